"""The paragraph that a paper needs about a diagnosis, and its references."""

from simstudy.basics.words import listed
from simstudy.diagnosis.report.words import VERDICTS, Report, named, standing

_REFERENCES = {
    "Bühlmann": "Bühlmann, P. (1997). Sieve bootstrap for time series. Bernoulli 3, 123-148.",
    "Künsch": "Künsch, H. R. (1989). The jackknife and the bootstrap for general stationary observations. Annals of "
    "Statistics 17, 1217-1241.",
    "Ljung and Box": "Ljung, G. M. and Box, G. E. P. (1978). On a measure of lack of fit in time series models. "
    "Biometrika 65, 297-303.",
    "Schreiber and Schmitz": "Schreiber, T. and Schmitz, A. (2000). Surrogate time series. Physica D 142, 346-382.",
    "Westfall and Young": "Westfall, P. H. and Young, S. S. (1993). Resampling-Based Multiple Testing. Wiley.",
}
_MOST_LISTED = 12
NULL_AND_SEARCH = (
    "The null hypothesis was a non-decreasing function of a stationary linear Gaussian process (Schreiber and Schmitz "
    "2000). Surrogates were drawn from a Gaussian process fitted to the normal scores, and given those scores by rank. "
    "The prediction errors of an autoregression, refitted to the series and to each surrogate, were searched for a "
    "nonlinear mean, changing variance, irreversibility and low-dimensional determinism, with up to 32 lags for the "
    "first two. The strongest evidence was ranked among the surrogates' strongest, so that one p-value covers the "
    "search (Westfall and Young 1993)."
)


def software(report: Report) -> str:
    seed = "" if report["seed"] is None else f", seed {report['seed']}"
    return f"simstudy {report['version']} (diagnose{seed}, alpha = {report['alpha']:g})"


def handling(report: Report) -> str:
    """The rows that were used, and whatever was dropped, repaired, removed or taken as even."""
    sentences, steps = [report["rows_used"]], ", then ".join(report["allowances"])
    if steps:
        sentences.append(f"We first {steps}.")
    if report["repaired_verdict"]:
        places = "; ".join(
            f"{kind.replace('_', ' ')} in rows {listed(rows.split(','), most=_MOST_LISTED)}"
            for kind, rows in report["artefacts"].items()
        )
        sentences.append(
            f"Possible artefacts were found{f' ({places})' if places else ''}. The verdict was "
            f"“{VERDICTS[report['recorded_verdict']]}” with them and “{VERDICTS[report['repaired_verdict']]}” after "
            f"their repair; we report the {'repaired' if report['repaired'] else 'recorded'} series."
        )
    if report["repaired_verdict"] or report["gaps"]:
        sentences.append(
            "To redraw a value, we drew it in its place from an autoregression, given those on both sides."
        )
    return " ".join(filter(None, sentences))


def _outcome(report: Report) -> str:
    scales = report["scales"]
    text = (
        f"There were {report['resamples']} surrogates, and the autoregression had order {scales['order']} at a "
        f"spacing of {scales['stride']}. The null hypothesis was {'' if report['reject'] else 'not '}rejected "
        f"(p = {report['pvalue']:.3g})"
    )
    found = [f"{named(one)} (adjusted p = {one['pvalue']:.3g})" for one in report["findings"] if one["found"]]
    text += f", with evidence of {listed(found)}." if found else "."
    if report["sieve_pvalue"] is not None:
        grounds = list(map(named, standing(report)))
        text += (
            " The search, without irreversibility, was repeated on the values against series from an autoregression "
            "with permuted residuals (after Bühlmann 1997), which allows innovations of any law. A series is called "
            "nonlinear only if the first search finds more than irreversibility and the second rejects too (the "
            f"larger p-value was {report['sieve_pvalue']:.3g}"
            f"{f', for {listed(grounds)}' if grounds else ''})."
        )
    else:
        text += f" The scores' autocorrelation had p = {report['autocorrelation_pvalue']:.2g} (Ljung and Box 1978)."
        if report["reject"]:
            text += " Without autocorrelation, that null hypothesis covers innovations of any law."
    if report["verdict"] == "nonstationary":
        text += " The series was judged too non-stationary for this to bear on nonlinearity."
    return f"{text} Intervals for the effect sizes are from a block jackknife (Künsch 1989)."


def methods_paragraph(report: Report) -> str:
    text = f"The series of {report['length']:,} values was tested for nonlinearity with {software(report)}."
    text = f"{text} {handling(report)}".rstrip()
    return (
        f"{text} {NULL_AND_SEARCH} {_outcome(report)}" if report["resamples"] else f"{text} Nothing was left to test."
    )


def references(paragraph: str) -> list[str]:
    return [entry for authors, entry in _REFERENCES.items() if authors in paragraph]
