"""From the behaviour of private providers to the share of patients in each class."""

from dataclasses import astuple, dataclass
from typing import Any

import numpy as np
from numba.extending import register_jitable
from numpy.typing import ArrayLike, NDArray


@dataclass(frozen=True)
class Practice:
    """What a group of active providers does. All are fractions."""

    always: float
    """p_CBNAAT1: providers who test every patient."""
    occasional: float
    """Providers who test some."""
    usage: float
    """x_p: patients tested by those who test some."""
    fdc: float
    """p_fdc: providers who use the government's fixed-dose combinations."""
    support: float
    """p_adh1 × p_adh2: patients who get adherence support."""

    def shares(self) -> NDArray[np.float64]:
        """Their patients in classes pr3 to pr6 (Table S8), then prAF, prA, prF, prZ2 (Table S9)."""
        return np.array(_shares(*astuple(self)))


@dataclass(frozen=True)
class Providers:
    """A city's private sector."""

    engaged: float
    """h: the share of providers who are engaged."""
    active: float
    """a: the share of the engaged who are taking part at any moment."""
    shares: NDArray[np.float64]
    """`Practice.shares`, averaged over the active providers."""

    def routes(self, heterogeneity: ArrayLike) -> NDArray[np.float64]:
        """(set, 10): private patients in pr1 to pr6, then active providers' in prAF to prZ2.

        `heterogeneity` is α. The busiest providers are engaged first, so they see h^α of patients.
        """
        found = _routes(self.engaged, self.active, self.shares, np.atleast_1d(heterogeneity))
        return np.column_stack(np.broadcast_arrays(*found))


# These two are plain Python here, and are compiled into an explorer.
@register_jitable
def _shares(
    always: float, occasional: float, usage: float, fdc: float, support: float
) -> tuple[float, ...]:
    tested, never = occasional * usage, max(1 - always - occasional, 0.0)
    return (
        always, tested, occasional - tested, never,
        support * fdc, support * (1 - fdc), (1 - support) * fdc, (1 - support) * (1 - fdc),
    )  # fmt: skip


@register_jitable
def _routes(engaged: float, active: float, s: Any, heterogeneity: Any) -> tuple[Any, ...]:
    reach = engaged**heterogeneity
    return (
        1 - reach, reach * (1 - active),
        reach * (active * s[0]), reach * (active * s[1]),
        reach * (active * s[2]), reach * (active * s[3]),
        s[4], s[5], s[6], s[7],
    )  # fmt: skip
