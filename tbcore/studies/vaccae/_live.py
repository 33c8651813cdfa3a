"""The explorer: strategies, their delivery and their prices, on the study's fits."""

from typing import Any

import numpy as np
from numba import njit
from numpy.typing import NDArray

from tbcore.economics import discounting
from tbcore.models._compiled import entry_point
from tbcore.models.lanes import _first
from tbcore.studies._live import Explorer, Input, Outcome, Place, Plane, Row, Series, Stage
from tbcore.studies.vaccae._tallies import TALLIES, Delivery, Design, Discounting, Tally, project
from tbcore.studies.vaccae.costing import PERSPECTIVES, _is_discounted, _Ledger, _ledger, _Prices
from tbcore.studies.vaccae.parameters import FIRST_YEAR
from tbcore.studies.vaccae.strategies import BY_AGE, DESIGNS, STRATEGIES, _design, design_name
from tbcore.studies.vaccae.study import BASE_YEARS, HORIZON, Vaccae

GROUPS = {
    "Vaccine": ("efficacy", "waning", "test_sensitivity", "doses"),
    "Programme": (
        "coverage", "introduction_year", "older_adult_age", "catch_up_years", "campaign_min_age",
        "campaign_max_age",
    ),
    "Prices": (
        "price", "test_cost", "administration", "delivery", "campaign_cost", "wastage",
        "buffer_stock", "overhead_on",
    ),
    "Private market": ("private_coverage", "private_price"),
    "Costs of TB": (
        "cases", "medical_self_paid", "medical_insured", "transport", "lodging", "nutrition",
        "caregiver", "lost_work_young", "lost_work_adult", "lost_work_death",
    ),
    "Value": ("threshold_gdp", "discount_rate", "discount_life_years", "disability_weight"),
}  # fmt: skip
PRIVATE = "/private"
"""Ends the key of a strategy that people pay for themselves."""
_BASE_CASES = [f"{design}/{BASE_YEARS}y" for design in DESIGNS]
_MEASURES = _Ledger._fields
_YEARLY = ("incident_cases", "deaths", "vaccination_cost")
_factor = njit(discounting._factor)


def explorer(study: Vaccae) -> Explorer:
    """The paper's strategies, and its base cases in a private market."""
    keys = dict.fromkeys([*_BASE_CASES, *STRATEGIES, *BY_AGE, *(k + PRIVATE for k in _BASE_CASES)])
    scenarios = {key: _name(key) for key in keys}
    return Explorer(
        study, GROUPS, study.places, scenarios, _BASE_CASES[:2], lambda _: _place(study, scenarios)
    )


def _name(key: str) -> str:
    duration = key.split("/")[2].replace("y", " years")
    return f"{design_name(key)}, {duration}{', private market' if key.endswith(PRIVATE) else ''}"


def _place(study: Vaccae, scenarios: dict[str, str]) -> Place:
    projector, years = study._projector, range(FIRST_YEAR, HORIZON + 1)
    fits, arguments = projector._history()
    history = Stage(project, arguments, chunks=projector._chunks, label="Running from 1900")
    future = projector._future(fits, (study._origin or study)._years_left[: len(years)].copy())
    delivery, life_years, prices = (
        kind._make(map(Input, kind._fields)) for kind in (Delivery, Discounting, _Prices)
    )
    discounted = np.array(list(map(_is_discounted, _MEASURES)))
    charted = np.array(list(map(_MEASURES.index, _YEARLY)))

    def projected(design: Design) -> Stage:
        arguments = future(design, delivery, life_years)
        return Stage(project, arguments, [history], projector._chunks, "Projecting")

    status_quo = projected(Design())
    before = status_quo.arguments[-1]
    without = Tally(*before)

    def outcome(key: str) -> Outcome:
        private = key.endswith(PRIVATE)
        design = _design(key.removesuffix(PRIVATE), "private" if private else "government")
        run = projected(design)
        totals = np.zeros((len(PERSPECTIVES), len(_MEASURES), len(fits.people)))
        cases, deaths, budget = yearly = np.zeros((len(_YEARLY), *without.deaths.shape))
        arguments = before, run.arguments[-1], design, prices, Input("discount_rate")
        costing = Stage(_cost, (*arguments, discounted, charted, totals, yearly), [status_quo, run])
        views = dict(zip(PERSPECTIVES, (_Ledger(*each) for each in totals), strict=True))
        series = [
            Series("cases", "New cases of TB", "persons", years, cases, without.incident),
            Series("deaths", "Deaths from TB", "persons", years, deaths, without.deaths),
            Series("budget", "Cost of vaccination, undiscounted", "US$", years, budget),
        ]
        planes = [
            Plane(x.incremental_cost, x.dalys_averted, Input("threshold_gdp"), perspective=view)
            for view, x in views.items()
        ]
        return Outcome([costing], _rows(key, views), series, planes)

    return Place({key: outcome(key) for key in scenarios})


def _rows(key: str, views: dict[str, _Ledger]) -> list[Row]:
    """Labelled with the tables of the book that hold them, where any does."""
    if key.endswith(PRIVATE):
        tables = "S19", "S20"
    else:
        tables = ("S23", "S18") if key in STRATEGIES else ("S15", "S16")
    x, first = views[PERSPECTIVES[0]], tables[0]
    counts = "S10" if first == "S15" else first
    cases = "Cases averted, 2024–2050 (person-years with TB, by default)"
    rows = [
        Row(counts, "cases_averted", "persons", x.cases_averted, title=cases),
        Row("", "incident_cases_averted", "persons", x.incident_cases_averted,
            title="New cases averted"),
        Row(counts, "deaths_averted", "persons", x.deaths_averted, title="Deaths averted"),
        Row(first, "dalys_averted", "DALYs", x.dalys_averted, title="DALYs averted, discounted"),
        Row("", "vaccinated", "persons", x.vaccinated, title="People vaccinated"),
        Row("", "vaccination_cost", "US$", x.vaccination_cost,
            title="Cost of vaccination, discounted"),
    ]  # fmt: skip
    for table, (view, x) in zip(tables, views.items(), strict=True):
        whose = "the health system" if view == "health_system" else "society"
        rows += [
            Row("" if counts == "S10" else table, "incremental_cost", "US$", x.incremental_cost,
                perspective=view, title=f"Net cost to {whose}, discounted"),
            Row(table, "icer", "US$/DALY", x.incremental_cost, perspective=view,
                per=x.dalys_averted, median_ratio=True, title=f"Cost to {whose} of a DALY averted"),
        ]  # fmt: skip
    return rows


@entry_point(error_model="numpy")
def _cost(
    _: int, before: NDArray, after: NDArray, design: Design, p: _Prices, rate: float,
    discounted: NDArray, charted: NDArray, totals: NDArray, yearly: NDArray,
) -> None:  # fmt: skip
    """Fill `totals`, (perspective, measure, fit), and `yearly`, (charted measure, year, fit)."""
    totals.fill(0)
    for year in range(before.shape[1]):
        factor = _factor(year, rate, 0)
        for fit in range(before.shape[2]):
            old = Tally(*_first(before[:, year, fit], TALLIES))
            new = Tally(*_first(after[:, year, fit], TALLIES))
            for view in range(len(totals)):
                ledger: Any = _ledger(old, new, design, view, p)
                for i in range(len(ledger)):
                    weight = factor if discounted[i] else 1.0
                    totals[view, i, fit] += weight * ledger[i]
                for i in range(len(charted)):
                    yearly[i, year, fit] = ledger[charted[i]]
