"""Cases, DALYs and costs of one projection, before discounting (section 6).

Python calls these functions on arrays, and the explorer compiles them for single numbers.
"""

from typing import Any, NamedTuple

from numba.extending import register_jitable

from tbcore.studies._numbers import position
from tbcore.studies.vaccae._tallies import Design, Tally
from tbcore.studies.vaccae.parameters import Choices

PERSPECTIVES = ["health_system", "societal"]
_PERSON_YEARS = position(Choices, "cases", "person_years")
_WHOLE_COURSE = position(Choices, "overhead_on", "whole_course")


class _Prices(NamedTuple):
    """The parameters that turn head counts into money and DALYs."""

    coverage: float
    private_coverage: float
    doses: int
    price: float
    private_price: float
    wastage: float
    buffer_stock: float
    overhead_on: int
    test_cost: float
    administration: float
    delivery: float
    campaign_cost: float
    cases: int
    medical_self_paid: float
    medical_insured: float
    transport: float
    lodging: float
    nutrition: float
    caregiver: float
    lost_work_young: float
    lost_work_adult: float
    lost_work_death: float
    disability_weight: float


class _Ledger(NamedTuple):
    """A strategy's burden, what it averts, and its budget."""

    population: Any
    cases: Any
    incident_cases: Any
    deaths: Any
    dalys: Any
    cost: Any
    cases_averted: Any
    incident_cases_averted: Any
    deaths_averted: Any
    dalys_averted: Any
    cost_averted: Any
    screened: Any
    vaccinated: Any
    doses: Any
    vaccine_cost: Any
    vaccination_cost: Any
    incremental_cost: Any


def _is_discounted(measure: str) -> bool:
    """Totals of money and DALYs are present values, and counts of people are not."""
    return "cost" in measure or "dalys" in measure


@register_jitable
def _burden(t: Tally, societal: Any, p: _Prices) -> tuple[Any, Any, Any]:
    """Cases, DALYs and US$. `societal` is 1 to count costs beyond medical care, and else 0.

    Disability follows the time spent ill, whatever is counted as a case.
    """
    if p.cases == _PERSON_YEARS:
        cases, young, adult = t.ill, t.young_ill, t.adult_ill
    else:
        cases, young, adult = t.incident, t.young_incident, t.adult_incident
    medical = (p.medical_self_paid + p.medical_insured) * cases
    expenses = (p.transport + p.lodging + p.nutrition + p.caregiver) * cases
    sick_leave = p.lost_work_young * young + p.lost_work_adult * adult
    other = expenses + sick_leave + p.lost_work_death * t.work_years_lost
    return cases, p.disability_weight * t.ill + t.life_years_lost, medical + societal * other


@register_jitable
def _budget(t: Tally, design: Design, p: _Prices) -> tuple[Any, Any, Any, Any]:
    """People screened, doses, their cost in US$, and that of the whole programme.

    The screened are everyone eligible for a skin test, as in the supplement. Only the share that
    the programme covers is tested and paid for.
    """
    screened = t.offered if design.tested else 0 * t.offered
    if design.private:
        coverage, doses = p.private_coverage, t.vaccinated * p.doses
        vaccine_cost, service = doses * p.private_price, 0.0
    else:
        overhead = 1 + p.wastage + p.buffer_stock
        coverage, doses = p.coverage, t.vaccinated * p.doses * overhead
        vaccine_cost = doses * p.price + t.vaccinated * (0.0 if design.routine else p.campaign_cost)
        service = (p.administration + p.delivery) * (
            overhead if p.overhead_on == _WHOLE_COURSE else 1.0
        )
    tests = screened * coverage * p.test_cost
    return screened, doses, vaccine_cost, vaccine_cost + t.vaccinated * service + tests


@register_jitable
def _ledger(before: Tally, after: Tally, design: Design, societal: Any, p: _Prices) -> _Ledger:
    """A strategy against the status quo."""
    cases_before, dalys_before, cost_before = _burden(before, societal, p)
    cases, dalys, cost = _burden(after, societal, p)
    screened, doses, vaccine_cost, spent = _budget(after, design, p)
    saved = cost_before - cost
    return _Ledger(
        after.population, cases, after.incident, after.deaths, dalys, cost,
        cases_before - cases, before.incident - after.incident, before.deaths - after.deaths,
        dalys_before - dalys, saved,
        screened, after.vaccinated, doses, vaccine_cost, spent, spent - saved,
    )  # fmt: skip
