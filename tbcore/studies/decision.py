"""One choice between vaccine programmes, in the form that every decision tool takes."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, TypeVar

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

ByFit = TypeVar("ByFit", pd.DataFrame, xr.Dataset, xr.DataArray, np.ndarray)


@dataclass(frozen=True)
class Decision:
    """Options against no new vaccine. Arrays are (option, draw), and money is discounted US$."""

    options: list[str]
    prices: NDArray
    """US$ a dose, by option."""
    costs: NDArray
    """Net of the care that is averted."""
    doses: NDArray
    """Bought, and discounted: what one more dollar on the price adds to `costs`."""
    dalys: NDArray
    cases: NDArray
    inputs: pd.DataFrame
    """Each draw's uncertain inputs."""
    families: NDArray | None = None
    """One label for draws that are correlated, as by sharing a fit or a chain. None if none are."""
    fitted: Sequence[str] | None = None
    """The `inputs` that come from a fit, if each of the others is drawn independently of all."""

    @property
    def _labels(self) -> NDArray:
        return np.arange(self.costs.shape[1]) if self.families is None else self.families


class Decides(ABC):
    """A study with costs and DALYs."""

    perspective: ClassVar[str] = "health system"

    @property
    @abstractmethod
    def settings(self) -> dict[str, str]:
        """The name of each place that has a decision to make, by its key."""

    @property
    @abstractmethod
    def threshold(self) -> float:
        """US$ that averting a DALY is worth."""

    def _threshold_in(self, setting: str) -> float:
        return self.threshold

    @abstractmethod
    def decision(self, setting: str, product: tuple[float, int] | None = None) -> Decision:
        """The base cases, or all with another `product`: an efficacy and years of protection."""


def paired(fits: ByFit, count: int) -> ByFit:
    """The fit that goes with each of `count` draws: they are taken in turn.

    Fits are the rows of a table or an array. In an xarray, the dimension `fit` becomes `draw`.
    """
    if isinstance(fits, xr.Dataset | xr.DataArray):
        turns = xr.DataArray(paired(np.arange(fits.sizes["fit"]), count), dims="draw")
        return fits.isel(fit=turns).drop_vars("fit", errors="ignore")
    rows = np.arange(count) % len(fits)
    return fits.iloc[rows].reset_index(drop=True) if isinstance(fits, pd.DataFrame) else fits[rows]
