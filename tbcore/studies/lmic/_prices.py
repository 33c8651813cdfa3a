"""A country's unit costs, GDP and threshold: the packaged ones, under the user's own."""

from dataclasses import dataclass
from functools import cache
from typing import TypeVar

import numpy as np
import pandas as pd

from tbcore._notes import Kind, note
from tbcore.economics.draws import INTERVAL_WIDTH
from tbcore.errors import InputError
from tbcore.inputs._world_bank import INCOME_GROUPS, WorldBank
from tbcore.inputs.tables import read_table
from tbcore.studies.lmic import countries
from tbcore.studies.lmic._cost_parameters import COSTS, PRICE_YEAR
from tbcore.studies.lmic.parameters import LmicParameters

REFERENCE_GDP = 2000
"""US$ a head, at which the rule's costs are quoted."""
INFANTS = {"infant_delivery": "delivery", "infant_introduction": "introduction"}
"""The costs that take the place of others for the infant vaccine."""
Values = TypeVar("Values", pd.Series, pd.DataFrame)
_SLIP_FACTOR = 50
_WAGE = "vaccination_time"
_BY_RULE = "The rule on GDP per head"


@dataclass(frozen=True)
class Prices:
    """One country's, in US$ of `price_year`."""

    table: pd.DataFrame
    """Each unit cost's `description`, `low`, `value`, `high`, `status` and `source`, by name."""
    gdp: float
    """Per head."""
    price_year: int
    income: str
    threshold: float
    """What averting a DALY is worth."""

    @property
    def basis(self) -> str:
        """A sentence to stand beside any amount of money."""
        return basis([self.price_year])


def basis(years: list[int]) -> str:
    """What the dollars are, given some countries' price years."""
    first, last = min(years), max(years)
    if last == PRICE_YEAR:
        return f"Money is in {PRICE_YEAR} US$."
    when = f"{last} US$" if first == last else f"US$ of each country's price year, {first}–{last}"
    return f"Money is in {when}, with packaged unit costs carried from {PRICE_YEAR} by GDP."


def for_vaccine(values: Values, key: str) -> Values:
    """Means or draws of unit values, with the `adult` or `infant` vaccine's own delivery."""
    values = values.copy()
    for infants, usual in INFANTS.items():
        own = values.pop(infants)
        if key == "infant":
            values[usual] = own
    return values


@cache
def packaged() -> pd.DataFrame:
    """The companion study's `gdp` and mean unit costs, by ISO3 code. Some are missing."""
    return read_table("lmic", "country_costs").set_index("iso3")


@cache
def rule() -> pd.DataFrame:
    """Each cost's log-log regression on GDP per head, over the countries that have both.

    Its columns are the cost `at_reference` GDP, the `elasticity`, and the residuals' `deviation`.
    """
    rows = {}
    for name in COSTS.table["name"][COSTS.table["everywhere"].isna()]:
        known = packaged()[["gdp", name]].dropna()
        x, y = np.log(known["gdp"] / REFERENCE_GDP), np.log(known[name])
        slope, intercept = np.polyfit(x, y, 1)
        rows[name] = np.exp(intercept), slope, np.std(y - intercept - slope * x, ddof=2)
    return pd.DataFrame.from_dict(
        rows, "index", columns=["at_reference", "elasticity", "deviation"]
    )


def packaged_gdp(code: str) -> float:
    """The GDP per head at which a country's packaged costs hold, or NaN if it has none."""
    if code not in packaged().index:
        return np.nan
    row, art = packaged().loc[code], rule().loc["art_year"]
    # The cost of ART is a function of GDP alone, to about 1%, so it gives back a missing GDP.
    implied = REFERENCE_GDP * (row["art_year"] / art["at_reference"]) ** (1 / art["elasticity"])
    return float(f"{implied:.3g}" if np.isnan(row["gdp"]) else row["gdp"])


def prices(code: str, name: str, p: LmicParameters, bank: WorldBank | None) -> Prices:
    """The prices in force in the country with that ISO3 `code` and `name`, with notes on them."""
    return _Pricing(code, name, p, bank).prices()


@dataclass
class _Pricing:
    code: str
    name: str
    p: LmicParameters
    bank: WorldBank | None

    def prices(self) -> Prices:
        income = self._income()
        gdp, year = self._gdp(income)
        rows = {row["name"]: self._row(row, gdp, year) for row in COSTS.table.to_dict("records")}
        table = pd.DataFrame.from_dict(rows, "index").rename_axis("name")
        if ruled := list(table.index[table["source"] == _BY_RULE]):
            which = " and ".join(f"cost_{name}" for name in ruled)
            which = f"{len(ruled)} unit costs" if len(ruled) > 2 else which
            beyond = " It was made on low- and middle-income countries." if income == "HIC" else ""
            self._note(f"for want of its own, {which} come from a rule on GDP per head.{beyond}")
        threshold = self.p.threshold_gdp_share * gdp
        if self.p.threshold is not None:
            self._note_slip("threshold", self.p.threshold, threshold)
            threshold = self.p.threshold
        return Prices(table, gdp, year, income, threshold)

    def _income(self) -> str:
        usual = countries.directory()["income"].get(self.code, "")
        latest = self.bank.income.get(self.code, usual) if self.bank else usual
        if latest == "HIC" and usual:
            self._note(
                "gdp_data classes it as high income, which its unit costs predate.", "reading"
            )
        return latest

    def _gdp(self, income: str) -> tuple[float, int]:
        p, usual = self.p, packaged_gdp(self.code)
        if p.gdp_per_capita:
            self._note_slip("gdp_per_capita", p.gdp_per_capita, usual)
            return p.gdp_per_capita, p.price_year or PRICE_YEAR
        if self.bank and self.bank.last_year:
            wanted = p.price_year or self.bank.last_year
            series = self.bank.gdp.get(self.code, pd.Series(dtype=float))
            series = series[(series.index >= PRICE_YEAR) & (series.index <= wanted)]
            if len(series):
                gdp, year = float(series.iloc[-1]), int(series.index[-1])
                self._note_slip("GDP per head in gdp_data", gdp, usual)
                if year < wanted:
                    self._note(f"gdp_data has no GDP for {wanted}, so prices are of {year}.")
                return gdp, year
            self._note(f"gdp_data has no GDP from {PRICE_YEAR} to {wanted}, so it is not used.")
        elif p.price_year not in (None, PRICE_YEAR):
            raise InputError(f"price_year={p.price_year} needs GDP per head, which gdp_data lacks.")
        return self._usual_gdp(usual, income), PRICE_YEAR

    def _usual_gdp(self, gdp: float, income: str) -> float:
        remedy = "Set gdp_data or gdp_per_capita."
        if np.isnan(gdp):
            group = income if income in countries.GROUPS["income"] else "UMIC"
            gdp = packaged()["gdp"][countries.directory()["income"] == group].median()
            self._note(
                f"its GDP per head is not known, so US${gdp:,.0f} stands in, the median of "
                f"{INCOME_GROUPS[group].lower()} countries. {remedy}"
            )
        elif np.isnan(packaged().loc[self.code, "gdp"]):
            self._note(f"GDP per head, US${gdp:,.0f}, is implied by its cost of ART. {remedy}")
        elif isinstance(way := packaged().loc[self.code, "gdp_revised"], str):
            self._note(
                f"the World Bank's GDP per head for {PRICE_YEAR} is far "
                f"{'above' if way == 'up' else 'below'} the packaged US${gdp:,.0f}. {remedy}",
                "disagreement",
            )
        return float(gdp)

    def _row(self, cost: dict, gdp: float, year: int) -> dict[str, object]:
        name, low, high = cost["name"], cost["low"], cost["high"]
        value, status, source = cost["everywhere"], cost["status"], cost["source"]
        if name == _WAGE:
            value *= gdp / packaged_gdp("IND")
        elif name in rule().index:
            at_reference, elasticity, deviation = rule().loc[name]
            value = packaged()[name].get(self.code, np.nan)
            if np.isnan(value):
                value = at_reference * (gdp / REFERENCE_GDP) ** elasticity
                # The interval takes in how far countries lie from the rule.
                reach = np.hypot(np.log([low, high]), deviation * INTERVAL_WIDTH / 2)
                (low, high), status, source = np.exp(reach * [-1, 1]), "assumed", _BY_RULE
            elif year > PRICE_YEAR:
                value *= (gdp / packaged_gdp(self.code)) ** max(elasticity, 0)
                source = f"{source}, carried to {year} by GDP"

        key = name if COSTS.given(self.p, name) else INFANTS.get(name, name)
        if given := COSTS.given(self.p, key):
            status, source = "assumed", "Set by a parameter"
            if key == name and "value" in given:
                self._note_slip(f"cost_{name}", given["value"], value)
        value = given.get("value", value)
        ends = {"low": low * value, "value": value, "high": high * value} | given
        if not ends["low"] <= value <= ends["high"]:
            raise InputError(
                f"{self.name}'s cost_{name} is {value:.4g}, which is outside the interval given. "
                f"Set cost_{key} too."
            )
        return {"description": cost["description"], **ends, "status": status, "source": source}

    def _note_slip(self, what: str, value: float, usual: float) -> None:
        if value and usual > 0 and not 1 / _SLIP_FACTOR < value / usual < _SLIP_FACTOR:
            message = f"{what} is {value:,.10g}, against its own {usual:,.6g}. Check its unit: US$."
            self._note(message, "possible_slip")

    def _note(self, message: str, kind: Kind = "stand_in") -> None:
        note(f"{self.name}: {message}", kind, self.code)
