"""From runs to health and money (section S1-4), compiled for both the chapters and the explorer."""

from collections.abc import Callable
from typing import Any, NamedTuple

from tbcore.economics import discounting, insurance
from tbcore.models._compiled import entry_point
from tbcore.models.pneumococcus._random import step
from tbcore.models.pneumococcus.structure import CHILD_YEARS, Array, Event, Integers

PER = 100_000
OUTCOMES = (
    "cases", "deaths", "life_years_lost", "out_of_pocket", "risk_premium", "vaccination_cost"
)  # fmt: skip
CASES, DEATHS, LIFE_YEARS, OUT_OF_POCKET, PREMIUM, VACCINATION = range(len(OUTCOMES))
BILLS = 6
"""One for each syndrome and provider."""
_, _CASE, _PUBLIC_CARE, _, _DEATH = map(int, Event)

_factor, _life_years = step(discounting._factor), step(discounting._life_years)
_disutility, _premium = step(insurance._disutility), step(insurance._premium)


class Prices(NamedTuple):
    """The parameters that value a run. `bills` are by syndrome and then provider."""

    bills: tuple[float, ...]
    consumption: tuple[float, ...]
    meningitis_share: float
    other_share: float
    price: float
    delivery_cost: float
    doses: int
    cost_spread: float
    discount_rate: float
    risk_aversion: float


class Counts(NamedTuple):
    """What runs record, by run and year."""

    events: Array
    """Then by `Event`, quintile and age."""
    vaccinated: Array
    """Then by quintile, as is `children`."""
    children: Array


def prices(value: Callable[[str], Any], bills: tuple[str, ...]) -> Prices:
    """From a function that gives a parameter by name."""
    consumption = tuple(value(f"consumption_q{q}") for q in range(1, 6))
    return Prices(tuple(map(value, bills)), consumption, *map(value, Prices._fields[2:]))


@entry_point(error_model="numpy", _nrt=False)
def burden(
    counts: Counts, runs: Integers, noise: Array, life_expectancy: Array, p: Prices, yearly: Array
) -> None:
    """Fill `yearly`, by outcome, draw, year and quintile, for each of a run's standing under-fives.

    A draw values one of `runs`. Its `noise`, from -1 to 1, moves each bill and then the course.
    """
    events, vaccinated, children = counts
    years, quintiles = children.shape[1:]
    syndromes = 1 - (p.meningitis_share + p.other_share), p.meningitis_share, p.other_share
    lost = (
        _life_years(life_expectancy[0], p.discount_rate),
        _life_years(life_expectancy[1], p.discount_rate),
        _life_years(life_expectancy[2], p.discount_rate),
        _life_years(life_expectancy[3], p.discount_rate),
        _life_years(life_expectancy[4], p.discount_rate),
    )
    for draw in range(len(runs)):
        run, standing = runs[draw], 0.0
        course = p.doses * (p.price + p.delivery_cost) * (1 + p.cost_spread * noise[draw, BILLS])
        for year in range(years):
            for q in range(quintiles):
                standing += children[run, year, q] / years
        for q in range(quintiles):
            income = p.consumption[q]
            public_bill, public_harm = _visit(0, income, syndromes, noise[draw], p)
            private_bill, private_harm = _visit(1, income, syndromes, noise[draw], p)
            for year in range(years):
                cases = deaths = life_years = public = private = 0.0
                for age in range(CHILD_YEARS):
                    cases += events[run, year, _CASE, q, age]
                    public += events[run, year, _PUBLIC_CARE, q, age]
                    private += events[run, year, _PUBLIC_CARE + 1, q, age]
                    deaths += events[run, year, _DEATH, q, age]
                    life_years += events[run, year, _DEATH, q, age] * lost[age]
                paid, at_risk = (
                    public * public_bill + private * private_bill,
                    children[run, year, q],
                )
                harm, each = public * public_harm + private * private_harm, 1 / max(at_risk, 1.0)
                premium = _premium(harm * each, paid * each / income, p.risk_aversion)
                doses = vaccinated[run, year, q] * course
                found = cases, deaths, life_years, paid, income * premium * at_risk, doses
                for outcome in range(len(found)):
                    yearly[outcome, draw, year, q] = found[outcome] / standing


@step
def _visit(
    provider: int, income: float, syndromes: tuple[float, ...], noise: Array, p: Prices
) -> tuple[float, float]:
    """The mean bill for an episode of care, and its mean disutility."""
    mean = harm = 0.0
    for syndrome in range(len(syndromes)):
        if syndromes[syndrome] > 0:
            which = 2 * syndrome + provider
            bill = p.bills[which] * (1 + p.cost_spread * noise[which])
            mean += syndromes[syndrome] * bill
            harm += syndromes[syndrome] * _disutility(bill / income, p.risk_aversion)
    return mean, harm


@entry_point(error_model="numpy", _nrt=False)
def total(yearly: Array, years: Array, rate: float, under_fives: float, totals: Array) -> None:
    """Fill `totals`, by measure, quintile and draw, so that new less old gives each gain.

    Each outcome has two measures: its sum for `PER` children, with money and life years discounted
    to year 1, and then its undiscounted yearly mean for `under_fives`.
    """
    outcomes, draws, _, quintiles = yearly.shape
    for year in range(len(years)):
        factor = _factor(years[year], rate, 1.0)
        for outcome in range(outcomes):
            sign = 1 if outcome == VACCINATION else -1
            weights = PER * (factor if outcome >= LIFE_YEARS else 1.0), under_fives / len(years)
            for draw in range(draws):
                for q in range(quintiles):
                    for kind in range(2):
                        so_far = totals[2 * outcome + kind, q, draw] if year else 0.0
                        added = sign * weights[kind] * yearly[outcome, draw, year, q]
                        totals[2 * outcome + kind, q, draw] = so_far + added
