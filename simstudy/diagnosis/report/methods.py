"""The paragraph that a paper needs about a diagnosis, and its references."""

from simstudy.diagnosis.report.words import KINDS, Report

_REFERENCES = {
    "Benjamini and Hochberg": "Benjamini, Y. and Hochberg, Y. (1995). Controlling the false discovery rate: a "
    "practical and powerful approach to multiple testing. Journal of the Royal Statistical Society B 57, 289-300.",
    "Bühlmann": "Bühlmann, P. (1997). Sieve bootstrap for time series. Bernoulli 3, 123-148.",
    "Ljung and Box": "Ljung, G. M. and Box, G. E. P. (1978). On a measure of lack of fit in time series models. "
    "Biometrika 65, 297-303.",
    "Schreiber and Schmitz": "Schreiber, T. and Schmitz, A. (2000). Surrogate time series. Physica D 142, 346-382.",
    "Westfall and Young": "Westfall, P. H. and Young, S. S. (1993). Resampling-Based Multiple Testing. Wiley.",
}
_NULL = (
    "The null hypothesis was a non-decreasing function of a stationary linear Gaussian process (Schreiber and Schmitz "
    "2000). Surrogates were drawn from a Gaussian process fitted to the normal scores, and given those scores by rank. "
    "The prediction errors of an autoregression, refitted to the series and to each surrogate, were searched for a "
    "nonlinear mean, changing variance, irreversibility and low-dimensional determinism. The strongest evidence was "
    "ranked among the surrogates' strongest, so that one p-value covers the search (Westfall and Young 1993)."
)


def _software(report: Report) -> str:
    seed = "" if report["seed"] is None else f", seed {report['seed']}"
    return f"simstudy {report['version']} (diagnose{seed}, alpha = {report['alpha']:g})"


def _outcome(report: Report) -> str:
    scales = report["scales"]
    text = (
        f"There were {report['resamples']} surrogates, and the autoregression had order {scales['order']} at a "
        f"spacing of {scales['stride']}. The null hypothesis was {'' if report['reject'] else 'not '}rejected "
        f"(p = {report['pvalue']:.3g})"
    )
    found = [f"{KINDS[one['kind']]} (adjusted p = {one['pvalue']:.3g})" for one in report["findings"] if one["found"]]
    text += f", with evidence of {', '.join(found)}." if found else "."
    if report["sieve_pvalue"] is not None:
        return text + (
            " The search, without irreversibility, was repeated on the values against series from an "
            "autoregression with permuted residuals (after Bühlmann 1997), which allows innovations of any law "
            f"(p = {report['sieve_pvalue']:.3g})."
        )
    if report["verdict"] == "nonstationary":
        return text + " The series was judged too non-stationary for this to bear on nonlinearity."
    return text + f" The scores' autocorrelation had p = {report['autocorrelation_pvalue']:.2g} (Ljung and Box 1978)."


def methods_paragraph(report: Report) -> str:
    """For one series, or for a table of them."""
    if "series" in report:
        count = sum(not row["error"] for row in report["series"])
        return (
            f"Each of {count} series was tested for nonlinearity with {_software(report)}, after the removal of any "
            f"cycle, linear trend or random walk that was found. {_NULL} A series was called nonlinear only if an "
            "autoregression with permuted residuals (after Bühlmann 1997) was rejected too. The p-values were adjusted "
            "for the false discovery rate (Benjamini and Hochberg 1995)."
        )
    text = f"The series of {report['length']:,} values was tested for nonlinearity with {_software(report)}."
    if report["allowances"]:
        text += f" We first {', then '.join(report['allowances'])}."
    return f"{text} {_NULL} {_outcome(report)}" if report["resamples"] else f"{text} Nothing was left to test."


def references(paragraph: str) -> list[str]:
    return [entry for authors, entry in _REFERENCES.items() if authors in paragraph]
