"""One country's model, and its values for the calibration targets."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from tbcore.models.tb.measures import AGE_SLICES, PER, measures
from tbcore.models.tb.parameterisation import hiv_dynamics, initial_shares, natural_history
from tbcore.models.tb.simulation import STEPS_PER_YEAR, Baseline, simulate
from tbcore.models.tb.structure import (
    ADULT_AGE,
    Array,
    Flow,
    Hiv,
    HivStatus,
    NaturalHistory,
    Setting,
    State,
)

TARGET_YEAR = 2019
HIV_TARGETS = ["hiv_prevalence", "art_coverage", "hiv_incidence", "hiv_mortality"]
TARGETS = [
    "subclinical_share", "access_ratio", "incidence_children", "incidence_adults", "incidence",
    "notifications_children", "notifications_adults", "notifications", "mortality", *HIV_TARGETS,
]  # fmt: skip


@dataclass(frozen=True)
class CountryModel:
    """Everything that the TB model needs for a country, but the fitted parameters."""

    setting: Setting
    priors: pd.DataFrame
    """`low` and `high`, by parameter."""
    constants: dict[str, float]
    infected_in_1900: dict[str, float]
    hiv_pattern: Array | None
    """Infection and starting ART by age, before their fitted factors; `None` without HIV."""
    access_per_head: bool = False
    """Whether the access ratio compares prevalences, as printed, or counts, as fitted."""
    target_year: int = TARGET_YEAR

    def history(self, sets: pd.DataFrame) -> NaturalHistory:
        """The TB rates of each row of `sets`, which may have an `end_tb_multiplier`."""
        return natural_history(self._values(sets), self.priors["low"].to_dict())

    def hiv(self, sets: pd.DataFrame) -> Hiv | None:
        """Their HIV rates."""
        if self.hiv_pattern is None:
            return None
        return hiv_dynamics(self._values(sets), self.hiv_pattern, self.setting.years)

    def run(
        self,
        sets: pd.DataFrame,
        years: Sequence[int],
        age_groups: Sequence[int] = (0,),
        steps_per_year: int = STEPS_PER_YEAR,
    ) -> Baseline:
        """Run each row of `sets` with no new vaccine."""
        return simulate(
            self.history(sets),
            initial_shares(self.infected_in_1900, sets["initial_infection"]),
            self.setting,
            years=years,
            age_groups=age_groups,
            steps_per_year=steps_per_year,
            hiv=self.hiv(sets),
        )

    def target_values(self, sets: pd.DataFrame) -> pd.DataFrame:
        """Each set's value for each of the nine, or thirteen, kinds of target."""
        run = self.run(sets, [self.target_year], (0, ADULT_AGE))
        by_ages = {ages: measures(run, groups) for ages, groups in AGE_SLICES.items()}
        values = {name: x[:, 0] for name, x in by_ages.pop("all").items()}
        for ages, rates in by_ages.items():
            values |= {
                f"{name}_{ages}": rates[name][:, 0] for name in ("incidence", "notifications")
            }

        # By (set, access to care, HIV status, state or flow).
        states, flows = (
            x[:, 0].sum(2).reshape(len(sets), 2, -1, x.shape[-1]) for x in (run.states, run.flows)
        )
        diseased = states[..., [State.SUBCLINICAL, State.CLINICAL]].sum((2, 3)) + 1e-300
        low, high = (diseased / (states.sum((2, 3)) if self.access_per_head else 1)).T
        values["access_ratio"] = high / low
        if self.hiv_pattern is not None:
            people, with_hiv = states.sum((1, 2, 3)), states[:, :, 1:].sum((1, 2, 3)) + 1e-300
            values["hiv_prevalence"] = 100 * with_hiv / people
            values["art_coverage"] = 100 * states[:, :, HivStatus.ON_ART].sum((1, 2)) / with_hiv
            values["hiv_incidence"] = PER * flows[:, :, 1:, Flow.CASES].sum((1, 2)) / people
            values["hiv_mortality"] = PER * flows[:, :, 1:, Flow.DEATHS].sum((1, 2)) / people
        return pd.DataFrame(values)

    def _values(self, sets: pd.DataFrame) -> dict[str, Any]:
        return self.constants | {name: sets[name].to_numpy() for name in sets}
