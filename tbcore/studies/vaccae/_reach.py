"""Which published cells each parameter can move."""

from typing import Any

from tbcore.studies._cells import NO_CELLS, Cells
from tbcore.studies.vaccae.parameters import CALIBRATED, OTHER_READINGS, Choices, VaccaeParameters

SOCIETAL_COSTS = (
    "transport", "lodging", "nutrition", "caregiver",
    "lost_work_young", "lost_work_adult", "lost_work_death",
)  # fmt: skip
EITHER_MARKET_COSTS = (*SOCIETAL_COSTS, "medical_self_paid", "medical_insured", "test_cost")
_GOVERNMENT_COSTS = ("price", "administration", "delivery", "campaign_cost")
_SHORTCUTS = ("drop_laggards", "emulate_searches")
_ALL = VaccaeParameters.model_fields.keys()


class _BeyondHeadCounts(Cells):
    """Every cell but those that follow from the size of a cohort, to within 1%."""

    def __contains__(self, row: Any) -> bool:
        untested = Cells(scenario="ppi/.*", measure="(vaccinated|doses|vaccine_cost)(/.*)?")
        return row not in untested and row not in Cells(measure="screened(/.*)?")


AFFECTS = (
    (NO_CELLS, {*(_ALL - Choices.model_fields.keys() - CALIBRATED), *_SHORTCUTS}),
    (Cells(table="(?!S2$).*"), _ALL),
    (Cells(table="(?!S3$).*"), _ALL - CALIBRATED),
    (_BeyondHeadCounts(), OTHER_READINGS.keys()),
    (Cells(table="S19|S20"), ("private_coverage", "private_price")),
    (
        Cells(table="(?!S19|S20).*"),
        (*_GOVERNMENT_COSTS, "coverage", "wastage", "buffer_stock", "overhead_on"),
    ),
    (
        Cells(measure=".*(cost|icer).*"),
        (*EITHER_MARKET_COSTS, *_GOVERNMENT_COSTS, "private_price", "overhead_on"),
    ),
    (Cells(perspective="societal"), SOCIETAL_COSTS),
    (Cells(measure="(dalys|icer).*"), ("disability_weight", "discount_life_years")),
    (Cells(measure="icer_next_best", table="S23|S24"), ("threshold_lower",)),
    (Cells(measure="icer_next_best", table="(?!S23|S24).*"), ("threshold_gdp",)),
)
