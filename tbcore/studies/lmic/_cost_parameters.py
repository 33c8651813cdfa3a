"""What a user can change in the countries' costs."""

from functools import cached_property, partial
from typing import Any, Literal, Self

import pandas as pd
from pydantic import model_validator

from tbcore.inputs.tables import for_setting, read_table
from tbcore.parameters import Files, Parameters, parameter, yours
from tbcore.studies._intervals import moved_end
from tbcore.studies.table_parameters import TableParameters

PRICE_YEAR = 2020
"""Of the packaged unit costs and GDP."""
WEIGHTS = [f"disability_weight{state}" for state in ("", "_tb_hiv", "_hiv", "_art")]
_MOST = 1_000_000
_COLUMNS = {"low": "_low", "value": "", "high": "_high"}
_ENDS = {"low": ": low end", "value": "", "high": ": high end"}


class LocalCosts(TableParameters):
    """Unit costs whose parameters are empty by default, which means each country's own.

    The table's `low` and `high` are multiples of a country's mean.
    """

    @cached_property
    def fields(self) -> dict[str, Any]:
        return {
            f"{self.prefix}{row.name}{suffix}": (
                float | None,
                parameter(
                    None, f"{row.description}{_ENDS[column]}, if not the country's own", "US$",
                    source=str(row.source), status=str(row.status), ge=0, le=_MOST,
                ),
            )
            for row in self.table.itertuples()
            for column, suffix in _COLUMNS.items()
        }  # fmt: skip

    def check(self, p: Parameters) -> None:
        for name in self.table["name"]:
            values = self.given(p, name)
            if list(values.values()) != sorted(values.values()):
                names = {column: f"{self.prefix}{name}{_COLUMNS[column]}" for column in values}
                given = " and ".join(f"{names[c]}={value:g}" for c, value in values.items())
                raise ValueError(f"With {given}, {' ≤ '.join(names.values())} does not hold.")

    def given(self, p: Parameters, name: str) -> dict[str, float]:
        """Those of a cost's `low`, `value` and `high` that the user has set."""
        values = {c: getattr(p, f"{self.prefix}{name}{suffix}") for c, suffix in _COLUMNS.items()}
        values = {column: value for column, value in values.items() if value is not None}
        if len(values) == len(_COLUMNS) and name in self._indias.index:
            # A stored run may list India's interval beside its own value, for it to be scaled.
            india = self._indias.loc[name]
            if (values["low"], values["high"]) == (india["low"], india["high"]):
                change = india["value"], values["value"], _MOST
                values |= {end: moved_end(india[end], *change) for end in ("low", "high")}
        return values

    @cached_property
    def _indias(self) -> pd.DataFrame:
        return for_setting(read_table("delhi_gujarat", "costs"), "")


COSTS = LocalCosts("lmic", "costs", "cost_")

_indias = partial(parameter, source="As in the Delhi and Gujarat supplement", status="assumed")
_price = partial(_indias, 2.5, "Price", "US$/dose", ge=0, le=10_000)
_doses = partial(_indias, 2, "Doses in a course", ge=1, le=10)
_weight = partial(
    parameter, unit="fraction", source="Portnoy 2023", status="other source", ge=0, le=1
)
_optional = partial(parameter, None, source="Yours", status="")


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
    disability_weight: float = _weight(0.331, "Disability weight of TB")
    disability_weight_tb_hiv: float = _weight(0.412, "Disability weight of TB with HIV")
    disability_weight_hiv: float = _weight(0.292, "Disability weight of untreated HIV")
    disability_weight_art: float = _weight(0.078, "Disability weight of HIV on ART")
    discount_rate: float = _indias(0.03, "Discount rate", "per year", ge=0, le=0.5)
    health_discount_rate: float | None = _optional(
        "Discount rate for health, if not discount_rate", "per year", ge=0, le=0.5
    )
    discount_year: int = _indias(2025, "Year of present values", "year", ge=2000, le=2050)
    threshold: float | None = _optional(
        "Worth of a DALY averted, in place of a share of GDP per head", "US$/DALY", ge=0, le=_MOST
    )
    threshold_gdp_share: float = parameter(
        0.5, "Worth of a DALY averted, as a share of GDP per head", "fraction",
        source="After Pichon-Riviere 2023", status="assumed", ge=0, le=10,
    )  # fmt: skip
    gdp_data: Files = yours("The World Bank's GDP per head in current US$, and its income groups")
    gdp_per_capita: float | None = _optional(
        "GDP per head, in place of the packaged one or gdp_data's", "US$", ge=10, le=_MOST
    )
    price_year: int | None = _optional(
        f"Year of GDP and prices, if not {PRICE_YEAR} or the latest in gdp_data", "year",
        ge=PRICE_YEAR, le=2050,
    )  # fmt: skip
    life_table_data: Files = yours("UN life tables, in place of the GBD's reference table")

    @model_validator(mode="after")
    def _check_price_year(self) -> Self:
        if self.price_year not in (None, PRICE_YEAR) and not (self.gdp_data or self.gdp_per_capita):
            raise ValueError(
                f"price_year={self.price_year} needs that year's GDP: set gdp_data or "
                "gdp_per_capita."
            )
        return self


COSTING = {*COSTS.fields, *CostChoices.model_fields} - {*Parameters.model_fields}
"""Every parameter that changes only costs or DALYs."""
COMPANION = {
    "adult_price": 4.6, "adult_doses": 1, "infant_price": 4.6, "infant_doses": 1,
    "discount_year": 2028, "threshold_gdp_share": 1, "cost_vaccination_time": 0,
    # Its script appears to give all TB one weight, and HIV none.
    "disability_weight_tb_hiv": 0.331, "disability_weight_hiv": 0, "disability_weight_art": 0,
}  # fmt: skip
"""Where the conventions of Portnoy and colleagues (2023) are not the defaults."""
