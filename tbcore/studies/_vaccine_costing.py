"""DALYs and costs of a TB vaccine, by section 6 of the Delhi and Gujarat supplement."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Protocol

import numpy as np
import pandas as pd
import xarray as xr

from tbcore.inputs.demography import SINGLE_AGES, country, into_groups, life_expectancy
from tbcore.inputs.tables import read_table
from tbcore.inputs.un_files import read_life_expectancy
from tbcore.models.tb.structure import Setting
from tbcore.models.tb.vaccines import Vaccine
from tbcore.studies import _costing_kernel as kernel
from tbcore.studies._costing_kernel import Change, ChangeByAge, Item, Term, Unit
from tbcore.studies._monte_carlo import FAMILY
from tbcore.studies._vaccine_projection import AGE_BANDS, HORIZON
from tbcore.studies.decision import Decision, paired

PERSPECTIVES = ["health_system", "societal"]
PROGRAMME = [Item.VACCINE, Item.SUPPLIES, Item.DELIVERY, Item.INTRODUCTION]
"""What the health system pays to vaccinate."""
_CARE = {
    name: [Item[f"{strain}_{name.upper()}"] for strain in ("DS", "RR")]
    for name in ("diagnostic", "treatment", "non_medical", "indirect")
}
_OPTIONAL = [
    Unit.ART_YEAR, Unit.PRODUCTIVE_YEAR, Unit.DISABILITY_WEIGHT_TB_HIV, Unit.DISABILITY_WEIGHT_HIV,
    Unit.DISABILITY_WEIGHT_ART,
]  # fmt: skip


class Terms(Protocol):
    """A study's parameters, which also have `<key>_price` and `<key>_doses` for each vaccine.

    Health is discounted like money, unless they have a `health_discount_rate`.
    """

    @property
    def discount_rate(self) -> float: ...
    @property
    def discount_year(self) -> int: ...
    @property
    def wastage(self) -> float: ...
    @property
    def introduction_cost(self) -> str: ...


@dataclass(frozen=True)
class LifeTable:
    """By year of the horizon and age band."""

    death_rates: np.ndarray
    """Deaths from all causes per person-year."""
    years_left: np.ndarray
    """Years of life lost by a death, before discounting."""
    national_years_left: np.ndarray | None = None
    """The country's own life expectancy, for lost production, if it is not `years_left`."""

    def stacked(self) -> np.ndarray:
        """By (year, age, Life)."""
        national = self.years_left if self.national_years_left is None else self.national_years_left
        return np.stack([self.death_rates, self.years_left, national], -1)


def life_table(
    kind: str,
    iso3: str = "IND",
    un_files: str = "",
    like: str = "",
    population: pd.DataFrame | None = None,
) -> LifeTable:
    """A country's death rates, with the life expectancy of `gbd_reference`, or else its own.

    `un_files` overrides `kind`. A country that is not packaged needs the code of one that it is
    `like`, and its own `population`.
    """
    nation = country(like or iso3)
    people = (nation.population if population is None else population).loc[HORIZON]
    rates = nation.death_rates.loc[HORIZON].to_numpy()
    if un_files:
        years_left = national = read_life_expectancy(un_files, iso3).loc[HORIZON].to_numpy()
    else:
        years_left = national = life_expectancy(rates)
        if kind == "gbd_reference":
            table = read_table("tb", "reference_life_table")
            years_left = np.interp(SINGLE_AGES, table["age"], table["value"])
    in_band = into_groups(people, AGE_BANDS)
    columns = rates, years_left, national
    return LifeTable(*(into_groups(people * x, AGE_BANDS) / in_band for x in columns))


def evaluate(
    projection: xr.Dataset,
    key: str,
    vaccine: Vaccine,
    setting: Setting,
    draws: pd.DataFrame,
    life: LifeTable,
    p: Terms,
) -> xr.Dataset:
    """Discounted DALYs averted and incremental costs in US$, by draw and perspective.

    `key` names the product, for its price. Each draw of the unit values is paired with one fit,
    and takes that fit's `family` if the projection has that coordinate.
    """
    totals, _ = _run(projection, key, vaccine, setting, draws, life, p, yearly_draws=1)

    def paid(*items: Item) -> np.ndarray:
        own = [item for item in items if item <= Item.ART]
        return np.stack([totals[:, own].sum(1), totals[:, list(items)].sum(1)], -1)

    costs = {"vaccination": paid(*PROGRAMME, Item.VACCINATION_TIME)}
    costs |= {item.name.lower(): paid(item) for pair in _CARE.values() for item in pair}
    costs |= {name: paid(*pair) for name, pair in _CARE.items()}
    if "art_year" in draws:
        costs["art"] = paid(Item.ART)
    if "productive_year" in draws:
        costs["productivity"] = paid(Item.PRODUCTIVITY)
    costs["incremental"] = totals[:, [Item.HEALTH_SYSTEM, Item.SOCIETAL]]
    cases = projection["cases_averted"].to_numpy().sum(1)
    return xr.Dataset(
        {f"{name}_cost": (("draw", "perspective"), x) for name, x in costs.items()}
        | {"dalys_averted": ("draw", totals[:, Item.DALYS_AVERTED])}
        | {"doses_bought": ("draw", totals[:, Item.DOSES_BOUGHT])}
        | {"cases_averted": ("draw", paired(cases, len(draws)))},
        {"perspective": PERSPECTIVES, FAMILY: _families(projection, len(draws))},
    )


def budget(
    projection: xr.Dataset,
    key: str,
    vaccine: Vaccine,
    setting: Setting,
    draws: pd.DataFrame,
    life: LifeTable,
    p: Terms,
) -> xr.Dataset:
    """The health system's undiscounted US$ and `doses_bought`, by draw and year.

    `vaccination_cost` is the sum of the four before it, and `incremental_cost` adds care and ART.
    """
    _, yearly = _run(projection, key, vaccine, setting, draws, life, p, yearly_draws=len(draws))
    parts = {item.name.lower(): [item] for item in PROGRAMME} | {"vaccination": PROGRAMME}
    parts |= {name: _CARE[name] for name in ("diagnostic", "treatment")}
    parts |= {"art": [Item.ART], "incremental": [Item.HEALTH_SYSTEM]}
    columns = {f"{name}_cost": items for name, items in parts.items()}
    columns["doses_bought"] = [Item.DOSES_BOUGHT]
    return xr.Dataset(
        {name: (("draw", "year"), yearly[..., items].sum(-1)) for name, items in columns.items()},
        {"year": list(HORIZON), FAMILY: _families(projection, len(draws))},
    )


def terms(key: str, p: Terms) -> np.ndarray:
    """The kernel's `Term`s for the product `key`."""
    health_rate = getattr(p, "health_discount_rate", None)
    values = {
        Term.PRICE: getattr(p, f"{key}_price"),
        Term.DOSES: getattr(p, f"{key}_doses"),
        Term.WASTAGE: p.wastage,
        Term.DISCOUNT_RATE: p.discount_rate,
        Term.HEALTH_DISCOUNT_RATE: p.discount_rate if health_rate is None else health_rate,
        Term.DISCOUNT_YEAR: p.discount_year,
        Term.FIRST_YEAR: HORIZON.start,
    }
    return np.array([values[term] for term in Term], float)


def unit_array(draws: pd.DataFrame) -> np.ndarray:
    """Draws as (draw, Unit). A study need not have ART, productivity or HIV's weights."""
    absent = [unit.name.lower() for unit in _OPTIONAL if unit.name.lower() not in draws]
    full = draws.assign(**dict.fromkeys(absent, 0.0))
    return np.array(full[[unit.name.lower() for unit in Unit]], float, order="C")


def _run(
    projection: xr.Dataset,
    key: str,
    vaccine: Vaccine,
    setting: Setting,
    draws: pd.DataFrame,
    life: LifeTable,
    p: Terms,
    yearly_draws: int,
) -> tuple[np.ndarray, np.ndarray]:
    def stacked(names: Iterable[Change | ChangeByAge], like: str) -> np.ndarray:
        # A model without HIV reports nothing of it.
        zeros = np.zeros(projection[like].shape)
        found = [projection.variables.get(name.name.lower(), zeros) for name in names]
        return np.stack([np.asarray(x, float) for x in found], -1)

    changes, by_age = stacked(Change, "courses"), stacked(ChangeByAge, "extra_people")
    targeted = _targeted(vaccine, setting, p.introduction_cost)
    totals = np.empty((len(draws), len(Item)))
    yearly = np.empty((yearly_draws, len(HORIZON), len(Item)))
    values = unit_array(draws), np.ones(len(Unit)), terms(key, p)
    kernel.cost(changes, by_age, life.stacked(), targeted, *values, totals, yearly)
    return totals, yearly


def _families(projection: xr.Dataset, count: int) -> tuple[str, np.ndarray]:
    labels = projection[FAMILY if FAMILY in projection.coords else "fit"]
    return "draw", paired(labels.to_numpy(), count)


def decision(
    evaluated: Mapping[str, xr.Dataset], prices: list[float], fits: pd.DataFrame, unit: pd.DataFrame
) -> Decision:
    """The health system's choice between options that `evaluate` has costed, by their names."""
    chosen = [each.sel(perspective="health_system") for each in evaluated.values()]
    names = "incremental_cost", "doses_bought", "dalys_averted", "cases_averted"
    costs, doses, dalys, cases = (np.array([each[name] for each in chosen]) for name in names)
    inputs = paired(fits, len(unit)).join(unit.rename(columns=_input_name))
    return Decision(
        list(evaluated), np.array(prices), costs, doses, dalys, cases, inputs,
        families=chosen[0][FAMILY].to_numpy(), fitted=list(fits.columns),
    )  # fmt: skip


def _input_name(name: str) -> str:
    is_cost = not name.startswith(("disability_weight", "resistant_share", "travel_time"))
    return f"cost_{name}" if is_cost else name


def _targeted(vaccine: Vaccine, setting: Setting, reading: str) -> np.ndarray:
    """The people on whom the introduction cost is charged, in each year of the horizon."""
    v, last, targeted = vaccine, slice(-len(HORIZON), None), np.empty(len(HORIZON))
    kernel.count_targeted(
        np.array(setting.population[last], float, order="C"),
        np.array(v.campaign_effort(setting.years)[last], float),
        v.routine_age, float(v.routine_coverage),
        v.campaign_min_age, v.campaign_max_age, float(v.campaign_coverage),
        reading == "targeted_population", targeted,
    )  # fmt: skip
    return targeted
