"""What a user can change in the countries' costs."""

from functools import partial
from typing import Literal

from tbcore.parameters import Files, Parameters, parameter, yours
from tbcore.studies.table_parameters import TableParameters

_INDIAS = {"status": "assumed", "source": "India's, from the Delhi and Gujarat supplement"}
COSTS = TableParameters(
    "delhi_gujarat", "costs", "cost_", filled={"unit": "US$", "maximum": 1_000_000} | _INDIAS
)

_indias = partial(parameter, source=_INDIAS["source"], status="assumed")
_price = partial(_indias, 2.5, "Price", "US$/dose", ge=0, le=10_000)
_doses = partial(_indias, 2, "Doses in a course", ge=1, le=10)


class CostChoices(Parameters):
    """The paper has no costs. These serve the chapters that add them."""

    adult_price: float = _price()
    adult_doses: int = _doses()
    infant_price: float = _price()
    infant_doses: int = _doses()
    wastage: float = _indias(0.05, "Extra doses bought for wastage", "fraction", ge=0, le=1)
    introduction_cost: Literal["routine_cohort", "targeted_population"] = _indias(
        "routine_cohort", "Who the introduction cost is charged on"
    )
    disability_weight: float = _indias(0.331, "Disability weight of TB", "fraction", ge=0, le=1)
    discount_rate: float = _indias(0.03, "Discount rate", "per year", ge=0, le=0.5)
    discount_year: int = _indias(2025, "Year of present values", "year", ge=2000, le=2050)
    threshold: float = _indias(443.0, "Worth of a DALY averted", "US$/DALY", ge=0, le=1_000_000)
    life_table_data: Files = yours("UN life tables, in place of the GBD's reference table")
