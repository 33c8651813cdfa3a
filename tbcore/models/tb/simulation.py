"""Run the TB model for many parameter sets, without a vaccine and then with one."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from tbcore.models import lanes
from tbcore.models.tb import _schedule, kernel
from tbcore.models.tb.structure import (
    AGES,
    Array,
    Flow,
    Hiv,
    HivStatus,
    Layer,
    NaturalHistory,
    Programme,
    Setting,
    State,
    Term,
    Trends,
)
from tbcore.parallel import thread_map

STEPS_PER_YEAR = 4
Packed = NDArray[np.float32]


@dataclass(frozen=True)
class Run:
    """What a simulation reports. The leading axes are (set, year, stratum, age group)."""

    years: tuple[int, ...]
    states: Array
    """People in each `State` at mid-year, on the last axis."""
    flows: Array
    """Each `Flow` over the year, on the last axis."""

    @property
    def population(self) -> Array:
        """People alive at mid-year."""
        return self.states.sum(-1)


@dataclass(frozen=True)
class _Plan:
    setting: Setting
    sets: int
    rates: Packed
    years: tuple[int, ...]
    age_group: NDArray[np.intp]
    steps_per_year: int
    hiv: Hiv | None
    trends: Trends


@dataclass(frozen=True)
class Baseline(Run):
    """A run without a vaccine, which keeps what a vaccine run needs to branch from it."""

    _plan: _Plan
    _opening: Packed
    _scaling: Packed

    def restart(self, years: Sequence[int], history: NaturalHistory | None = None) -> "Baseline":
        """Run on from the start of the first reported year, with new rates if given.

        Any trends act on the new rates as they did on the old.
        """
        plan = replace(self._plan, years=_checked(years, self.years[0], self._plan.setting))
        if history:
            rates = history.stack(plan.sets, len(plan.setting.strata))
            plan = replace(plan, rates=lanes.pack(rates))
        people = lanes.zeros(*self._opening.shape[:-1])
        people[...] = self._opening
        return _run_baseline(plan, people, self.years[0])

    def vaccinate(self, programme: Programme) -> Run:
        """Run the reported years again with a vaccine.

        The baseline's yearly scaling factors are reused, so an averted death adds a person.
        """
        earlier = self.years[0] - self._plan.setting.first_year
        if programme.coverage[:earlier].any():
            raise ValueError(f"Vaccination starts before the first reported year, {self.years[0]}.")
        people = lanes.zeros(len(self._opening), programme.layers, *self._opening.shape[2:-1])
        people[:, :1] = self._opening
        span = range(self.years[0], self.years[-1] + 1)
        run = _advance(self._plan, people, span, self._scaling, programme)
        doses = run.flows[..., Flow.COURSES]
        if doses.any() and any(programme.infection_efficacy + programme.disease_efficacy):
            return run
        # Splitting people into layers shifts the step error a little. Without this, a vaccine
        # that does nothing would seem to avert, or cause, about one case in 10,000.
        flows = self.flows.copy()
        flows[..., Flow.COURSES] = doses
        return Run(self.years, self.states, flows)


def simulate(
    history: NaturalHistory,
    initial_shares: Array,
    setting: Setting,
    *,
    years: Sequence[int],
    age_groups: Sequence[int] = (0,),
    steps_per_year: int = STEPS_PER_YEAR,
    hiv: Hiv | None = None,
    trends: Trends | None = None,
) -> Baseline:
    """Run from the setting's first year to the last of `years`, with no new vaccine.

    `initial_shares` is the share of people in each state at the start, (set, state).
    `years` are the ones to report, and `age_groups` the youngest age of each reported group.
    `steps_per_year` holds from 2005 and in every reported year.
    """
    years = _checked(years, setting.first_year, setting)
    if steps_per_year < 2 or steps_per_year % 2:
        raise ValueError("steps_per_year must be even, so that a step ends at mid-year.")
    if age_groups[0] != 0 or (np.diff(age_groups) <= 0).any() or not set(age_groups) <= set(AGES):
        raise ValueError("age_groups must rise from 0, each starting one of the model's ages.")
    if (initial_shares < 0).any():
        raise ValueError("initial_shares must not be negative.")
    if hiv and len(setting.strata) % len(HivStatus):
        raise ValueError("With HIV, the strata must come in threes.")

    sets = len(initial_shares)
    rates = lanes.pack(history.stack(sets, len(setting.strata)))
    age_group = np.searchsorted(age_groups, AGES, side="right") - 1
    trends = trends or Trends(setting.first_year, np.ones((sets, 0, len(Term))))
    if len(trends.factors) != sets:
        raise ValueError("trends must have factors for each parameter set.")
    plan = _Plan(setting, sets, rates, years, age_group, steps_per_year, hiv, trends)
    by_stratum_and_age = np.outer(setting.strata, setting.population[0]).astype(np.float32)
    people = lanes.zeros(len(rates), 1, len(setting.strata), len(AGES), len(State))
    shares = lanes.pack(initial_shares)[:, None, None]
    np.multiply(by_stratum_and_age[:, :, None, None], shares, out=people[:, 0])
    return _run_baseline(plan, people, setting.first_year)


def _checked(years: Sequence[int], first: int, setting: Setting) -> tuple[int, ...]:
    ordered = tuple(sorted({int(year) for year in years}))
    if not ordered or ordered[0] < first or ordered[-1] > setting.years[-1]:
        raise ValueError(f"years must lie from {first} to {setting.years[-1]}.")
    return ordered


def _run_baseline(plan: _Plan, people: Packed, first_year: int) -> Baseline:
    _advance(replace(plan, years=()), people, range(first_year, plan.years[0]))
    opening = people.copy()
    span = range(plan.years[0], plan.years[-1] + 1)
    scaling = lanes.zeros(len(people), len(span), len(AGES))
    run = _advance(plan, people, span, scaling)
    return Baseline(run.years, run.states, run.flows, plan, opening, scaling)


def _occupied(dosed: NDArray, layers: int) -> NDArray[np.bool_]:
    """Which layers hold anyone, (year, age, layer), given where doses go, (year, age).

    A cohort is all in the first layer until it is dosed, and needs its unprotected kept apart only
    while more doses are due.
    """
    occupied = np.ones((*dosed.shape, layers), bool)
    if layers > 1:
        reached, due = dosed.copy(), dosed.copy()
        for year in range(1, len(dosed)):
            reached[year, 1:] |= reached[year - 1, :-1]
            due[-year - 1, :-1] |= due[-year, 1:]
            # The last two ages are bands, in which people also stay.
            reached[year, -2:] |= reached[year - 1, -2:]
            due[-year - 1, -2:] |= due[-year, -2:]
        occupied[..., Layer.UNPROTECTED] = reached & due
        occupied[..., Layer.PROTECTED :] = reached[..., None]
    return occupied


def _advance(
    plan: _Plan,
    people: Packed,
    span: range,
    scaling: Packed | None = None,
    programme: Programme | None = None,
) -> Run:
    setting = plan.setting
    rows = slice(span.start - setting.first_year, span.stop - setting.first_year)
    coverage = np.zeros((len(span), 2, len(AGES)), np.float32)
    takes = np.zeros(len(State), bool)
    risks = np.ones((2, people.shape[1]), np.float32)
    steps = _schedule.steps(span, setting.first_year, plan.years, plan.steps_per_year)
    if programme:
        coverage[:, 0], coverage[:, 1] = programme.coverage[rows], programme.repeat_coverage[rows]
        takes[list(programme.takes_in - {State.SUBCLINICAL})] = True
        risks[:, Layer.PROTECTED :] -= [programme.infection_efficacy, programme.disease_efficacy]
        if programme.continuous:
            coverage[...] = 1 - (1 - coverage.astype(float)) ** (0.5 / steps[:, None, None])
    hiv, hiv_rates = plan.hiv, np.zeros_like(coverage)
    hiv_factors = lanes.pack(hiv.factors if hiv else np.zeros((plan.sets, 2)))
    exits = (
        (hiv.art_discontinuation, hiv.untreated_mortality, hiv.art_mortality) if hiv else (0, 0, 0)
    )
    trend_table, trend_row = plan.trends._table, plan.trends._rows(span)
    trends = lanes.pack(trend_table)
    if hiv:
        hiv_rates[:, 0], hiv_rates[:, 1] = hiv.infection[rows], hiv.art_initiation[rows]
        fastest = (hiv.factors[:, 1:] * trend_table[..., Term.ART_STARTS]).max(0)[trend_row]
        if (fastest * hiv_rates[:, 1].max(1) > 1.9 * steps).any():
            raise ValueError("ART starts too fast for this step to keep every state positive.")
    calendar = kernel.Calendar(
        population=np.ascontiguousarray(setting.population[rows], np.float32),
        contacts=setting.contacts[rows],
        treatment_scale=setting.treatment_scale[rows].astype(np.float32),
        treatment_mortality_scale=setting._treatment_mortality_scale[rows].astype(np.float32),
        steps=steps,
        coverage=coverage,
        occupied=_occupied(coverage.max(axis=1) > 0, people.shape[1]),
        hiv=hiv_rates,
        report_row=np.array([plan.years.index(y) if y in plan.years else -1 for y in span], int),
        trend_row=trend_row,
    )
    design = kernel.Design(
        birth_shares=np.array(setting.strata, np.float32),
        age_group=plan.age_group,
        match_population=programme is None,
        takes=takes,
        infection_risk=risks[0],
        disease_risk=risks[1],
        waning=float(programme.waning) if programme else 0.0,
        continuous=bool(programme and programme.continuous),
        has_hiv=hiv is not None,
        hiv_exits=(float(exits[0]), float(exits[1]), float(exits[2])),
        cuts_progression=bool(programme and programme.reinfection == "progression"),
    )
    shape = len(plan.years), len(setting.strata), plan.age_group[-1] + 1, len(State) + len(Flow)
    report = lanes.zeros(len(people), *shape)

    def run_batch(batch: int) -> None:
        factors = lanes.zeros(1, len(AGES)) if scaling is None else scaling[batch]
        guess, work = lanes.zeros(*people.shape[1:-1]), lanes.zeros(3, len(AGES))
        inputs = plan.rates[batch], hiv_factors[batch], factors
        yearly = trends[batch], lanes.zeros(*plan.rates.shape[1:-1])
        kernel.advance(
            people[batch], *inputs, report[batch], guess, work, calendar, design, *yearly
        )

    thread_map(run_batch, range(len(people)))
    values = lanes.unpack(report, plan.sets).astype(float)
    return Run(plan.years, values[..., : len(State)], values[..., len(State) :])
