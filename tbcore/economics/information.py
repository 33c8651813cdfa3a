"""What a price can be, and what it is worth to know more before choosing.

Arrays are (option, draw), each against doing nothing, which is always a choice too.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.interpolate import CubicSpline
from scipy.linalg import orth
from scipy.sparse import csr_array

_KNOTS = 0, 0.05, 0.3, 0.7, 0.95, 1
"""The quantiles of an input at which the pieces of its spline join."""
_DRAWS_PER_TERM = 5


def net_benefit(costs: ArrayLike, effects: ArrayLike, threshold: float) -> NDArray:
    """Health valued at `threshold`, less cost. The first row is for doing nothing."""
    benefit = threshold * np.asarray(effects, float) - np.asarray(costs, float)
    return np.vstack([np.zeros(benefit.shape[1]), benefit])


def break_even_price(
    costs: ArrayLike, effects: ArrayLike, doses: ArrayLike, prices: ArrayLike, threshold: float
) -> NDArray:
    """The price of a dose at which net benefit is zero. `costs` were found at `prices`.

    A negative answer means that no price will do, and NaN that no doses are bought.
    """
    bought = np.where(np.asarray(doses) > 0, doses, np.nan)
    return np.asarray(prices)[:, None] + net_benefit(costs, effects, threshold)[1:] / bought


def perfect_information(benefit: ArrayLike) -> float:
    """EVPI: the mean gain from choosing in each draw, over choosing once for all of them."""
    benefit = np.asarray(benefit)
    return float(max(benefit.max(axis=0).mean() - benefit.mean(axis=1).max(), 0))


def partial_information(benefit: ArrayLike, values: ArrayLike, others: ArrayLike = ()) -> float:
    """EVPPI of the input that has these `values` in the draws.

    A regression on a natural cubic spline in the input gives each option's expected net benefit
    once it is known (Strong, Oakley and Brennan, 2014). Noise makes it read high, as shuffling
    `values` shows. To lessen that, give as `others` the inputs that were drawn independently of
    this one, (draw, input).
    """
    return float(_Regression(benefit, others).worth(_spline_terms(values))[0])


class _Regression:
    """Net benefit, less the noise from `others` and from the `fits` that draws share.

    Both must be independent of any input that is then valued, so that leaving them out changes
    nothing but the error.
    """

    def __init__(self, benefit: ArrayLike, others: ArrayLike = (), fits: ArrayLike = ()) -> None:
        self._benefit = np.asarray(benefit, float).T
        self._best, count = self._benefit.max(axis=1), len(self._benefit)
        labels, self._fits = np.unique(fits, return_inverse=True)
        if not 0 < 2 * len(labels) <= count:  # too few draws of each fit to compare them
            self._fits = np.zeros(count, int)
        share = 1 / np.bincount(self._fits)[self._fits]
        self._averaging = csr_array((share, (self._fits, np.arange(count))))
        terms = np.asarray(others, float).reshape(count, -1)
        if _DRAWS_PER_TERM * terms.shape[1] > count:
            terms = terms[:, :0]
        terms = self._within_fits(terms)
        self._others = orth(terms / np.maximum(np.abs(terms).max(axis=0), 1e-300), 1e-8)
        self._unexplained = self._adjusted(self._benefit)

    def worth(self, terms: NDArray, counts: NDArray | None = None) -> NDArray:
        """EVPPI from an input's `_spline_terms`, for each resample's `counts` of the draws."""
        counts = np.ones((1, len(self._benefit))) if counts is None else counts
        shares = counts / counts.sum(axis=1, keepdims=True)
        adjusted = self._adjusted(terms)
        gram, moments = (_products(shares, adjusted, x) for x in (adjusted, self._unexplained))
        slopes = np.linalg.pinv(gram, 1e-10, hermitian=True) @ moments
        means = shares @ self._benefit
        # Each option's lead over the one that is best today.
        chosen = np.arange(len(means)), means.argmax(axis=1)
        slopes = slopes.swapaxes(1, 2) - slopes.swapaxes(1, 2)[chosen][:, None]
        offsets = means - means[chosen][:, None] - np.matvec(slopes, shares @ terms)
        best = np.zeros(shares.shape)
        for option in range(means.shape[1]):
            np.maximum(best, slopes[:, option] @ terms.T + offsets[:, [option]], out=best)
        gain = np.vecdot(shares, best)
        return np.minimum(gain, np.maximum(shares @ self._best - means[chosen], 0))

    def _within_fits(self, columns: NDArray) -> NDArray:
        return columns - (self._averaging @ columns)[self._fits]

    def _adjusted(self, columns: NDArray) -> NDArray:
        centred = self._within_fits(columns)
        return centred - self._others @ (self._others.T @ centred)


def _products(shares: NDArray, left: NDArray, right: NDArray) -> NDArray:
    """The mean of each left column times each right one, under each row of `shares`."""
    if len(shares) == 1:
        return (shares[:, None] * left.T) @ right
    return np.stack([shares @ (column[:, None] * right) for column in left.T], axis=1)


def _spline_terms(values: ArrayLike) -> NDArray:
    """A basis for the natural cubic splines in `values`, without the constant: (draw, term)."""
    values = np.asarray(values, float)
    knots = np.unique(np.quantile(values, _KNOTS, method="nearest"))
    if len(knots) < 2:
        return np.zeros((len(values), 1))
    return CubicSpline(knots, np.eye(len(knots))[:, 1:], bc_type="natural")(values)
