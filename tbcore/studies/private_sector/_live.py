"""The explorer: each city's provisions, how far they go, and their prices."""

from functools import cache, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tbcore.models import lanes
from tbcore.models.cascade import kernel, simulation
from tbcore.studies._live import Explorer, Input, Outcome, Place, Plane, Row, Series, Stage
from tbcore.studies.private_sector import _stages, costing, fitting, scenarios
from tbcore.studies.private_sector._stages import COST, COUNTS
from tbcore.studies.private_sector.city import ITEMS
from tbcore.studies.private_sector.scenarios import PROVISIONS
from tbcore.studies.private_sector.study import PrivateSector

_VARIED = {
    "activation/worse_25": {"shortfall": "worse_mild"},
    "activation/worse_50": {"shortfall": "worse_severe"},
    "all/extrapulmonary": {"extrapulmonary": "extrapulmonary_share"},
}
_VARIANTS = {
    "theoretical": "if nobody refuses",
    "worse_25": "if new ones do worse",
    "worse_50": "if new ones do far worse",
    "extrapulmonary": "if CB-NAAT cannot help some",
}
_TITLES = {
    "cases_averted": "Cases averted",
    "cases_averted_pct": "Share of cases averted",
    "deaths_averted": "Deaths averted",
    "resistant_cases_averted_pct": "Share of resistant cases averted",
}
_COVERAGE = ["activation_target", "usage_target", "worse_mild", "worse_severe"]
_PRICES = ["public_diagnosis_price", "first_line_price", "second_line_price", "fdc_price"]


def explorer(study: PrivateSector) -> Explorer:
    groups = {"How far it goes": [*_COVERAGE, "extrapulmonary_share"]}
    groups["Prices"] = [*_PRICES, "usage_per_visit", "non_tb_ratio", "discount_rate"]
    own = ["cbnaat_refusers", "fdc_refusers", *(f"{item}_cost" for item in ITEMS)]
    for city, prefix in study.parameters.prefixes.items():
        groups[f"{city}'s providers and accounts"] = [prefix + name for name in own]
    comparators = "baseline", "continuous"
    names = {key: _name(key) for key in ("all", *study.scenarios) if key not in comparators}
    places = dict(reversed(study.places.items()))  # a user's own city comes first
    return Explorer(study, groups, places, names, ["all"], partial(_place, study, list(names)))


def _name(key: str) -> str:
    chosen, _, variant = key.partition("/")
    parts = [PROVISIONS[name].removeprefix("More ") for name in chosen.split("+") if name != "all"]
    name = f"More {' + '.join(parts)}" if parts else "All four provisions"
    return f"{name}, {_VARIANTS[variant]}" if variant else name


def _fits(study: PrivateSector, city: str) -> _stages.Fits:
    p, model, draws = study.parameters, study.model(city), study.samples(city)
    sets, first = draws[model.priors.index].to_numpy(), p.intervention_start - 1
    start, alpha = fitting._until(model, sets, first), model.values(sets)["heterogeneity"]
    routes = model.current.routes(alpha)
    return _stages.Fits(
        lanes.pack(np.hstack([np.array(start.rates).T, routes, 0 * routes, start.final])),
        np.ascontiguousarray(alpha),
        np.column_stack(costing._uncertain(draws, start.rates)),
        simulation._calendar(p.timeline, range(first, p.horizon), model._steps),
        lanes.zeros(4, kernel.REPORTED),
    )


def _accounts(study: PrivateSector, name: str) -> _stages.Accounts:
    p, layout = study.parameters, study.table("cost_units")

    def of_one_dollar(item: str) -> tuple[float, ...]:
        spent = {f"{each}_cost": float(each == item) for each in ITEMS}
        city = p.city(name).model_copy(update=spent)
        return costing._prices(costing.prices(costing.unit_costs(city, layout)))

    spent = tuple(Input(f"{p.prefixes[name]}{item}_cost") for item in ITEMS)
    shares, rate = np.array(list(map(of_one_dollar, ITEMS))), Input("discount_rate")
    terms: Any = p.city(name).population, spent, shares, costing._terms(Input, p), rate
    return _stages.Accounts(*terms)


def _place(study: PrivateSector, keys: list[str], city: str) -> Place:
    p, fits, accounts = study.parameters, _fits(study, city), _accounts(study, city)
    years, samples = range(p.intervention_start, p.horizon), len(fits.heterogeneity)
    market = scenarios._market(lambda name: Input(p.prefixes[city] + name))
    today = scenarios._plan(study.scenarios["baseline"], lambda name: getattr(p, name))

    @cache
    def counted(key: str) -> tuple[Stage, NDArray, NDArray]:
        plan, providers = scenarios._plan(study.scenarios[key], Input), market
        varied: Any = {field: Input(name) for field, name in _VARIED.get(key, {}).items()}
        plan = plan._replace(**varied)
        if not study.scenarios[key].provisions:  # so that a comparator need not run again
            plan = scenarios._plan(study.scenarios[key], lambda name: getattr(p, name))
            providers = scenarios._market(lambda name: getattr(p.city(city), name))
        reports = lanes.zeros(len(fits.inputs), 1 + len(years), kernel.REPORTED)
        yearly, totals = (np.zeros((len(COUNTS), *s, samples)) for s in ([len(years)], []))
        run = Stage(_stages.project, (fits, providers, plan, reports), label="Running the cascade")
        arguments = fits, providers, today, plan, accounts, reports, yearly, totals
        return Stage(_stages.count, arguments, [run]), yearly, totals

    def against(key: str, other: str) -> tuple[Stage, NDArray]:
        (new, _, after), (old, _, before) = counted(key), counted(other)
        gains = np.zeros((2, *after.shape))
        return Stage(_stages.compare, (after, before, gains), [old, new]), gains

    def outcome(key: str) -> Outcome:
        (health, gains), (money, added) = against(key, "baseline"), against(key, comparator)
        rows = [
            Row("", name, unit, gains[i, j], title=_TITLES.get(name, ""))
            for j, count in enumerate(COUNTS[:COST])
            for i, (name, unit) in enumerate(
                {f"{count}_averted": "persons", f"{count}_averted_pct": "%"}.items()
            )
        ]
        costs, cases = added[0, COST], added[0, 0]
        rows += [
            Row("", "incremental_cost", "US$", costs, title=f"Net cost{fair}"),
            Row("", "incremental_cases_averted", "persons", cases,
                title=f"Cases averted{fair}" if fair else ""),
            Row("", "icer", "US$/case", costs, per=cases, median_ratio=True,
                title=f"Cost of a case averted{fair}"),
        ]  # fmt: skip
        new, old, other = (counted(each)[1] for each in (key, "baseline", comparator))
        series = [
            Series("cases", "Cases a year", "persons", years, new[0], old[0]),
            Series("deaths", "Deaths a year", "persons", years, new[1], old[1]),
            Series("budget", "Spending on TB a year", "US$", years, new[COST], other[COST]),
        ]
        plane = Plane(costs, cases, np.nan, f"Cases averted{fair}", "US$/case", "")
        return Outcome([health, money], rows, series, [plane])

    comparator = study.cost_comparator
    differs = comparator != "baseline" and p.city(city).active_time < 1
    fair = ", against providers who always take part" if differs else ""
    return Place({key: outcome(key) for key in keys})
