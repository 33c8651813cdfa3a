"""The paper has no costs. This applies the costing of its authors' later studies to one country."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Self

import pandas as pd
import xarray as xr

from tbcore.models.tb.structure import Setting
from tbcore.models.tb.vaccines import Vaccine
from tbcore.studies import _vaccine_costing
from tbcore.studies._vaccine_costing import LifeTable
from tbcore.studies._vaccine_projection import HORIZON
from tbcore.studies.decision import Decision, paired
from tbcore.studies.lmic._changes import yearly_changes
from tbcore.studies.lmic._prices import for_vaccine
from tbcore.studies.lmic.fitting import CountryFits
from tbcore.studies.lmic.model import CountryModel
from tbcore.studies.lmic.parameters import LmicParameters
from tbcore.studies.lmic.projection import Scenario
from tbcore.studies.lmic.scenarios import VACCINES

COST_DRAWS = {"smoke": 64, "quick": 960, "published": 1000}


@dataclass(frozen=True)
class Terms:
    """The parameters that costing reads, apart from the rest so that they can key the cache."""

    adult_price: float
    adult_doses: int
    infant_price: float
    infant_doses: int
    wastage: float
    introduction_cost: str
    discount_rate: float
    health_discount_rate: float | None
    discount_year: int

    @classmethod
    def of(cls, p: LmicParameters) -> Self:
        return cls(*(getattr(p, field.name) for field in fields(cls)))


@dataclass(frozen=True)
class CountryCosts:
    """All that the DALYs and costs of one country's vaccines rest on.

    A `key`, `adult` or `infant`, says whose price, doses and delivery a vaccine has.
    """

    model: CountryModel
    fits: CountryFits
    scenarios: Mapping[str, Scenario]
    unit_values: pd.DataFrame
    life_table: LifeTable
    p: Terms

    def yearly(self, vaccine: Vaccine) -> xr.Dataset:
        """What any vaccine changes, by fit and year."""
        found = yearly_changes(self.model, self.fits.parameters, vaccine)
        return self.fits._labelled(found.reindex(year=list(HORIZON), fill_value=0))

    def appraise(self, vaccine: Vaccine, key: str = "adult") -> xr.Dataset:
        """Its DALYs and costs as present values, and what it averts, by draw and perspective."""
        yearly = self.yearly(vaccine)
        costed = _vaccine_costing.evaluate(yearly, key, vaccine, *self._valuation(key))
        deaths = yearly["deaths_averted"].to_numpy().sum(1)
        return costed.assign(deaths_averted=("draw", paired(deaths, len(self.unit_values))))

    def budget(self, vaccine: Vaccine, key: str = "adult") -> xr.Dataset:
        """The health system's undiscounted spending and doses, by draw and year."""
        return _vaccine_costing.budget(self.yearly(vaccine), key, vaccine, *self._valuation(key))

    def evaluate(self, scenario: str, **changes: float) -> xr.Dataset:
        """`appraise` for a named scenario, with any `changes` to its vaccine."""
        vaccine = self.scenarios[scenario].vaccine.replace(**changes)
        return self.appraise(vaccine, scenario.partition("/")[0])

    def decision(self, **changes: float) -> Decision:
        """The choice between the two vaccines' base cases."""
        costed = {
            name: self.evaluate(f"{key}/basecase", **changes) for key, name in VACCINES.items()
        }
        prices = [getattr(self.p, f"{key}_price") for key in VACCINES]
        return _vaccine_costing.decision(costed, prices, self.fits.parameters, self.unit_values)

    def _valuation(self, key: str) -> tuple[Setting, pd.DataFrame, LifeTable, Terms]:
        return self.model.setting, for_vaccine(self.unit_values, key), self.life_table, self.p
