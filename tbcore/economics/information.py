"""What a price can be, and what it is worth to know more before choosing.

Arrays are (option, draw), each against doing nothing, which is always a choice too.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.stats import rankdata

DEGREE = 3
"""Of the polynomial in an input's rank that stands for net benefit, given that input."""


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


def partial_information(benefit: ArrayLike, values: ArrayLike) -> float:
    """EVPPI of the input that has these `values` in the draws.

    A regression on the input gives each option's expected net benefit once it is known. With few
    draws this reads high, as shuffling `values` shows.
    """
    benefit, ranks = np.asarray(benefit), rankdata(values)
    terms = np.polynomial.legendre.legvander(2 * ranks / (len(ranks) + 1) - 1, DEGREE)
    expected = terms @ np.linalg.lstsq(terms, benefit.T)[0]
    return min(perfect_information(expected.T), perfect_information(benefit))
