"""Unit costs from a programme's accounts (Tables S16 and S17), and a scenario's bill."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from tbcore.economics.discounting import discount_factors
from tbcore.models.cascade.simulation import Array, Run
from tbcore.models.cascade.structure import Rates
from tbcore.studies.private_sector import _billing
from tbcore.studies.private_sector._uptake import Covered
from tbcore.studies.private_sector.city import City
from tbcore.studies.private_sector.parameters import COST_PRIORS, Choices
from tbcore.studies.private_sector.scenarios import Coverage

CATEGORIES = {
    "retention_cost": "Provider retention",
    "onboarding_cost": "Onboarding",
    "cbnaat_engagement_cost": "CB-NAAT engagement",
    "fdc_engagement_cost": "FDC engagement",
    "cbnaat_logistics_cost": "CB-NAAT logistics",
    "adherence_support_cost": "Adherence support",
    "fdc_cost": "FDCs",
    "public_diagnosis_cost": "Public diagnosis",
    "public_treatment_cost": "Public treatment",
}
"""The rows of Tables S20 and S21, which add up to a scenario's cost."""


def unit_costs(city: City, layout: pd.DataFrame) -> pd.DataFrame:
    """`layout`'s `category`, `item` and `units`, with `unit_cost` = `total` × `split` ÷ `count`."""
    rows = layout[["category", "item", "units"]].assign(
        total=[getattr(city, f"{item}_cost") for item in layout["item"]],
        split=[city.split(row.item)[row.category] for row in layout.itertuples()],
        count=[float(getattr(city, units)) for units in layout["units"]],
    )
    return rows.assign(unit_cost=rows["total"] * rows["split"] / rows["count"])


def prices(units: pd.DataFrame) -> dict[str, float]:
    """US$ for each of the `units` that are visits, tests, months or courses, by their name.

    The rest are summed by category, into US$ for each active provider and year.
    """
    per_provider = units["units"].isin(["active", "cme_attendees"])
    return (
        units["unit_cost"]
        .groupby(units["category"].where(per_provider, units["units"]))
        .sum()
        .to_dict()
    )


def bill(
    run: Run,
    scale: Array,
    draws: pd.DataFrame,
    before: Coverage,
    after: Coverage,
    price: dict[str, float],
    p: Choices,
) -> dict[str, Array]:
    """US$ by sample for each of `CATEGORIES`, and the part of those that is `maintenance_cost`.

    `run` starts a year before the intervention. `scale` turns its shares into people.
    """
    years = np.arange(p.intervention_start, p.horizon)
    terms = _terms(lambda name: getattr(p, name), p)
    fixed = _uncertain(draws, run.rates), _covered(before), _covered(after), _prices(price), terms
    reports = np.ascontiguousarray(run.report.transpose(1, 2, 0))
    yearly = [
        np.broadcast_arrays(*_billing.in_year(year, reports[0], reports[1 + year], scale, *fixed))
        for year in range(len(years))
    ]
    discount = discount_factors(years, p.discount_rate, p.intervention_start)
    names = [*CATEGORIES, "maintenance_cost"]
    return dict(zip(names, np.tensordot(discount, yearly, 1), strict=True))


def _terms(value: Callable[[str], Any], p: Choices) -> _billing.Terms:
    """`value` gives the parameters that are numbers, and `p` the choices."""
    choices = [
        p.non_tb_visits == "follow_tb", p.false_positive_fdcs == "all_active",
        p.engagement_upkeep == "yearly", float(p.intervention_end - p.intervention_start),
    ]  # fmt: skip
    return _billing.Terms._make([*map(value, _billing.Terms._fields[: -len(choices)]), *choices])


def _uncertain(draws: pd.DataFrame, rates: Rates) -> _billing.Uncertain:
    values = rates._asdict() | {name: draws[name].to_numpy() for name in COST_PRIORS}
    return _billing.Uncertain._make(values[name] for name in _billing.Uncertain._fields)


def _prices(price: Mapping[str, float]) -> _billing.Prices:
    return _billing.Prices._make(price[name] for name in _billing.Prices._fields)


def _covered(x: Coverage) -> Covered:
    counts = x.engaged, x.active, x.new_cbnaat_users, x.new_fdc_users, x.usage_gained
    return Covered(x.providers.engaged, x.providers.active, x.providers.shares, (), *counts)
