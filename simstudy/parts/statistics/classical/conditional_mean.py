"""Classical tests of a linear conditional mean: do further terms improve an autoregression?

R0 is the residual sum of squares of x[t] on a constant and p lags, and R1 that with q terms added.
"""

import abc
import functools
import itertools
import math
from collections.abc import Callable
from typing import Annotated, Literal, TypeAlias

import numpy as np
import scipy
from pydantic import Field

from simstudy.basics.types import Array, Count, Whole
from simstudy.errors import InputError, UndefinedResult
from simstudy.parts.registry import register
from simstudy.parts.statistics.classical.linear_fit import FitTest, LinearFit, StatisticWithTail, regression_triangle

Terms: TypeAlias = Callable[[slice], Array]  # the added terms, one in each column, for some rows of the fit
Law: TypeAlias = Literal["chi-square", "F"]

_NULL = "the conditional mean is linear in the past values, and the conditional variance is constant"
_MOST_CHOSEN_TERMS = 55
_MOST_TERMS = 2000


class _AddedTerms(FitTest):
    """The statistic is F, or n ln(R0 / R1) once `use_likelihood_ratio` is called."""

    def __init__(self, tested: Array, name: str, order: int | None) -> None:
        super().__init__(tested, name, order, lowest_order=1)
        self._order_is_given = order is not None
        self._ratio_law: Law | None = None

    def use_likelihood_ratio(self, law: Law | None) -> None:
        # A chosen order can be high, and the chi-square law makes no allowance for it.
        self._ratio_law = law or ("chi-square" if self._order_is_given else "F")

    @abc.abstractmethod
    def terms(self, fit: LinearFit) -> Terms: ...

    def _sums_of_squares(self, fit: LinearFit) -> tuple[float, float, int]:
        """R0 - R1, R1, and the number of terms that aren't combinations of the others."""
        terms, linear = self.terms(fit), fit.order + 1
        triangle = regression_triangle(fit.rows, lambda rows: [fit.lags[rows], terms(rows), fit.residuals[rows]])
        directions, sizes, _ = np.linalg.svd(triangle[linear:-1, linear:-1])
        distinct = sizes > 1e-8 * math.sqrt(fit.rows)
        if not distinct.any():
            raise UndefinedResult(
                f"The terms that {self.name} adds are linear in the lags, as when a series has only two values."
            )
        squares = (triangle[linear:-1, -1] @ directions) ** 2
        explained, left = squares[distinct].sum(), squares[~distinct].sum() + triangle[-1, -1] ** 2
        return explained, max(left, 1e-30 * explained), int(distinct.sum())  # a map without noise leaves nothing

    def outcome(self, fit: LinearFit) -> StatisticWithTail:
        explained, left, added = self._sums_of_squares(fit)
        free, n = fit.rows - fit.order - 1 - added, fit.rows + fit.order
        f_tail = functools.partial(scipy.special.fdtrc, added, free)
        if self._ratio_law is None:
            return StatisticWithTail(explained / added / (left / free), f_tail)
        ratio = n * math.log1p(explained / left)
        if self._ratio_law == "chi-square":
            return StatisticWithTail(ratio, functools.partial(scipy.special.chdtrc, added))
        return StatisticWithTail(ratio, lambda value: f_tail(math.expm1(value / n) * free / added))


class _PowersOfFit(_AddedTerms):
    def __init__(self, tested: Array, name: str, order: int | None, degree: int) -> None:
        super().__init__(tested, name, order)
        self._degree = degree
        self.require_rows(degree)

    def terms(self, fit: LinearFit) -> Terms:
        centred = fit.fitted - fit.fitted.mean()
        scores = centred / (centred.std() or 1)
        return lambda rows: np.vander(scores[rows], self._degree + 1, increasing=True)[:, 2:]


@register("statistic", "keenan", alternative="greater", null_hypothesis=_NULL)
class Keenan(_PowersOfFit):
    """The F statistic for adding the squared fitted value to an autoregression (Keenan 1985).

    x[t] is regressed on a constant and p = `order` lags, by default the number up to 10 log10 n with the least
    corrected AIC. If q added terms take the residual sum of squares from R0 to R1, then
    F = ((R0 - R1) / q) / (R1 / d), on q and d = n - 2p - 1 - q degrees of freedom. Here q = 1.
    It rejects too often if the conditional variance changes, as in GARCH, or if the series is so smooth that no
    autoregression leaves independent errors.
    """

    def __init__(self, tested: Array, *, order: Count | None = None) -> None:
        super().__init__(tested, "keenan", order, degree=2)


@register("statistic", "reset", alternative="greater", null_hypothesis=_NULL)
class Reset(_PowersOfFit):
    """The F statistic for adding the powers 2 to `degree` of the fitted value to an autoregression (Ramsey 1969).

    `order` and F are as in `keenan`.
    """

    def __init__(
        self, tested: Array, *, order: Count | None = None, degree: Annotated[Count, Field(ge=2, le=8)] = 3
    ) -> None:
        super().__init__(tested, "reset", order, degree)


class _ProductsOfLags(_AddedTerms):
    def __init__(self, tested: Array, name: str, order: int | None, lags: int | None, degree: int) -> None:
        super().__init__(tested, name, order)

        def count(lags: int) -> int:
            return math.comb(lags + degree, degree) - lags - 1

        if lags is None:
            lags, most = self.order, min(len(tested) // 10, _MOST_CHOSEN_TERMS)
            while order is None and lags > 1 and count(lags) > most:
                lags -= 1
        if order is None:
            self.order = max(self.order, lags)
        if lags > self.order:
            raise InputError(f"{name}'s lags can't be {lags}: it should be at most the order, {order}.")
        if count(lags) > _MOST_TERMS:
            raise InputError(f"{name} would add {count(lags):,} products of {lags} lags. Give it fewer lags.")
        self.require_rows(count(lags) + 1, f" with {count(lags)} products of {lags} lags")
        self._lags = lags
        self._factors = [
            np.array(list(itertools.combinations_with_replacement(range(lags), size))).T
            for size in range(2, degree + 1)
        ]

    def terms(self, fit: LinearFit) -> Terms:
        def products(rows: slice) -> Array:
            lags = fit.uncorrelated_lags(self._lags, rows).T.copy()
            return np.vstack([lags[factors].prod(axis=0) for factors in self._factors]).T

        return products


@register("statistic", "tsay", alternative="greater", null_hypothesis=_NULL)
class Tsay(_ProductsOfLags):
    """The F statistic for adding all products of two lags, squares included, to an autoregression (Tsay 1986).

    `order` and F are as in `keenan`. The products are those of the first `lags` lags. By default that is all of
    them if `order` is given, and otherwise as many as give at most n / 10 products and at most 55.
    """

    def __init__(self, tested: Array, *, order: Count | None = None, lags: Count | None = None) -> None:
        super().__init__(tested, "tsay", order, lags, degree=2)


@register("statistic", "terasvirta", alternative="greater", null_hypothesis=_NULL)
class Terasvirta(_ProductsOfLags):
    """n ln(R0 / R1) for adding all q products of two and of three lags to an autoregression (Teräsvirta et al. 1993).

    `order`, R0 and R1 are as in `keenan`, and `lags` as in `tsay`. If `order` is given, the p-value is by default
    from the chi-square `law` on q degrees of freedom, so order=1 is the default of R's tseries. If the order is chosen,
    it is from the F law of the same ratio, which allows for a high order.
    """

    def __init__(
        self, tested: Array, *, order: Count | None = None, lags: Count | None = None, law: Law | None = None
    ) -> None:
        super().__init__(tested, "terasvirta", order, lags, degree=3)
        self.use_likelihood_ratio(law)


@register("statistic", "white_network", alternative="greater", null_hypothesis=_NULL)
class WhiteNetwork(_AddedTerms):
    """n ln(R0 / R1) for adding a random neural network's hidden units to an autoregression (Lee et al. 1993).

    Each of the `units` is the logistic function of a constant and the standardised lags, with weights that are
    uniform on (-2, 2). The terms are the principal components 2 to `components` + 1 of the standardised units.
    `seed` fixes the weights, and the result depends much on them: choose it before you see the result.
    `order`, R0 and R1 are as in `keenan`, and `law` as in `terasvirta`.
    """

    def __init__(
        self,
        tested: Array,
        *,
        order: Count | None = None,
        units: Annotated[Count, Field(ge=2, le=1000)] = 10,
        components: Count = 2,
        seed: Whole = 0,
        law: Law | None = None,
    ) -> None:
        if components >= units:
            raise InputError(f"white_network's components can't be {components}: it should be below units, {units}.")
        super().__init__(tested, "white_network", order)
        self.use_likelihood_ratio(law)
        self.require_rows(components + 1)
        self._weights = np.random.default_rng(seed).uniform(-2, 2, (self.order + 1, units))
        self._components = components

    def terms(self, fit: LinearFit) -> Terms:
        units = scipy.special.expit(self._weights[0] + np.einsum("tk,ku->tu", fit.lags, self._weights[1:]))
        units -= units.mean(axis=0)
        units /= np.maximum(units.std(axis=0), 1e-12)
        axes = np.linalg.eigh(units.T @ units).eigenvectors[:, ::-1]
        return lambda rows: units[rows] @ axes[:, 1 : self._components + 1]
