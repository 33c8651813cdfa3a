"""The money-metric value of insurance, under constant relative risk aversion."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray


def risk_premium(
    income: ArrayLike, losses: ArrayLike, chances: ArrayLike, aversion: float
) -> NDArray[np.float64]:
    """Expected income less its certainty equivalent: what being rid of the risk is worth.

    The last axis of `losses` and `chances` lists outcomes that exclude each other; otherwise
    nothing is lost. Money is in the unit of `income`, and `aversion` is the coefficient r.
    """
    income = np.asarray(income, float)
    shares, chances = np.broadcast_arrays(np.asarray(losses) / income[..., None], chances)
    if (chances < 0).any() or (chances.sum(axis=-1) > 1 + 1e-12).any():
        raise ValueError("The chances of the losses cannot be negative or add up to more than 1.")
    shares = np.where(chances > 0, shares, 0)
    if (shares >= 1).any():
        raise ValueError("Utility is not defined for a loss as large as the income.")
    disutility = (chances * _disutility(shares, aversion)).sum(axis=-1)
    return income * _premium(disutility, (chances * shares).sum(axis=-1), aversion)


# Kernels compile these two for single numbers. Money is in shares of income, and logarithms of
# ratios keep the precision when the chances are tiny.
def _disutility(loss: Any, aversion: float) -> Any:
    kept, power = np.log1p(-loss), 1 - aversion
    return -np.expm1(power * kept) / power if power else -kept


def _premium(mean_disutility: Any, mean_loss: Any, aversion: float) -> Any:
    power = 1 - aversion
    equivalent = np.log1p(-power * mean_disutility) / power if power else -mean_disutility
    return -np.expm1(equivalent) - mean_loss
