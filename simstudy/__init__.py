"""Level and power of surrogate-data tests for nonlinearity.

The names in `__all__` are the public interface. The subpackages are internal.
"""

import importlib
from typing import TYPE_CHECKING, Any

from simstudy._version import __version__
from simstudy.basics.providers import PROVIDERS as _PROVIDERS
from simstudy.errors import InputError, Note, RunError, SurrogateWarning

if TYPE_CHECKING:
    from simstudy.collections.each import DiagnosisTable, diagnose_each
    from simstudy.collections.pairs import PairTable, dependence_pairs
    from simstudy.collections.pooled import diagnose_pooled
    from simstudy.collections.windows import WindowTable, diagnose_windows
    from simstudy.dependence.function import dependence_test
    from simstudy.dependence.result import DependenceResult
    from simstudy.diagnosis.function import diagnose
    from simstudy.diagnosis.result import Diagnosis, Finding
    from simstudy.parts.contract import ClassicalTest, Corrected, SurrogateMethod
    from simstudy.parts.registry import register
    from simstudy.recordings.function import Recording, read
    from simstudy.study.comparison.function import compare, rank_methods
    from simstudy.study.function import load, load_trials, rerun, run, sample_size
    from simstudy.testing.function import nonlinearity_test, surrogate_test
    from simstudy.testing.result import StatisticResult, SurrogateTestResult
    from simstudy.testing.series import evaluate, simulate
    from simstudy.testing.surrogates import SurrogateSet, draw_surrogates, make_surrogates

__all__ = [
    "ClassicalTest",
    "Corrected",
    "DependenceResult",
    "Diagnosis",
    "DiagnosisTable",
    "Finding",
    "InputError",
    "Note",
    "PairTable",
    "Recording",
    "RunError",
    "StatisticResult",
    "SurrogateMethod",
    "SurrogateSet",
    "SurrogateTestResult",
    "SurrogateWarning",
    "WindowTable",
    "__version__",
    "compare",
    "dependence_pairs",
    "dependence_test",
    "diagnose",
    "diagnose_each",
    "diagnose_pooled",
    "diagnose_windows",
    "draw_surrogates",
    "evaluate",
    "load",
    "load_trials",
    "make_surrogates",
    "nonlinearity_test",
    "rank_methods",
    "read",
    "register",
    "rerun",
    "run",
    "sample_size",
    "simulate",
    "surrogate_test",
]

# Loaded on first use, so that `--help` and workers don't wait for libraries that they never call.
_HOMES = {
    **dict.fromkeys(("compare", "rank_methods"), "study.comparison.function"),
    **dict.fromkeys(("evaluate", "simulate"), "testing.series"),
    **dict.fromkeys(("SurrogateSet", "draw_surrogates", "make_surrogates"), "testing.surrogates"),
    **dict.fromkeys(("StatisticResult", "SurrogateTestResult"), "testing.result"),
    **dict.fromkeys(("load", "load_trials", "rerun", "run", "sample_size"), "study.function"),
    **dict.fromkeys(("nonlinearity_test", "surrogate_test"), "testing.function"),
    **dict.fromkeys(("Recording", "read"), "recordings.function"),
    **dict.fromkeys(("ClassicalTest", "Corrected", "SurrogateMethod"), "parts.contract"),
    "diagnose": "diagnosis.function",
    **dict.fromkeys(("Diagnosis", "Finding"), "diagnosis.result"),
    **dict.fromkeys(("DiagnosisTable", "diagnose_each"), "collections.each"),
    **dict.fromkeys(("PairTable", "dependence_pairs"), "collections.pairs"),
    **dict.fromkeys(("WindowTable", "diagnose_windows"), "collections.windows"),
    "diagnose_pooled": "collections.pooled",
    "dependence_test": "dependence.function",
    "DependenceResult": "dependence.result",
    "register": "parts.registry",
}
_PROVIDERS["statistic"] = [
    "simstudy.testing.defaults",
    "simstudy.diagnosis.statistics",
    "simstudy.collections.statistics",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'simstudy' has no attribute {name!r}")
    return getattr(importlib.import_module(f"simstudy.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
