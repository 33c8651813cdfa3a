"""Draws of uncertain inputs for probabilistic sensitivity analysis."""

from statistics import NormalDist

import numpy as np
import pandas as pd
import scipy  # which loads `stats`, a slow import, on first use

INTERVAL_WIDTH = 2 * NormalDist().inv_cdf(0.975)
"""A 95% interval, in standard deviations."""


def draw_costs(costs: pd.DataFrame, count: int, rng: int | np.random.Generator) -> pd.DataFrame:
    """Gamma draws, a column for each cost, with mean `value` and 95% width `high - low`."""
    mean, deviation, quantiles = _moments(costs, count, rng)
    with np.errstate(divide="ignore", invalid="ignore"):
        draws = scipy.stats.gamma.ppf(quantiles, (mean / deviation) ** 2, scale=deviation**2 / mean)
    return pd.DataFrame(np.where(deviation * mean > 0, draws, mean), columns=list(costs.index))


def draw_shares(shares: pd.DataFrame, count: int, rng: int | np.random.Generator) -> pd.DataFrame:
    """Beta draws for quantities between 0 and 1, such as disability weights, likewise."""
    mean, deviation, quantiles = _moments(shares, count, rng)
    with np.errstate(divide="ignore", invalid="ignore"):
        size = mean * (1 - mean) / deviation**2 - 1
        draws = scipy.stats.beta.ppf(quantiles, mean * size, (1 - mean) * size)
    return pd.DataFrame(np.where(deviation > 0, draws, mean), columns=list(shares.index))


def _moments(
    table: pd.DataFrame, count: int, rng: int | np.random.Generator
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    deviation = (table["high"] - table["low"]).fillna(0).to_numpy(float) / INTERVAL_WIDTH
    # Stratified, so that the mean of the draws is close to the stated mean.
    quantiles = scipy.stats.qmc.LatinHypercube(len(table), rng=rng).random(count)
    return table["value"].to_numpy(float), deviation, quantiles
