"""Present values of money and health."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray


def discount_factors(years: ArrayLike, rate: float, base_year: int) -> NDArray[np.float64]:
    """What one unit in each year is worth in `base_year`, at a yearly `rate`."""
    return _factor(np.asarray(years), rate, base_year)


def discounted_life_years(life_expectancy: ArrayLike, rate: float) -> NDArray[np.float64]:
    """Years of life lost by one death, discounted continuously to the time of that death."""
    return _life_years(np.asarray(life_expectancy, float), rate)


# Kernels compile these two for single numbers.
def _factor(year: Any, rate: float, base_year: float) -> Any:
    return (1.0 + rate) ** (base_year - year)


def _life_years(years: Any, rate: float) -> Any:
    return -np.expm1(-rate * years) / rate if rate else years
