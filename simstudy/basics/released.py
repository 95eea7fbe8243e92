"""Where public names were defined when they were released. Pickles, and the ids of users' parts, hold these paths."""

_NAMES_BY_HOME = {
    "comparing": "compare rank_methods",
    "dependence": "dependence_test",
    "dependence_result": "DependenceResult",
    "diagnosing": "diagnose diagnose_each",
    "diagnosis_result": "Diagnosis Finding",
    "diagnosis_table": "DiagnosisTable",
    "reading": "read",
    "series": "evaluate simulate",
    "studies": "load load_trials run",
    "surrogate_result": "StatisticResult SurrogateTestResult",
    "surrogates": "SurrogateSet draw_surrogates make_surrogates",
    "testing": "nonlinearity_test surrogate_test",
}
RELEASED_HOMES = {name: f"simstudy._api.{home}" for home, names in _NAMES_BY_HOME.items() for name in names.split()}
# A plain function is wrapped in these, so its id holds their names too.
_ADAPTERS = dict.fromkeys(("_with_rng", "_as_method", "_as_pvalue"), "simstudy.study.design.adapters")


def released_home(module: str, name: str) -> str:
    """The module by which a library's function or class is known, wherever it lies today."""
    return (RELEASED_HOMES | _ADAPTERS).get(name, module) if module.startswith("simstudy.") else module
