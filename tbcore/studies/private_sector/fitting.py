"""Sample a city's posterior (section 1.3)."""

import numpy as np
import pandas as pd

from tbcore.cache import cached
from tbcore.calibration.metropolis import Chains, Plan, adaptive_metropolis, log_normal_likelihood
from tbcore.calibration.problem import Array
from tbcore.models.cascade.simulation import Run
from tbcore.studies.private_sector.model import CityModel

ESTIMATED = ("transmission", "resistant_fitness", "tb_mortality", "first_careseeking")
"""The inputs that the supplement calls model estimates. Their priors are wide."""


@cached
def fit(model: CityModel, targets: pd.DataFrame, plan: Plan, seed: tuple[int, ...]) -> Chains:
    """Chains for the model's priors, given targets with `low`, `value` and `high`."""
    likelihood, names = log_normal_likelihood(targets), list(targets.index)

    def log_likelihood(sets: Array) -> Array:
        outputs = model.indicators(sets)
        return likelihood(np.column_stack([outputs[name] for name in names]))

    # A set whose epidemic dies out gives 0/0, and the sampler rejects it.
    with np.errstate(divide="ignore", invalid="ignore"):
        rng = np.random.default_rng(seed)
        return adaptive_metropolis(log_likelihood, model.priors, plan, rng, logarithmic=ESTIMATED)


@cached
def _indicators(model: CityModel, sets: Array) -> pd.DataFrame:
    return pd.DataFrame(model.indicators(sets))


@cached
def _until(model: CityModel, sets: Array, year: int) -> Run:
    """The years that every scenario shares, from the equilibrium to the start of `year`."""
    return model.run(sets, range(year, year))
