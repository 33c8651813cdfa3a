"""The stages of a TB vaccine's explorer, which call what `simulate` and `evaluate` call."""

import math
from typing import Any, NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from tbcore.models._compiled import OPTIONS, entry_point
from tbcore.models.tb import _dosing, _mixing, kernel
from tbcore.models.tb._dosing import Terms
from tbcore.models.tb.structure import DAYS_PER_YEAR, Array, Layer
from tbcore.studies import _costing_kernel
from tbcore.studies._costing_kernel import Change, Item, Term
from tbcore.studies._vaccine_changes import Changes, Health, compare

IMPACT = (
    "cases_averted", "deaths_averted", "treatments_averted", "incidence_reduction_pct",
    "mortality_reduction_pct",
)  # fmt: skip
_YEAR = Terms._fields.index("year")
_AFTER_YEAR = _YEAR + 1  # numba slices a tuple only by constants


class Model(NamedTuple):
    """A place's fits, and its run without a vaccine. Packed arrays are first by batch."""

    rates: NDArray
    shares: NDArray
    hiv_factors: NDArray
    trends: NDArray
    design: kernel.Design
    past: kernel.Calendar
    horizon: kernel.Calendar
    years: NDArray
    """Of the horizon."""
    opening: NDArray
    scaling: NDArray
    report: NDArray


class Scratch(NamedTuple):
    """Space for one batch, with room for every layer."""

    people: NDArray
    guess: NDArray
    work: NDArray
    in_force: NDArray
    report: NDArray
    first: Array
    repeat: Array
    effort: Array
    coverage: NDArray
    takes: NDArray
    efficacies: Array
    occupied: tuple[NDArray, ...]
    """Without a boosted layer, and with one."""
    risks: tuple[NDArray, ...]


class Introduction(NamedTuple):
    """A vaccine, which comes `delay` years after its own year, but not before the horizon."""

    vaccine: Terms
    delay: int


class UnitValue(NamedTuple):
    """A mean: the reader's `own` if not NaN, else `shared` if not as `shared_usual`, else `usual`.

    `shared` is a parameter that sets several costs once it is changed.
    """

    own: Any
    shared: Any = 0.0
    shared_usual: float = 0.0
    usual: float = 0.0


class Costing(NamedTuple):
    """What `_costing_kernel.cost` needs beyond the changes, and space for it to work in."""

    terms: tuple[Any, ...]
    """By `Term`. The discount rate for health may be NaN, for that of money."""
    doses: Any
    discount_year: Any
    charged_on: Any
    """The position of `introduction_cost` among its choices."""
    units: tuple[UnitValue, ...]
    spread: Array
    life: Array
    totals: Array
    yearly: Array


@njit(**OPTIONS)
def _copy(source: NDArray, target: NDArray) -> None:
    """Copy into the start of `target`, and clear the rest."""
    for index in range(target.size):
        target.flat[index] = source.flat[index] if index < source.size else 0


@njit(**OPTIONS)
def _advance(
    model: Model,
    batch: int,
    scratch: Scratch,
    people: NDArray,
    report: NDArray,
    calendar: kernel.Calendar,
    design: kernel.Design,
) -> None:
    _copy(report[:0], report)
    kernel.advance(
        people, model.rates[batch], model.hiv_factors[batch], model.scaling[batch], report,
        scratch.guess[: len(people)], scratch.work, calendar, design, model.trends[batch],
        scratch.in_force,
    )  # fmt: skip


@entry_point(**OPTIONS)
def run_baseline(batch: int, model: Model, daily_contacts: Array, scratch: Scratch) -> None:
    if batch == 0:
        for calendar in (model.past, model.horizon):
            _mixing.balance(daily_contacts, DAYS_PER_YEAR, calendar.population, calendar.contacts)
    people, design = scratch.people[:1], model.design
    _dosing.populate(design.birth_shares, model.past.population[0], model.shares[batch], people[0])
    _advance(model, batch, scratch, people, scratch.report, model.past, design)
    _copy(people, model.opening[batch])
    _advance(model, batch, scratch, people, model.report[batch], model.horizon, design)


@njit(**OPTIONS)
def _fill_calendar(given: Introduction, years: NDArray, scratch: Scratch) -> None:
    v = given.vaccine
    year = (max(v.year + given.delay, years[0]),)
    fields: tuple[Any, ...] = v[:_YEAR] + year + v[_AFTER_YEAR:]
    delayed = Terms(*fields)
    _dosing.fill_calendar(delayed, years, scratch.first, scratch.repeat, scratch.effort)


@entry_point(**OPTIONS)
def run_vaccine(
    batch: int, model: Model, given: Introduction, scratch: Scratch, found: Changes
) -> None:
    v, s, c, d = given.vaccine, scratch, model.horizon, model.design
    levels = _dosing.fill_effects(v, s.takes, s.efficacies)
    occupied, risks = s.occupied[levels - 1], s.risks[levels - 1]
    _fill_calendar(given, model.years, s)
    _dosing.fill_doses(s.first, s.repeat, v.continuous, c.steps, s.coverage)
    _dosing.fill_occupied(s.coverage, occupied)
    _dosing.fill_risks(s.efficacies, risks)
    calendar = kernel.Calendar(
        population=c.population, contacts=c.contacts, treatment_scale=c.treatment_scale,
        steps=c.steps, coverage=s.coverage, hiv=c.hiv, report_row=c.report_row, occupied=occupied,
        treatment_mortality_scale=c.treatment_mortality_scale, trend_row=c.trend_row,
    )  # fmt: skip
    design = kernel.Design(
        birth_shares=d.birth_shares, age_group=d.age_group, match_population=False, takes=s.takes,
        infection_risk=risks[0], disease_risk=risks[1], waning=1 / v.duration,
        continuous=v.continuous, has_hiv=d.has_hiv, hiv_exits=d.hiv_exits,
        cuts_progression=v.reinfection == 1,
    )  # fmt: skip

    people = s.people[: Layer.PROTECTED.value + levels]
    _copy(model.opening[batch], people)
    _advance(model, batch, s, people, s.report, calendar, design)
    _dosing.keep_unaffected(s.coverage, c.report_row, risks, model.report[batch], s.report)
    compare(batch, model.report[batch], s.report, d.has_hiv, d.hiv_exits, found)


@entry_point(**OPTIONS)
def gather_health(_: int, found: Changes, impact: Array, counts: Array) -> None:
    """`impact` is (`IMPACT`, fit), and `counts` (cases or deaths, with or without, year, fit)."""
    _copy(impact[:0], impact)
    for fit in range(len(found.health)):
        for year in range(found.health.shape[1]):
            health = found.health[fit, year]
            for event in range(2):
                without = health[Health.CASES.value + event]
                averted = health[Health.CASES_AVERTED.value + event]
                counts[event, 0, year, fit], counts[event, 1, year, fit] = (
                    without - averted,
                    without,
                )
                impact[event, fit] += averted
                impact[3 + event, fit] = health[Health.INCIDENCE_REDUCTION_PCT.value + event]
            impact[2, fit] += found.totals[fit, year, Change.TREATMENTS_AVERTED.value]


@entry_point(error_model="numpy")
def cost(
    _: int,
    model: Model,
    given: Introduction,
    scratch: Scratch,
    found: Changes,
    x: Costing,
    totals: Array,
    budgets: Array,
) -> None:
    """`totals` is (Item and then vaccination, draw), and `budgets` (that or net, year, draw)."""
    v, targeted = given.vaccine, np.empty(len(model.years))
    _fill_calendar(given, model.years, scratch)
    _costing_kernel.count_targeted(
        model.horizon.population, scratch.effort, v.routine_age, v.routine_coverage,
        v.campaign_min_age, v.campaign_max_age, v.campaign_coverage, x.charged_on == 1, targeted,
    )  # fmt: skip
    means, terms = np.empty(len(x.units)), np.empty(len(x.terms))
    for index, unit in enumerate(x.units):
        fallback = unit.usual if unit.shared == unit.shared_usual else unit.shared
        means[index] = fallback if math.isnan(unit.own) else unit.own
    for index, term in enumerate(x.terms):
        terms[index] = terms[Term.DISCOUNT_RATE.value] if math.isnan(term) else term
    terms[Term.DOSES.value], terms[Term.DISCOUNT_YEAR.value] = x.doses, x.discount_year
    _costing_kernel.cost(
        found.totals, found.by_age, x.life, targeted, x.spread, means, terms, x.totals, x.yearly
    )

    for draw in range(len(x.totals)):
        for item in range(x.totals.shape[1]):
            totals[item, draw] = x.totals[draw, item]
        totals[-1, draw] = _vaccination(x.totals[draw])
        for year in range(len(model.years)):
            budgets[0, year, draw] = _vaccination(x.yearly[draw, year])
            budgets[1, year, draw] = x.yearly[draw, year, Item.HEALTH_SYSTEM.value]


@njit(**OPTIONS)
def _vaccination(items: Array) -> float:
    total = 0.0
    for item in range(Item.VACCINE.value, Item.INTRODUCTION.value + 1):
        total += items[item]
    return total
