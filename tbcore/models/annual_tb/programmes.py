"""Who is vaccinated when, and when their protection ends."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numba.extending import register_jitable

from tbcore.models.annual_tb.structure import AGES, YEARS, Schedule, State

Waning = Literal["exact", "exponential"]
_START, _LAST, _SHAPE, _STATES = int(YEARS[0]), int(AGES[-1]), (len(YEARS), len(AGES)), len(State)


@dataclass(frozen=True)
class Programme:
    """Everyone aged `youngest` to `oldest` is due in `year`.

    After that, a routine programme takes each cohort that reaches `youngest`. Any other repeats
    its campaign every `duration` years.
    """

    year: int
    youngest: int
    oldest: int
    routine: bool
    coverage: float
    efficacy: float
    """The share of those vaccinated who cannot fall ill while protection lasts."""
    duration: float
    """Whole years of protection, or infinity."""
    test_sensitivity: float | None
    """With a skin test, only the infected who test positive are vaccinated."""
    waning: Waning = "exact"

    @property
    def campaign_years(self) -> range:
        """The years in which the whole age range is due."""
        once = self.routine or math.isinf(self.duration)
        return range(self.year, YEARS[-1] + 1, len(YEARS) if once else int(self.duration))

    def schedule(self) -> Schedule:
        """The programme by year and age."""
        sensitivity = math.nan if self.test_sensitivity is None else self.test_sensitivity
        return _schedule(
            _Plan(
                self.year, self.youngest, self.oldest, self.routine, self.coverage, self.efficacy,
                self.duration, sensitivity, self.waning == "exponential",
            )
        )  # fmt: skip


class _Plan(NamedTuple):
    """A `Programme` in plain numbers."""

    year: int
    youngest: int
    oldest: int
    routine: bool
    coverage: float
    efficacy: float
    duration: float
    test_sensitivity: float  # NaN without a test
    exponential: bool


@register_jitable
def _schedule(plan: _Plan) -> Schedule:
    """Runs both in Python and compiled."""
    first, lapsing = int(plan.year - _START), -math.expm1(-1 / plan.duration)
    coverage = np.full(_SHAPE, -1.0)
    waning = np.full(_SHAPE, lapsing if plan.exponential else 0.0)
    for year in range(first, _SHAPE[0]):
        campaign = year == first or (not plan.routine and (year - first) % plan.duration == 0)
        if not campaign and not plan.routine:
            continue
        for age in range(plan.youngest, min(plan.oldest if campaign else plan.youngest, _LAST) + 1):
            coverage[year, age] = plan.coverage
            # No cohort is vaccinated again before its protection ends, so its age dates its course.
            if not plan.exponential and year + plan.duration < _SHAPE[0]:
                waning[year + int(plan.duration), min(age + int(plan.duration), _LAST)] = 1

    tested = not math.isnan(plan.test_sensitivity)
    uptake = np.full(_STATES, 0.0 if tested else 1.0)
    if tested:
        uptake[State.LATENT.value] = uptake[State.RECOVERED.value] = plan.test_sensitivity
    return Schedule(coverage, waning, uptake, float(plan.efficacy), first)


NO_VACCINE = Schedule(np.zeros((1, 1)), np.zeros((1, 1)), np.zeros(len(State)), 0.0, len(YEARS))
