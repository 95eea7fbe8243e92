"""What an annealed surrogate has to match."""

from collections.abc import Callable
from dataclasses import dataclass

from simstudy.kernels.running_sums import Term
from simstudy.parts.types import Array


@dataclass(frozen=True)
class Constraint:
    features: Callable[[Array], Array]  # of a permutation of the data
    weights: Array | float
    tolerance: float  # the deviation in each feature that the default goal allows
    term: Term | None = None  # how compiled code follows the features
