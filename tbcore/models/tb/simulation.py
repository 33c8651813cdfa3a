"""Run the TB model for many parameter sets, without a vaccine and then with one."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from tbcore.models import lanes
from tbcore.models.tb import _dosing, _schedule, kernel
from tbcore.models.tb.structure import (
    AGES,
    Array,
    Flow,
    Hiv,
    HivStatus,
    NaturalHistory,
    Programme,
    Setting,
    State,
    Term,
    Trends,
)
from tbcore.parallel import cores, thread_map

STEPS_PER_YEAR = 2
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
    """A run's inputs as the kernel takes them. The packed ones begin with an axis of batches."""

    setting: Setting
    sets: int
    years: tuple[int, ...]
    steps_per_year: int
    hiv: Hiv | None
    trends: Trends
    design: kernel.Design
    rates: Packed
    shares: Packed
    hiv_factors: Packed
    trend_table: Packed

    @property
    def span(self) -> range:
        """From the first reported year to the last."""
        return range(self.years[0], self.years[-1] + 1)

    def rows(self, span: range) -> slice:
        return slice(span.start - self.setting.first_year, span.stop - self.setting.first_year)

    def people(self, *leading: int) -> Packed:
        """Nobody, by (*leading, stratum, age, state)."""
        return lanes.zeros(*leading, len(self.setting.strata), len(AGES), len(State))

    def report(self, *leading: int) -> Packed:
        """An empty report, by (*leading, year, stratum, age group, state or flow)."""
        groups = self.design.age_group[-1] + 1
        shape = len(self.years), len(self.setting.strata), groups, len(State) + len(Flow)
        return lanes.zeros(*leading, *shape)

    def scratch(self, layers: int) -> tuple[Packed, Packed, Packed]:
        """The kernel's `guess`, `work` and `in_force`."""
        return self.people(layers), lanes.zeros(3, len(AGES)), lanes.zeros(*self.rates.shape[1:-1])

    def calendar(self, span: range, contacts: Packed) -> kernel.Calendar:
        """Those years with no doses, given the `contacts` of all years."""
        setting, rows = self.setting, self.rows(span)
        hiv_rates = np.zeros((len(span), 2, len(AGES)), np.float32)
        if hiv := self.hiv:
            hiv_rates[:, 0], hiv_rates[:, 1] = hiv.infection[rows], hiv.art_initiation[rows]
        report_rows = {year: row for row, year in enumerate(self.years)}
        return kernel.Calendar(
            population=np.array(setting.population[rows], np.float32, order="C"),
            contacts=contacts[rows],
            treatment_scale=setting.treatment_scale[rows].astype(np.float32),
            treatment_mortality_scale=setting._treatment_mortality_scale[rows].astype(np.float32),
            steps=_schedule.steps(span, self.years, self.steps_per_year),
            coverage=np.zeros_like(hiv_rates),
            occupied=np.ones((1, len(AGES), 1), bool),
            hiv=hiv_rates,
            report_row=np.array([report_rows.get(year, -1) for year in span], int),
            trend_row=self.trends._rows(span),
        )


@dataclass(frozen=True)
class Baseline(Run):
    """A run without a vaccine, which keeps what a vaccine run needs to branch from it."""

    _plan: _Plan
    _opening: Packed
    _scaling: Packed
    _report: Packed

    def restart(self, years: Sequence[int], history: NaturalHistory | None = None) -> "Baseline":
        """Run on from the start of the first reported year, with new rates if given.

        Any trends act on the new rates as they did on the old.
        """
        plan = replace(self._plan, years=_checked(years, self.years[0], self._plan.setting))
        if history:
            rates = history.stack(plan.sets, len(plan.setting.strata))
            plan = replace(plan, rates=lanes.pack(rates))
        people = plan.people(len(self._opening), 1)
        people[...] = self._opening
        return _run_baseline(plan, people, self.years[0])

    def vaccinate(self, programme: Programme) -> Run:
        """Run the reported years again with a vaccine.

        The baseline's yearly scaling factors are reused, so an averted death adds a person.
        """
        return Run(self.years, *_unpacked(self._vaccinated(programme), self._plan.sets))

    def _vaccinated(self, programme: Programme) -> Packed:
        """The same, as the kernel reports it."""
        plan, rows = self._plan, self._plan.rows(self._plan.span)
        if programme.coverage[: rows.start].any():
            raise ValueError(f"Vaccination starts before the first reported year, {self.years[0]}.")
        calendar = plan.calendar(plan.span, plan.setting.contacts)
        first, repeat = (
            np.array(x[rows], float, order="C")
            for x in (programme.coverage, programme.repeat_coverage)
        )
        continuous = bool(programme.continuous)
        _dosing.fill_doses(first, repeat, continuous, calendar.steps, calendar.coverage)
        calendar = calendar._replace(occupied=_occupied(calendar.coverage, programme.layers))
        efficacies = np.array([programme.infection_efficacy, programme.disease_efficacy], float)
        risks = np.empty((2, programme.layers), np.float32)
        _dosing.fill_risks(efficacies, risks)
        design = plan.design._replace(
            match_population=False,
            takes=np.array([x in programme.takes_in and x != State.SUBCLINICAL for x in State]),
            infection_risk=risks[0],
            disease_risk=risks[1],
            waning=float(programme.waning),
            continuous=continuous,
            cuts_progression=programme.reinfection == "progression",
        )
        report = _advance(plan, self._opening, self._scaling, calendar, design, programme.layers)
        for before, after in zip(self._report, report, strict=True):
            _dosing.keep_unaffected(calendar.coverage, calendar.report_row, risks, before, after)
        return report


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
    `steps_per_year` holds from 2010 and in every reported year, and other years take half.
    """
    plan = _planned(
        history, initial_shares, setting, years, age_groups, steps_per_year, hiv, trends
    )
    people = plan.people(len(plan.rates), 1)
    population = setting.population[0].astype(np.float32)
    for batch, shares in zip(people, plan.shares, strict=True):
        _dosing.populate(plan.design.birth_shares, population, shares, batch[0])
    return _run_baseline(plan, people, setting.first_year)


def _planned(
    history: NaturalHistory,
    initial_shares: Array,
    setting: Setting,
    years: Sequence[int],
    age_groups: Sequence[int],
    steps_per_year: int = STEPS_PER_YEAR,
    hiv: Hiv | None = None,
    trends: Trends | None = None,
) -> _Plan:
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
    trends = trends or Trends(setting.first_year, np.ones((sets, 0, len(Term))))
    if len(trends.factors) != sets:
        raise ValueError("trends must have factors for each parameter set.")
    exits = (
        (hiv.art_discontinuation, hiv.untreated_mortality, hiv.art_mortality) if hiv else (0, 0, 0)
    )
    design = kernel.Design(
        birth_shares=np.array(setting.strata, np.float32),
        age_group=np.searchsorted(age_groups, AGES, side="right") - 1,
        match_population=True,
        takes=np.zeros(len(State), bool),
        infection_risk=np.ones(1, np.float32),
        disease_risk=np.ones(1, np.float32),
        waning=0.0,
        continuous=False,
        has_hiv=hiv is not None,
        hiv_exits=(float(exits[0]), float(exits[1]), float(exits[2])),
    )
    return _Plan(
        setting, sets, years, steps_per_year, hiv, trends, design,
        rates=lanes.pack(history.stack(sets, len(setting.strata))),
        shares=lanes.pack(initial_shares),
        hiv_factors=lanes.pack(hiv.factors if hiv else np.zeros((sets, 2))),
        trend_table=lanes.pack(trends._table),
    )  # fmt: skip


def _checked(years: Sequence[int], first: int, setting: Setting) -> tuple[int, ...]:
    ordered = tuple(sorted({int(year) for year in years}))
    if not ordered or ordered[0] < first or ordered[-1] > setting.years[-1]:
        raise ValueError(f"years must lie from {first} to {setting.years[-1]}.")
    return ordered


def _run_baseline(plan: _Plan, people: Packed, first_year: int) -> Baseline:
    def run(plan: _Plan, span: range, scaling: Packed) -> Packed:
        calendar = plan.calendar(span, plan.setting.contacts)
        return _advance(plan, people, scaling, calendar, plan.design)

    if earlier := range(first_year, plan.years[0]):
        run(replace(plan, years=()), earlier, lanes.zeros(len(people), 1, len(AGES)))
    opening, scaling = people.copy(), lanes.zeros(len(people), len(plan.span), len(AGES))
    report = run(plan, plan.span, scaling)
    return Baseline(plan.years, *_unpacked(report, plan.sets), plan, opening, scaling, report)


def _occupied(coverage: Packed, layers: int) -> NDArray[np.bool_]:
    occupied = np.empty((len(coverage), len(AGES), layers), bool)
    _dosing.fill_occupied(coverage, occupied)
    return occupied


def _advance(
    plan: _Plan,
    people: Packed,
    scaling: Packed,
    calendar: kernel.Calendar,
    design: kernel.Design,
    layers: int = 1,
) -> Packed:
    """Run `people` in place or, with a vaccine's `layers`, a copy of them. Returns the report."""
    report, threads = plan.report(len(people)), min(cores(), len(people))

    def run_share(first: int) -> None:
        guess, work, in_force = plan.scratch(layers)
        layered = plan.people(layers)  # one batch's, which stays in the processor's cache
        for i in range(first, len(people), threads):
            now = people[i]
            if layers > 1:
                layered[:1], layered[1:], now = now, 0, layered
            kernel.advance(
                now, plan.rates[i], plan.hiv_factors[i], scaling[i], report[i], guess, work,
                calendar, design, plan.trend_table[i], in_force,
            )  # fmt: skip

    thread_map(run_share, range(threads))
    return report


def _unpacked(report: Packed, sets: int) -> tuple[Array, Array]:
    """States and flows."""
    values = lanes.unpack(report, sets).astype(float)
    return values[..., : len(State)], values[..., len(State) :]
