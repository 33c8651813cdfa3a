"""What the TB vaccine studies' explorers share: a place's runs, their costing, and their rows."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from tbcore.models import lanes
from tbcore.models.tb.simulation import _Plan
from tbcore.models.tb.structure import AGES, Array, Layer, State
from tbcore.models.tb.vaccines import Vaccine
from tbcore.studies import _vaccine_stages as stages
from tbcore.studies._costing_kernel import Item, Term, Unit
from tbcore.studies._live import Input, Outcome, Plane, Row, Series, Stage
from tbcore.studies._vaccine_costing import LifeTable
from tbcore.studies._vaccine_projection import HORIZON, no_changes
from tbcore.studies._vaccine_stages import IMPACT, Introduction, UnitValue

_TITLES = {
    "cases_averted": "Cases averted",
    "deaths_averted": "Deaths averted",
    "incidence_reduction_pct": f"Fall in incidence in {HORIZON[-1]}",
}
_BUDGETS = {
    "budget": "Cost of vaccination a year",
    "net_budget": "Net cost to the health system a year",
}
_PAYERS = {"health_system": Item.HEALTH_SYSTEM, "societal": Item.SOCIETAL}


@dataclass(frozen=True)
class Valuation:
    """How one product is costed in one place."""

    product: str
    """The prefix of its `_price` and `_doses`."""
    means: Mapping[str, UnitValue]
    """By the name of a `Unit`, in lower case. Any other is 0."""
    spread: Array
    """Each draw's multiple of each mean, (draw, Unit)."""
    life: LifeTable
    threshold: Input
    health_discount_rate: Input | float = np.nan


def introduction(vaccine: Vaccine, inputs: Mapping[str, str], delay: int = 0) -> Introduction:
    """A vaccine, some of whose fields come from the parameters that `inputs` names."""
    changes: dict[str, Any] = {field: Input(name) for field, name in inputs.items()}
    return Introduction(vaccine._terms()._replace(**changes), delay)


def named(prefix: str, offered: Collection[str]) -> dict[str, str]:
    """For each field of a vaccine, the parameter with that prefix, if one is on offer."""
    names = {field: f"{prefix}_{field}" for field in stages.Terms._fields}
    return {field: name for field, name in names.items() if name in offered}


class Projection:
    """A place's run without a vaccine, from which its scenarios branch."""

    def __init__(self, plan: _Plan) -> None:
        setting, batches, years = plan.setting, len(plan.rates), len(HORIZON)
        contacts = np.zeros((len(setting.years), len(AGES), len(AGES)), np.float32)
        self._fits, horizon = plan.sets, plan.calendar(HORIZON, contacts)
        self._model = stages.Model(
            plan.rates, plan.shares, plan.hiv_factors, plan.trend_table, plan.design,
            past=plan.calendar(range(setting.first_year, HORIZON.start), contacts),
            horizon=horizon,
            years=np.array(HORIZON),
            opening=plan.people(batches, 1),
            scaling=lanes.zeros(batches, years, len(AGES)),
            report=plan.report(batches),
        )  # fmt: skip
        layers = len(Layer) - 1, len(Layer)
        self._scratch = stages.Scratch(
            plan.people(len(Layer)), *plan.scratch(len(Layer)), plan.report(),
            first=np.zeros((years, len(AGES))),
            repeat=np.zeros((years, len(AGES))),
            effort=np.zeros(years),
            coverage=np.zeros_like(horizon.coverage),
            takes=np.zeros(len(State), bool),
            efficacies=np.zeros((2, 2)),
            occupied=tuple(np.zeros((years, len(AGES), count), bool) for count in layers),
            risks=tuple(np.zeros((2, count), np.float32) for count in layers),
        )  # fmt: skip
        arguments = self._model, np.array(setting.daily_contacts, float, order="C"), self._scratch
        self._baseline = Stage(
            stages.run_baseline, arguments, chunks=batches, label="Running with no new vaccine"
        )
        self._ledgers: tuple[Array, ...] = ()

    def outcome(
        self, given: Introduction, valuation: Valuation | None, tables: Mapping[str, str]
    ) -> Outcome:
        """One scenario. `tables` labels its rows of `impact`, `value` and `costs`."""
        found = no_changes(self._fits)
        shared = self._model, given, self._scratch, found
        running = Stage(
            stages.run_vaccine, shared, [self._baseline], self._baseline.chunks, "Vaccinating"
        )
        impact = np.zeros((len(IMPACT), self._fits))
        counts = np.zeros((2, 2, len(HORIZON), self._fits))
        steps = [Stage(stages.gather_health, (found, impact, counts), [running])]
        rows = [
            Row(tables["impact"], name, "%" if "pct" in name else "persons", draws,
                title=_TITLES.get(name, ""))
            for name, draws in zip(IMPACT, impact, strict=True)
        ]  # fmt: skip
        series = [
            Series("cases", "Cases a year", "persons", HORIZON, *counts[0]),
            Series("deaths", "Deaths a year", "persons", HORIZON, *counts[1]),
        ]
        if valuation is None:
            return Outcome(steps, rows, series)

        draws = len(valuation.spread)
        totals, budgets = np.zeros((len(Item) + 1, draws)), np.zeros((2, len(HORIZON), draws))
        steps.append(
            Stage(stages.cost, (*shared, self._costing(valuation), totals, budgets), [running])
        )
        dalys, planes = totals[Item.DALYS_AVERTED], []
        rows += [
            Row(tables["value"], "dalys_averted", "DALYs", dalys, "mean", title="DALYs averted"),
            Row(tables["costs"], "vaccination_cost", "US$", totals[-1], "mean", "health_system",
                title="Cost of vaccination"),
        ]  # fmt: skip
        for payer, item in _PAYERS.items():
            table, costs = tables["value"], totals[item]
            rows += [
                Row(table, "incremental_cost", "US$", costs, "mean", payer, title="Net cost"),
                Row(table, "icer", "US$/DALY", costs, "mean", payer, dalys, title="Cost per DALY"),
            ]
            planes.append(Plane(costs, dalys, valuation.threshold, perspective=payer))
        for (name, title), yearly in zip(_BUDGETS.items(), budgets, strict=True):
            series.append(Series(name, title, "US$", HORIZON, yearly, statistic="mean"))
        return Outcome(steps, rows, series, planes)

    def _costing(self, x: Valuation) -> stages.Costing:
        terms = {
            Term.PRICE: Input(f"{x.product}_price"),
            Term.WASTAGE: Input("wastage"),
            Term.DISCOUNT_RATE: Input("discount_rate"),
            Term.HEALTH_DISCOUNT_RATE: x.health_discount_rate,
            Term.FIRST_YEAR: float(HORIZON.start),
        }
        if not self._ledgers:
            shapes = [len(Item)], [len(HORIZON), len(Item)]
            self._ledgers = x.life.stacked(), *(np.zeros((len(x.spread), *s)) for s in shapes)
        return stages.Costing(
            tuple(terms.get(term, 0.0) for term in Term),
            Input(f"{x.product}_doses"),
            Input("discount_year"),
            Input("introduction_cost"),
            tuple(x.means.get(unit.name.lower(), UnitValue(0.0)) for unit in Unit),
            x.spread,
            *self._ledgers,
        )
