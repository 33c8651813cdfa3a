"""One country's model, and its values for the calibration targets."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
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
    Term,
    Trends,
)
from tbcore.studies.lmic._terms import YearlyTerms

TARGET_YEAR = 2019
HIV_TARGETS = ["hiv_prevalence", "art_coverage", "hiv_incidence", "hiv_mortality"]
TARGETS = [
    "subclinical_share", "access_ratio", "incidence_children", "incidence_adults", "incidence",
    "notifications_children", "notifications_adults", "notifications", "mortality", *HIV_TARGETS,
]  # fmt: skip
_FASTEST = 1.8, 7.0
"""HIV's rates before 2005 and since, per person-year. Above them a state could go negative."""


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
    terms: YearlyTerms | None = None
    """What changes with time, in a fit to a country's history."""

    def history(self, sets: pd.DataFrame) -> NaturalHistory:
        """The TB rates of each row of `sets`, which may have an `end_tb_multiplier`."""
        return natural_history(self._values(sets), self.priors["low"].to_dict())

    def hiv(self, sets: pd.DataFrame) -> Hiv | None:
        """Their HIV rates."""
        if self.hiv_pattern is None:
            return None
        return hiv_dynamics(self._values(sets), self.hiv_pattern, self.setting.years)

    def trends(self, sets: pd.DataFrame) -> Trends | None:
        """Their yearly factors on both, if the model has any."""
        if self.terms is None:
            return None
        trends = self.terms.trends(sets)
        if hiv := self.hiv(sets):
            years = range(trends.first_year, self.setting.years.stop)
            most = np.where(np.array(years) < 2005, *_FASTEST)
            moves = {Term.HIV_INFECTION: hiv.infection, Term.ART_STARTS: hiv.art_initiation}
            for factor, (term, rates) in zip(hiv.factors.T, moves.items(), strict=True):
                usual = np.outer(factor, rates[-len(years) :].max(1)) + 1e-9
                trends.factors[..., term] = np.minimum(trends.factors[..., term], most / usual)
        return trends

    def run(
        self,
        sets: pd.DataFrame,
        years: Sequence[int],
        age_groups: Sequence[int] = (0,),
        steps_per_year: int = STEPS_PER_YEAR,
    ) -> Baseline:
        """Run each row of `sets` with no new vaccine."""
        return simulate(
            **self._inputs(sets), years=years, age_groups=age_groups, steps_per_year=steps_per_year
        )

    def _inputs(self, sets: pd.DataFrame) -> dict[str, Any]:
        """What `simulate` needs to know of them."""
        return {
            "history": self.history(sets),
            "initial_shares": initial_shares(self.infected_in_1900, sets["initial_infection"]),
            "setting": self.setting,
            "hiv": self.hiv(sets),
            "trends": self.trends(sets),
        }

    def target_values(self, sets: pd.DataFrame) -> pd.DataFrame:
        """Each set's value for each of the nine, or thirteen, kinds of target."""
        values = self._yearly(sets, [self.target_year])
        return pd.DataFrame({name: x[:, 0] for name, x in values.items()})

    def _yearly(self, sets: pd.DataFrame, years: Sequence[int]) -> dict[str, Array]:
        """The same for some years, in rising order, by (set, year)."""
        run = self.run(sets, years, (0, ADULT_AGE))
        by_ages = {ages: measures(run, groups) for ages, groups in AGE_SLICES.items()}
        values = by_ages.pop("all")
        for ages, rates in by_ages.items():
            values |= {f"{name}_{ages}": rates[name] for name in ("incidence", "notifications")}

        # By (set, year, access to care, HIV status, state or flow).
        states, flows = (
            x.sum(3).reshape(*x.shape[:2], 2, -1, x.shape[-1]) for x in (run.states, run.flows)
        )
        diseased = states[..., [State.SUBCLINICAL, State.CLINICAL]].sum((3, 4)) + 1e-300
        by_access = diseased / (states.sum((3, 4)) if self.access_per_head else 1)
        values["access_ratio"] = by_access[..., 1] / by_access[..., 0]
        if self.hiv_pattern is not None:
            by_status = states.sum((2, 4))
            people, with_hiv = by_status.sum(-1), by_status[..., 1:].sum(-1) + 1e-300
            values["hiv_prevalence"] = 100 * with_hiv / people
            values["art_coverage"] = 100 * by_status[..., HivStatus.ON_ART] / with_hiv
            values["hiv_incidence"] = PER * flows[..., 1:, Flow.CASES].sum((2, 3)) / people
            values["hiv_mortality"] = PER * flows[..., 1:, Flow.DEATHS].sum((2, 3)) / people
        return values

    def _values(self, sets: pd.DataFrame) -> dict[str, Any]:
        return self.constants | dict(zip(sets, sets.to_numpy(float).T, strict=True))
