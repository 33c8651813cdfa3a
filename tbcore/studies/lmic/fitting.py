"""Fit a country to its targets (sections 4.2 and 6.1), whether or not it can be done."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from tbcore.cache import cached
from tbcore.calibration.fitting import calibrate
from tbcore.calibration.guided import guided_sample
from tbcore.calibration.problem import Problem
from tbcore.studies.lmic.model import CountryModel

Sampler = Literal["guided", "history_matching"]


@dataclass(frozen=True)
class CountryFits:
    """Parameter sets in rising order of incidence, which section 8.2 matches ranks on."""

    parameters: pd.DataFrame
    outputs: pd.DataFrame
    """Each set's value for each target, from a run of its own."""
    misses: pd.DataFrame
    """How far each value is outside its target, as a fraction of the nearer end; 0 for a hit."""
    runs: int

    @property
    def fitted(self) -> bool:
        """Whether every set hits every target. If not, some are only the nearest misses."""
        return not self.misses.to_numpy().any()


@cached
def fit(
    model: CountryModel, targets: pd.DataFrame, sampler: Sampler, count: int, seed: tuple[int, ...]
) -> CountryFits:
    """`count` distinct parameter sets, as near to the targets as the sampler can get."""
    names, low, high = list(targets.index), targets["low"], targets["high"]
    # The samplers work on logarithms, so a target that starts at 0 needs a floor.
    positive = targets.assign(low=low.clip(lower=high / 1000))
    problem = Problem(model.priors, positive, lambda x: model.target_values(x)[names].to_numpy())
    rng = np.random.default_rng(seed)
    if sampler == "guided":
        sets = guided_sample(problem, count, rng)
    else:
        sets = calibrate(problem, count, rng, strict=False).parameters
    # Near misses may be too few to differ, and every country needs the same number of ranks.
    sets = sets.iloc[np.resize(np.arange(len(sets)), count)].reset_index(drop=True)

    outputs = model.target_values(sets)[names]
    order = outputs["incidence"].argsort(kind="stable")
    sets, outputs = (table.iloc[order].reset_index(drop=True) for table in (sets, outputs))
    misses = (outputs / outputs.clip(low, high, axis=1) - 1).fillna(0)
    return CountryFits(sets, outputs, misses, problem.runs)
