"""Fit the model to Tables S8 and S9 by the procedure of Table S7."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from tbcore.cache import cached
from tbcore.calibration import _emulated_search
from tbcore.calibration.nelder_mead import Optima, mean_percentage_deviation, minimise_in_cube
from tbcore.errors import InputError
from tbcore.models.annual_tb.simulation import Simulator
from tbcore.models.annual_tb.structure import AGES, Output
from tbcore.studies.vaccae.model import PER, RATES, ChinaModel

_CUTS = {200: 0.55, 400: 0.4, 800: 0.25}
"""The share of searches that goes on after so many moves. The best tenth are kept in the end."""
_MANY = 100
"""With fewer searches than this, none is cut and an emulator would not pay for its training."""
_FURTHEST = 1 / 3
"""The most that the median fit may be from any one target."""


@dataclass(frozen=True)
class Fits:
    """The accepted parameter sets, best first."""

    parameters: pd.DataFrame
    outputs: pd.DataFrame
    """Each fit's value for each target."""
    searches: Optima
    """Every search, accepted or not. Values are mean percentage deviations."""

    def __repr__(self) -> str:
        kept = self.searches.best(len(self.parameters)).values
        return (
            f"Fits: the best {len(kept):,} of {len(self.searches.values):,} searches over "
            f"{self.parameters.shape[1]} parameters, {kept[0]:.1f}% to {kept[-1]:.1f}% from "
            f"{self.outputs.shape[1]} targets on average"
        )


class TargetOutputs:
    """A function from parameter sets to their values for the targets, (set, target)."""

    def __init__(self, model: ChinaModel, targets: pd.DataFrame) -> None:
        usable = targets["measure"].isin([*RATES, "population"]) & (targets["value"] > 0)
        if not usable.all():
            raise InputError(
                f"Target {usable.idxmin()!r} needs a known measure and a value above 0."
            )
        years = np.union1d(targets["year"], [model.census_year])
        groups = np.union1d([0, *targets["youngest"]], targets["oldest"] + 1)
        groups = groups[groups <= AGES[-1]]
        # Each target is a ratio of two weighted sums of the outputs.
        weights = np.zeros((2, len(targets), len(years), len(groups), len(Output)), np.float32)
        for top, bottom, target in zip(*weights, targets.itertuples(), strict=True):
            cell = years == target.year, (groups >= target.youngest) & (groups <= target.oldest)
            if target.measure == "population":
                top[np.ix_(*cell, [Output.POPULATION])] = model.census
                bottom[years == model.census_year, :, Output.POPULATION] = 1
            else:
                top[np.ix_(*cell, RATES[target.measure])] = PER
                bottom[np.ix_(*cell, [Output.POPULATION])] = 1
        self._weights = sparse.csr_array(weights.reshape(2 * len(targets), -1))
        self._model, self._simulate = model, Simulator(model.setting, years, groups)

    def __call__(self, values: NDArray) -> NDArray:
        outputs = self._simulate(self._model.rates(values)).reshape(len(values), -1)
        top, bottom = np.split((self._weights @ outputs.T).astype(float), 2)
        return np.ascontiguousarray((top / bottom).T)


@cached
def search(
    model: ChinaModel,
    targets: pd.DataFrame,
    starts: NDArray,
    iterations: int,
    drop_laggards: bool = False,
    emulate: bool = False,
) -> Optima:
    """Minimise the mean percentage deviation from each start in the unit cube."""
    outputs, wanted = TargetOutputs(model, targets), targets["value"].to_numpy()
    cuts = _CUTS if drop_laggards and len(starts) >= _MANY else {}

    def run(points: NDArray) -> NDArray:
        return outputs(model.values(points))

    if emulate and len(starts) >= _MANY:
        return _emulated_search.search(run, wanted, starts, iterations, cuts)
    return minimise_in_cube(
        lambda points: mean_percentage_deviation(run(points), wanted), starts, iterations, cuts
    )


def accept(model: ChinaModel, targets: pd.DataFrame, searches: Optima, count: int) -> Fits:
    """Keep the best `count` searches."""
    values = model.values(searches.best(count).points)
    return Fits(
        pd.DataFrame(values, columns=list(model.names)),
        pd.DataFrame(TargetOutputs(model, targets)(values), columns=list(targets.index)),
        searches,
    )


def _misfit(fits: Fits, targets: pd.DataFrame) -> str:
    """How the fits fail, if they do.

    The supplement keeps the best searches however bad they are. No fit can be inside every
    interval of Table S9, so we ask only that they be inside on average, and never far off.
    """
    gaps = (fits.outputs.median() / targets["value"] - 1).abs()
    margins = ((targets["high"] - targets["low"]) / (2 * targets["value"])).dropna()
    worst = f"The median fit is {gaps.max():.0%} from target_{gaps.idxmax()}."
    if (gap := gaps[margins.index].mean()) > margins.mean():
        return (
            f"It is {gap:.0%} from the TB targets on average, and their intervals allow "
            f"{margins.mean():.0%}. {worst}"
        )
    return worst if gaps.max() > _FURTHEST else ""
