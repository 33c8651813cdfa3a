"""From a vaccine's description to the yearly coverage and effects that the model applies."""

import dataclasses
from dataclasses import dataclass
from typing import Any, Literal, Self, get_args

import numpy as np

from tbcore.models.tb import _dosing
from tbcore.models.tb.structure import AGES, Array, Programme, Reinfection, State

Prevents = Literal["infection", "disease", "both"]
WorksIn = Literal["uninfected", "infected", "any"]

SCALE_UP_YEARS = 5
_CHOICES = {
    "prevents": get_args(Prevents),
    "works_in": get_args(WorksIn),
    "reinfection": get_args(Reinfection),
}


@dataclass(frozen=True)
class Vaccine:
    """A product and its delivery: routine at one age, with campaigns over a range of ages."""

    efficacy: float
    """p_V, from 0 to 1: the cut in risk for everyone protected."""
    duration: float
    """Mean years of protection."""
    prevents: Prevents
    works_in: WorksIn
    """The infection status, when vaccinated, in which the vaccine protects."""
    boosts: bool
    """Whether a second course cuts the remaining risk by `efficacy` again."""
    year: int
    routine_age: int
    routine_coverage: float
    campaign_min_age: int
    campaign_max_age: int
    campaign_coverage: float
    repeat_interval: int
    """Years from one campaign's start to the next."""
    scale_up_years: int = SCALE_UP_YEARS
    """How long routine coverage takes to climb, and the first campaign to run."""
    continuous: bool = False
    """Whether doses are spread through each year, not given on 1 January."""
    reinfection: Reinfection = "flow"
    """What efficacy against disease cuts when someone recovered is reinfected."""

    def __post_init__(self) -> None:
        for name in ("efficacy", "routine_coverage", "campaign_coverage"):
            if not 0 <= getattr(self, name) <= 1:
                raise ValueError(f"{name} must be from 0 to 1, not {getattr(self, name)}.")
        if not self.duration > 0:
            raise ValueError(f"duration must be above 0, not {self.duration}.")

    def replace(self, **changes: Any) -> Self:
        """A copy with some fields changed."""
        return dataclasses.replace(self, **changes)

    @property
    def routine_ages(self) -> np.ndarray:
        """Which of the model's ages get routine doses."""
        return np.equal(AGES, self.routine_age)

    @property
    def campaign_ages(self) -> np.ndarray:
        """Which of the model's ages the campaigns reach."""
        terms = self._terms()
        return np.array([_dosing.in_campaign.py_func(terms, age) for age in AGES])

    def campaign_effort(self, years: range) -> Array:
        """The share of a whole campaign in each year: a part at first, then 1 for each repeat."""
        return self._calendar(years)[2]

    def programme(self, years: range) -> Programme:
        """Coverage in each year, and the vaccine's effects."""
        takes, efficacies = np.empty(len(State), bool), np.empty((2, 2))
        levels = _dosing.fill_effects(self._terms(), takes, efficacies)
        infection, disease = map(tuple, efficacies[:, :levels].tolist())
        coverage, repeat_coverage, _ = self._calendar(years)
        return Programme(
            coverage=coverage,
            repeat_coverage=repeat_coverage,
            takes_in=frozenset(state for state in State if takes[state]),
            infection_efficacy=infection,
            disease_efficacy=disease,
            waning=1 / self.duration,
            continuous=self.continuous,
            reinfection=self.reinfection,
        )

    def _calendar(self, years: range) -> tuple[Array, Array, Array]:
        first, repeat = np.empty((2, len(years), len(AGES)))
        effort = np.empty(len(years))
        _dosing.fill_calendar(self._terms(), np.array(years, int), first, repeat, effort)
        return first, repeat, effort

    def _terms(self) -> _dosing.Terms:
        numbers: list[Any] = []
        for name, kind in _dosing.Terms.__annotations__.items():
            value = getattr(self, name)
            numbers.append(_CHOICES[name].index(value) if name in _CHOICES else kind(value))
        return _dosing.Terms(*numbers)
