"""The countries' DALYs and costs."""

from collections.abc import Collection, Sequence
from functools import partial
from typing import Self

import numpy as np
import pandas as pd
import xarray as xr

from tbcore.economics.draws import draw_costs
from tbcore.errors import InputError
from tbcore.inputs._country_text import country_code
from tbcore.inputs._world_bank import read_world_bank
from tbcore.inputs.country_names import name_of
from tbcore.inputs.demography import packaged
from tbcore.studies._monte_carlo import FAMILY
from tbcore.studies._vaccine_costing import PERSPECTIVES, LifeTable, life_table
from tbcore.studies.base import Steps
from tbcore.studies.decision import Decides, Decision
from tbcore.studies.lmic import _prices as pricing
from tbcore.studies.lmic._cost_parameters import COMPANION, COSTING, COSTS, PRICE_YEAR, WEIGHTS
from tbcore.studies.lmic._costing import COST_DRAWS, CountryCosts, Terms
from tbcore.studies.lmic._epidemic import Epidemic
from tbcore.studies.lmic.countries import directory
from tbcore.studies.lmic.scenarios import VACCINES
from tbcore.studies.summaries import summarise_value

BASE_CASES = [f"{key}/basecase" for key in VACCINES]
MOST_COSTED = 6
"""The most countries that get a panel each in the charts of a decision. All are costed."""


class Costed(Epidemic, Decides):
    """The part of `Lmic` that costs what `Epidemic` projects."""

    def _read_inputs(self) -> None:
        super()._read_inputs()
        p = self.parameters
        self._priced: dict[str, pricing.Prices] = {}
        self._life_tables: dict[str, LifeTable] = {}
        self._spreads: dict[bytes, pd.DataFrame] = {}
        self._bank = read_world_bank(p.gdp_data, self.countries) if p.gdp_data else None
        if self._changes & {*COSTS.fields, "threshold", "gdp_data", "gdp_per_capita"}:
            for code in self.countries:
                self._prices(code)
            self._note_shared_values()
        for code in self.settings if p.life_table_data else ():
            self._life_table(code)

    def economics(
        self, scenarios: Sequence[str] | None = None, countries: Sequence[str] | None = None
    ) -> xr.Dataset:
        """DALYs and costs of the base cases or others, by setting, scenario, draw and perspective.

        The settings are all the study's countries, or those named, each at its own prices.
        Scenarios on the End TB baseline are not costed.
        """
        chosen = self._chosen(self.countries[0], scenarios or BASE_CASES)
        if on_end_tb := [name for name, scenario in chosen.items() if scenario.end_tb]:
            raise InputError(f"{on_end_tb[0]} cannot be costed: End TB's own cost is not known.")
        named = [countries] if isinstance(countries, str) else countries or self.countries
        codes = list(dict.fromkeys(map(self._code, named)))
        parts = [list(map(self._costs(code).evaluate, chosen)) for code in codes]
        joined = {
            name: (
                ("setting", "scenario", *x.dims),
                [[y[name].data for y in part] for part in parts],
            )
            for name, x in parts[0][0].items()
        }
        labels = {"setting": codes, "scenario": list(chosen), "perspective": PERSPECTIVES}
        families = ("setting", "draw"), [part[0][FAMILY].to_numpy() for part in parts]
        return xr.Dataset(joined, labels | {FAMILY: families})

    def prices(self) -> pd.DataFrame:
        """Each country's GDP per head, threshold and mean unit costs, in US$ of its price year."""
        rows = {
            code: {"income": x.income, "price_year": x.price_year, "gdp_per_capita": x.gdp}
            | {"threshold": x.threshold, **x.table["value"].add_prefix(COSTS.prefix)}
            for code in self.countries
            for x in [self._prices(code)]
        }
        return pd.DataFrame.from_dict(rows, "index").rename_axis("setting")

    def table(self, name: str) -> pd.DataFrame:
        """One of the study's input tables. `costs` has each country's, under `setting`."""
        if name != COSTS.name:
            return super().table(name)
        tables = {code: self._prices(code).table for code in self.countries}
        return pd.concat(tables, names=["setting"]).reset_index()

    @property
    def settings(self) -> dict[str, str]:
        codes = self.countries if len(self.countries) <= MOST_COSTED else self.checked_countries
        return {code: self.name(code) for code in codes}

    @property
    def threshold(self) -> float:
        """US$ that averting a DALY is worth in the first of the `settings`. See `prices`."""
        return self._threshold_in(next(iter(self.settings)))

    def decision(self, setting: str, product: tuple[float, int] | None = None) -> Decision:
        changes = {"efficacy": product[0], "duration": float(product[1])} if product else {}
        return self._costs(self._code(setting)).decision(**changes)

    def as_in_companion(self) -> Self:
        """The study under the conventions of its companion, by Portnoy and colleagues (2023)."""
        usual = {name: self.declaration.model_fields[name].default for name in COSTING}
        return self._diagnostic(**usual | COMPANION)

    def _threshold_in(self, setting: str) -> float:
        return self._prices(setting).threshold

    def _value_rows(self, economics: xr.Dataset) -> pd.DataFrame:
        """Tidy rows of `dalys_averted`, `incremental_cost` and `icer`, in both perspectives."""
        value = economics[["dalys_averted", "incremental_cost"]]
        rows = [summarise_value(value, perspective) for perspective in PERSPECTIVES]
        return pd.concat([rows[0], rows[1][rows[1]["measure"] != "dalys_averted"]])

    @property
    def _chosen_for_costs(self) -> list[str]:
        """Those that the user chose, or a few if there was no choice."""
        return list(self.settings) if self.parameters.countries == "all" else self.countries

    def _costing_steps(self, needs: Collection[str]) -> Steps:
        if not {"costs", "country_costs"} & set(needs):
            return {}
        codes = self.countries if "country_costs" in needs else self._chosen_for_costs
        return {"Costing": [partial(self._run_base_cases, code) for code in codes]}

    def _run_base_cases(self, code: str) -> None:
        costs = self._costs(code)
        for name in BASE_CASES:
            costs.yearly(costs.scenarios[name].vaccine)

    def _costs(self, code: str) -> CountryCosts:
        """Made afresh, since a model that has run holds megabytes."""
        spread, means = self._spread(code), self._means(code)
        values = spread.reindex(columns=means.index, fill_value=1.0) * means
        inputs = self.model(code), self.calibrate(code), self._chosen(code, None)
        return CountryCosts(*inputs, values, self._life_table(code), Terms.of(self.parameters))

    def _means(self, code: str) -> pd.Series:
        """The mean of each unit value. `for_vaccine` picks one vaccine's."""
        prices = self._prices(code)
        others = {name: getattr(self.parameters, name) for name in WEIGHTS} | {
            "resistant_share": self.treatment(code)["resistant_share"],
            "productive_year": prices.gdp,
            "travel_time": 1.0,
        }
        return pd.concat([prices.table["value"], pd.Series(others)])

    def _spread(self, code: str) -> pd.DataFrame:
        """Draws of each unit cost over its mean.

        Every country takes the same quantiles, so a cost that is high in one is high in all.
        """
        table = self._prices(code).table
        ends = table[["low", "value", "high"]].div(table["value"], axis=0)
        ends = ends.where(np.isfinite(ends), 1).round(9)
        if (key := ends.to_numpy().tobytes()) not in self._spreads:
            count = max(self.parameters.draws or 0, COST_DRAWS[self.parameters.size])
            self._spreads[key] = draw_costs(ends, count, self.rng("costs"))
        return self._spreads[key]

    def _prices(self, code: str) -> pricing.Prices:
        if code not in self._priced:
            with self._noting():
                found = pricing.prices(code, self.name(code), self.parameters, self._bank)
            self._priced[code] = found
            if found.price_year > PRICE_YEAR:
                message = (
                    f"Packaged unit costs are for {PRICE_YEAR}, and are carried to the year of the "
                    "GDP by how each rises with GDP between countries. That leaves out general "
                    "inflation, so set the cost_ parameters that you know."
                )
                self.note(message, "stand_in")
        return self._priced[code]

    def _note_shared_values(self) -> None:
        if self.parameters.gdp_per_capita and len(self.countries) > 1:
            self.note("gdp_per_capita is applied to every country in this run.", "possible_slip")

    def _life_table(self, code: str) -> LifeTable:
        if code not in self._life_tables:
            files, like, people = self.parameters.life_table_data, code, None
            if not packaged(code):
                like, people = self._mortality_like(code), self._own[code].population
                uses = "deaths from other causes" + ("" if files else " and for lost production")
                remedy = "" if files else " life_table_data gives its own life expectancy."
                message = f"{self.name(code)}: {name_of(like)}'s death rates stand in, for {uses}."
                self.note(message + remedy, "stand_in", code)
            with self._noting():
                self._life_tables[code] = life_table("gbd_reference", code, files, like, people)
        return self._life_tables[code]

    def _mortality_like(self, code: str) -> str:
        """The country of `contacts_like`, or else the nearest in GDP in the same WHO region."""
        if like := self.parameters.contacts_like:
            return country_code(like, "country in contacts_like:")
        gdps = pricing.packaged()["gdp"].dropna()
        neighbours = gdps[directory()["region"] == self.directory["region"][code]]
        ratios = (neighbours if len(neighbours) else gdps) / self._prices(code).gdp
        return str((ratios + 1 / ratios).idxmin())
