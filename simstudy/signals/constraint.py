"""What an annealed surrogate has to match."""

from collections.abc import Callable
from dataclasses import dataclass

from simstudy.basics.types import Array
from simstudy.kernels.surrogates.running_sums import Term


@dataclass(frozen=True)
class Constraint:
    features: Callable[[Array], Array]  # of a permutation of the data
    weights: Array | float
    tolerance: float  # the deviation in each feature that the default goal allows
    term: Term | None = None  # how compiled code follows the features
