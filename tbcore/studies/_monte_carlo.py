"""How far a summary of draws would move under another seed."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

FAMILY = "family"
"""The coordinate that gives one label to correlated draws: a chain, an ancestor or a shared fit."""
RESAMPLES = 200


def weights(families: ArrayLike) -> NDArray:
    """How often each draw appears in each resample of whole families: (resample, draw)."""
    labels, codes = np.unique(np.asarray(families), return_inverse=True)
    return _picks(len(labels)).take(codes, axis=1)


@lru_cache(8)
def _picks(count: int) -> NDArray:
    # A fixed seed, so that the error of given draws is always the same.
    shares = np.full(count, 1 / count)
    return np.random.default_rng(0).multinomial(count, shares, RESAMPLES).astype(float)


def resampled_means(draws: NDArray, counts: NDArray) -> NDArray:
    """The mean over the last axis in each resample, which becomes the last axis."""
    # As one product, which is several times as quick as one for each leading axis.
    return np.tensordot(draws, counts.T, 1) / counts.sum(axis=1)


def resampled_medians(draws: NDArray, counts: NDArray) -> NDArray:
    """The same for the median."""
    # One running total through all the resamples, so that one search finds all their middles.
    whole, rows = counts.astype(np.int32), []
    sizes = whole.sum(axis=1)
    starts, firsts = sizes.cumsum() - sizes, np.arange(len(whole)) * whole.shape[1]
    ranks = (starts + np.array([(sizes + 1) // 2, sizes // 2 + 1])).astype(np.int32)
    for values in draws.reshape(-1, draws.shape[-1]):
        order = np.argsort(values)
        middles = whole.take(order, axis=1).cumsum(dtype=np.int32).searchsorted(ranks) - firsts
        rows.append(values[order[middles]].mean(axis=0))
    medians = np.reshape(rows, (*draws.shape[:-1], len(counts)))
    return np.where(np.isnan(draws).any(axis=-1, keepdims=True), np.nan, medians)


def standard_error(statistic: Callable[[NDArray], NDArray], families: ArrayLike) -> NDArray:
    """The spread of a `statistic`, which takes `weights` and has the resamples as its last axis."""
    count = len(np.unique(np.asarray(families)))
    spread = statistic(weights(families)).std(axis=-1, ddof=1)
    return spread * (np.sqrt(count / (count - 1)) if count > 1 else np.nan)


def error_of(draws: ArrayLike, statistic: str = "median", families: ArrayLike = ()) -> NDArray:
    """The standard error of the `median` or `mean` over the last axis.

    Without `families`, those of an xarray are used, or else the draws are taken as independent.
    """
    values = np.asarray(draws, float)
    if not np.size(families):
        families = getattr(draws, "coords", {}).get(FAMILY, np.arange(values.shape[-1]))
    resampled = resampled_means if statistic == "mean" else resampled_medians
    error = standard_error(lambda counts: resampled(values, counts), families)
    return np.where(np.ptp(values, axis=-1) == 0, 0, error)  # an exact value, whatever the rounding


def error_of_ratio(above: NDArray, below: NDArray, families: ArrayLike) -> float:
    """The standard error of a ratio of two means, such as an ICER, by the delta method."""
    if not (scale := below.mean()):
        return np.nan
    return float(error_of((above - above.mean() / scale * below) / scale, "mean", families))
