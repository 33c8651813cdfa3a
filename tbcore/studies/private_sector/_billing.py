"""One year's bill. Python gives it arrays by sample, and an explorer compiles it for numbers."""

from typing import Any, NamedTuple

from numba.extending import register_jitable

from tbcore.models.cascade.kernel import FDC_STARTS
from tbcore.models.cascade.structure import (
    BLOCK,
    FIRST_LINE,
    SECOND_LINE,
    WAITING,
    Diagnosis,
    Treatment,
)
from tbcore.studies.private_sector._uptake import Covered

_CLASSES = len(Diagnosis)


class Terms(NamedTuple):
    """The study's parameters, and then its choices."""

    non_tb_ratio: float
    completion: float
    usage_per_visit: float
    fdc_price: float
    public_diagnosis_price: float
    first_line_price: float
    second_line_price: float
    visits_follow_tb: bool
    all_get_fdcs: bool
    yearly_upkeep: bool
    scale_up_years: float


class Prices(NamedTuple):
    """As `costing.prices` gives them."""

    retention: float
    diagnostic_engagement: float
    treatment_engagement: float
    onboarding_calls: float
    cbnaat_calls: float
    fdc_calls: float
    tests: float
    treatment_months: float
    fdc_starts: float


class Uncertain(NamedTuple):
    """What differs between samples."""

    diagnosis_rate: Any
    initiation: Any
    public_specificity: Any
    cbnaat_specificity: Any
    clinical_specificity: Any
    activation_visits: Any
    cbnaat_visits: Any
    fdc_visits: Any


@register_jitable
def _in(report: Any, first: int, count: int) -> Any:
    """Person-years in some stages that follow each other, with either strain."""
    total = report[first] + report[BLOCK + first]
    for stage in range(first + 1, first + count):
        total = total + report[stage] + report[BLOCK + stage]
    return total


@register_jitable
def in_year(
    year: int, earlier: Any, report: Any, scale: Any, v: Uncertain,
    before: Covered, after: Covered, price: Prices, p: Terms,
) -> tuple[Any, ...]:  # fmt: skip
    """Undiscounted US$ for each of `CATEGORIES`, and the part of those that is maintenance.

    `year` is 0 when the intervention starts, and `earlier` is the report for the year before.
    """
    # People without TB choose providers as those with it do (equations 15 to 17).
    others = p.non_tb_ratio
    if not p.visits_follow_tb:
        others = others * _in(earlier, WAITING, _CLASSES) / _in(report, WAITING, _CLASSES)
    assessing = scale * v.diagnosis_rate
    public = assessing * _in(report, WAITING + Diagnosis.PUBLIC.value, 1)
    tested = assessing * _in(report, WAITING + Diagnosis.ALWAYS.value, 2)
    untested = assessing * _in(report, WAITING + Diagnosis.UNTESTED.value, 2)
    needless_public = others * v.initiation * public * (1 - v.public_specificity)
    mistaken = tested * (1 - v.cbnaat_specificity) + untested * (1 - v.clinical_specificity)
    needless = others * v.initiation * mistaken

    # Table S9's shares, as they move from `before` to `after`.
    moved = min((year + 0.5) / p.scale_up_years, 1.0)
    both = before.shares[4] + moved * (after.shares[4] - before.shares[4])
    support = before.shares[5] + moved * (after.shares[5] - before.shares[5])
    fdc = before.shares[6] + moved * (after.shares[6] - before.shares[6])
    courses = scale * report[FDC_STARTS] + needless * (1.0 if p.all_get_fdcs else both + fdc)

    months, course = 12 * scale, 12 / p.completion
    supported = months * _in(report, FIRST_LINE + Treatment.BOTH.value, 2)
    supported = supported + course * needless * (both + support)
    first_line = months * _in(report, FIRST_LINE + Treatment.PUBLIC.value, 1)
    first_line = first_line + course * needless_public
    second_line = months * _in(report, SECOND_LINE, 1)

    at_start = 0.0 if year else 1.0
    upkeep = after.active * (1.0 if p.yearly_upkeep else at_start)
    retention = after.active * price.retention
    cbnaat_upkeep = upkeep * price.diagnostic_engagement
    fdc_upkeep = upkeep * price.treatment_engagement
    cbnaat_calls = after.new_cbnaat_users * v.cbnaat_visits + after.usage_gained / p.usage_per_visit
    return (
        retention,
        at_start * (after.active - before.active) * v.activation_visits * price.onboarding_calls,
        cbnaat_upkeep + at_start * cbnaat_calls * price.cbnaat_calls,
        fdc_upkeep + at_start * after.new_fdc_users * v.fdc_visits * price.fdc_calls,
        tested * (1 + others) * price.tests,
        supported * price.treatment_months,
        courses * (p.fdc_price + price.fdc_starts),
        public * (1 + others) * p.public_diagnosis_price,
        first_line * p.first_line_price + second_line * p.second_line_price,
        retention + cbnaat_upkeep + fdc_upkeep,
    )
