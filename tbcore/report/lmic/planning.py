"""One country's choice of programme: its frontier, budget, price and timing.

Where the model does not fit, there is nothing to choose by, and each exhibit is None.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial, wraps
from typing import Concatenate, ParamSpec

import altair as alt
import numpy as np
import pandas as pd
import xarray as xr

from tbcore.economics.frontier import Status
from tbcore.economics.icer import chance_cost_effective, icer_interval
from tbcore.report import _choice_charts, charts, tables
from tbcore.report._plot import Plot
from tbcore.report.formats import Estimate, dollars, exact, likelihood, mean, number, percent
from tbcore.report.outputs import Exhibit
from tbcore.studies import _monte_carlo
from tbcore.studies._monte_carlo import FAMILY
from tbcore.studies.lmic._planning import BUDGET_YEARS, OVER_A_CAP, Plan
from tbcore.studies.lmic._search import OLDEST, Design
from tbcore.studies.summaries import UNITS, summarise, summarise_icers

P = ParamSpec("P")
_UNITS = UNITS | {
    "doses_bought": "doses", "highest_price": "US$/dose", "incremental_icer": "US$/DALY",
    "cases_from_delay": "persons", "deaths_from_delay": "persons",
}  # fmt: skip
_STATUS = {
    Status.EFFICIENT: "On the frontier",
    Status.TIED: "On the frontier",
    Status.DOMINATED: "Another does more for less",
    Status.EXTENDED: "A mix of others does more for less",
    OVER_A_CAP: "Over a cap",
}


def _if_fitted(
    exhibit: Callable[Concatenate[Plan, P], Exhibit],
) -> Callable[Concatenate[Plan, P], Exhibit | None]:
    @wraps(exhibit)
    def guarded(plan: Plan, /, *args: P.args, **kwargs: P.kwargs) -> Exhibit | None:
        return exhibit(plan, *args, **kwargs) if plan.fitted else None

    return guarded


def in_words(design: Design) -> str:
    """A programme, as part of a sentence."""
    routine = f"routine vaccination at age {design.routine_age}"
    if not design.campaign:
        return f"{routine}, with no campaign"
    youngest, oldest = design.campaign
    ages = f"{youngest} and over" if oldest == OLDEST else f"{youngest} to {oldest}"
    span = "one year" if design.years == 1 else f"{design.years} years"
    campaign = f"one campaign for everyone aged {ages}, spread over {span}"
    if design.routine_age is None:
        return f"{campaign}, with no routine vaccination"
    return f"{routine}, and {campaign}"


def _label(plan: Plan, design: Design) -> str:
    parts = [] if design.routine_age is None else [f"routine at {design.routine_age}"]
    if design.campaign:
        youngest, oldest = design.campaign
        parts.append(f"campaign {youngest}{'+' if oldest == OLDEST else f'–{oldest}'}")
    pace = "" if design.years == plan.given.years else f", over {design.years} years"
    return (", ".join(parts) or "no doses").capitalize() + pace


def _rounded(value: float) -> str:
    """Two figures, which is all that a planning estimate has."""
    whole = abs(value) >= 10 or not value
    return number(value, 2) if whole or abs(value) >= 0.95 else number(round(value, 1), 1)


def _about(value: float) -> str:
    """A count to two figures, in words from a million up."""
    size = float(f"{value:.2g}")
    for scale, word in ((1e9, "billion"), (1e6, "million")):
        if abs(size) >= scale:
            return f"{number(value / scale, 2)} {word}"
    return number(value, 2) if abs(size) >= 10 else number(round(value), 1)


def _money(value: float) -> str:
    """To two figures, with cents under US$10."""
    size = f"{float(f'{abs(value):.2g}'):.2f}" if abs(value) < 9.95 else _about(abs(value))
    return f"{'−' if value < 0 else ''}US${size}"


def _ends(draws: xr.DataArray) -> np.ndarray:
    return np.quantile(draws, [0.025, 0.975])


def _with_range(draws: xr.DataArray, style: Callable[[float], str] = _about) -> str:
    """The mean of some draws, and their 95% interval."""
    lower, upper = map(style, _ends(draws))
    return style(mean(draws)) + ("" if lower == upper else f" ({lower} to {upper})")


def _per_daly(draws: xr.Dataset, ranged: bool = True) -> str:
    costs, dalys = draws["incremental_cost"].to_numpy(), draws["dalys_averted"].to_numpy()
    words = {"cost-saving": "saves money", "": ""}
    middle, lower, upper = (
        words.get(each.verdict.value, "no gain") or _money(each.value)
        for each in icer_interval(costs, dalys)
    )
    return f"{middle} ({lower} to {upper})" if ranged and lower != upper else middle


def _ceiling(plan: Plan, draws: xr.Dataset) -> Estimate:
    """The price at which the mean net benefit is 0, so that it agrees with the verdict."""
    benefit = (plan.threshold * draws["dalys_averted"] - draws["incremental_cost"]).to_numpy()
    doses = draws["doses_bought"].to_numpy()
    if not doses.mean():
        return Estimate(np.nan)
    error = _monte_carlo.error_of_ratio(benefit, doses, draws[FAMILY])
    return Estimate(plan.price + benefit.mean() / doses.mean(), error)


def _price(value: float) -> str:
    return _money(value) if value >= 0.005 else "none"


def _chance(plan: Plan, draws: xr.Dataset) -> float:
    return chance_cost_effective(draws["incremental_cost"], draws["dalys_averted"], plan.threshold)


def _how_likely(share: float) -> str:
    """No number of draws makes a thing certain."""
    return likelihood(min(max(share, 0.001), 0.999))


def _carrying(exhibit: Exhibit, plan: Plan, name: str, rows: pd.DataFrame) -> Exhibit:
    """An exhibit that writes some rows to the results file, as the table `name`."""
    rows = rows.assign(table=name, setting=plan.country, unit=rows["measure"].map(_UNITS))
    rows = rows.fillna({"unit": "US$"})
    return replace(exhibit, data=rows, results=tables.records(rows))


def _named(plan: Plan) -> dict[str, str]:
    """What is special about some of the programmes, by key."""
    roles = {"as set": plan.given, "most health": plan.most_health, "best value": plan.best_value}
    if not plan.capped and plan.chosen != plan.most_health:
        del roles["most health"]  # it was not searched for
    found: dict[str, list[str]] = {}
    for role, design in reversed(roles.items()):
        if design:
            found.setdefault(design.key, []).append(role)
    return {key: ", ".join(each) for key, each in found.items()}


@_if_fitted
def frontier_figure(plan: Plan) -> Exhibit:
    """Each programme's health against its net cost."""
    means = plan.frontier().reset_index()
    scale, size = (1e6, "millions") if means["dalys_averted"].max() >= 2e6 else (1e3, "thousands")
    points = means.assign(
        effect=means["dalys_averted"] / scale,
        cost=means["incremental_cost"] / 1e6,
        programme=[
            _label(plan, plan.designs[key]) if key in plan.designs else "No new vaccine"
            for key in means["scenario"]
        ],
        kind=np.select(
            [means["scenario"] == plan.chosen.key, means["status"] == Status.EFFICIENT],
            ["This plan", "On the frontier"],
            np.where(means["within_caps"], "Beaten by others", "Over a cap"),
        ),
    )[["programme", "effect", "cost", "kind", "status", "scenario"]]
    shades = {"This plan": charts.VERMILION, "On the frontier": charts.BLUE}
    shades |= {"Beaten by others": charts.GREY, "Over a cap": charts.ORANGE}
    colours = {kind: shade for kind, shade in shades.items() if kind in set(points["kind"])}
    titles = f"Years of healthy life gained (DALYs averted), {size}", "Net cost, US$ millions"
    axes = _choice_charts._axes(points, titles)
    plot = Plot(points, *axes, charts.colour("kind", colours), tips=["programme"])
    line = Plot(points[points["status"] == Status.EFFICIENT], *axes).marks(
        "line", color=charts.GREY
    )
    chart = line + _choice_charts._ray(plot, plan.threshold * scale / 1e6) + plot.dots(70)
    for design, above in {plan.given: True, plan.chosen: False}.items():
        one = Plot(points[points["scenario"] == design.key], *axes)
        on_left = bool((one.data["effect"] < points["effect"].max() / 2).all())
        # The frontier bends upwards, so there is room below it on the left, and above on the right.
        side, dx, dy = ("left", 4, 15) if on_left else ("right", -10, 0)
        text = one.marks("text", color=charts.INK, align=side, dx=dx, dy=-12 if above else dy)
        chart += text.encode(alt.Text("programme:N"))
    caption = (
        f"{len(plan.designs)} programmes for {plan.name}, to 2050. Lower and further right is "
        "better. Those under the dashed line are good value, and the grey line joins those that "
        "no other beats."
    )
    return charts.figure(chart, caption, data=points.drop(columns="scenario"), size=(480, 250))


@_if_fitted
def frontier_table(plan: Plan) -> Exhibit:
    """Every programme that was compared. It writes the table `frontier` to the results."""
    means = plan.frontier().drop("no_vaccine")
    roles = {key: f" ({role})" for key, role in _named(plan).items()}
    frame = pd.DataFrame(
        {
            "Programme": _label(plan, plan.designs[key]) + roles.get(key, ""),
            "DALYs averted": _about(row["dalys_averted"]),
            "Net cost": _money(row["incremental_cost"]),
            "Per DALY": _per_daly(plan.of(plan.designs[key]), ranged=False),
            "Status": _STATUS[row["status"]],
            "Per extra DALY": "" if pd.isna(row["icer"]) else _money(row["icer"]),
        }
        for key, row in zip(means.index, means.to_dict("records"), strict=True)
    )  # fmt: skip
    caption = (
        "Means to 2050, discounted, for the health system. “Per DALY” is against no new vaccine, "
        "and “per extra DALY” against the programme before it on the frontier. A step is worth "
        f"taking while that is under the threshold, {dollars(plan.threshold)}."
    )
    draws = plan.draws.sel(perspective=["health_system"])
    by = ["scenario", "perspective"]
    steps = means.dropna(subset="icer").reset_index()
    rows = pd.concat(
        [
            summarise(draws, "draw", "mean"),
            summarise_icers(draws["incremental_cost"], draws["dalys_averted"], by),
            steps[["scenario", "comparator"]].assign(
                measure="incremental_icer",
                perspective="health_system",
                estimate=steps["icer"],
                mc_error=list(
                    map(partial(_step_error, plan), steps["scenario"], steps["comparator"])
                ),
            ),
        ]
    )
    rows["status"] = rows["scenario"].map(means["status"])
    return _carrying(tables.table(frame, caption), plan, "frontier", rows)


def _step_error(plan: Plan, key: str, comparator: str) -> float:
    """The Monte Carlo error of the cost per extra DALY."""
    step = plan.of(plan.designs[key])
    if comparator in plan.designs:
        step = step - plan.of(plan.designs[comparator])
    costs, dalys = step["incremental_cost"].to_numpy(), step["dalys_averted"].to_numpy()
    return _monte_carlo.error_of_ratio(costs, dalys, step[FAMILY])


@_if_fitted
def budget_table(plan: Plan) -> Exhibit:
    """The chosen programme's first ten years. It writes the table `budget` to the results."""
    budget = plan.budget
    whole = budget.sum("year").expand_dims(year=[0])
    million = 1e6 if float(whole["vaccination_cost"].mean()) >= 2e7 else 1e3
    unit = "millions" if million == 1e6 else "thousands"

    def shown(value: float) -> str:
        return _rounded(value / million)

    frame = pd.DataFrame(
        {
            "Year": str(year or "Total"),
            f"Doses, {unit}": shown(mean(one["doses_bought"])),
            "Vaccine": shown(mean(one["vaccine_cost"])),
            "Delivery and set-up": shown(mean(one["vaccination_cost"] - one["vaccine_cost"])),
            "Budget needed": _with_range(one["vaccination_cost"], shown),
            "Care costs saved": shown(mean(one["vaccination_cost"] - one["incremental_cost"])),
        }
        for years in (budget, whole)
        for year in years["year"].values
        for one in [years.sel(year=year)]
    )
    caption = (
        f"The budget, in {unit} of US$, with 95% intervals. It is not discounted and has no "
        "inflation. Care saved is TB diagnosis and treatment, less any HIV treatment for those "
        "who survive."
    )
    if budget.sizes["year"] < BUDGET_YEARS:
        caption += " It stops in 2050, where the model does."
    rows = summarise(budget, "draw", "mean")
    rows = rows.assign(scenario=plan.chosen.key, perspective="health_system")
    return _carrying(tables.table(frame, caption), plan, "budget", rows)


@_if_fitted
def timing_table(plan: Plan) -> Exhibit:
    """The chosen programme by its first year. It writes the table `decision` to the results."""
    now = plan.starts.sel(start=plan.vaccine.year)["deaths_averted"]
    frame = pd.DataFrame(
        {
            "Start": f"{year}{' (planned)' if year == plan.vaccine.year else ''}",
            "Deaths averted": _with_range(one["deaths_averted"]),
            "Against the plan": ""
            if year == plan.vaccine.year
            else _with_range(one["deaths_averted"] - now),
            "Per DALY": _per_daly(one, ranged=False),
        }
        for year in plan.starts["start"].values
        for one in [plan.starts.sel(start=year)]
    )
    caption = (
        "The same programme with other starts, as means with 95% intervals. Deaths are counted to "
        "2050, so a later start is also followed for fewer years."
    )
    delay = plan.cost_of_delay().rename(cases="cases_from_delay", deaths="deaths_from_delay")
    draws = delay.assign(highest_price=plan.highest_price())
    rows = summarise(draws.expand_dims(scenario=[plan.chosen.key]), "draw", "mean")
    ceiling = _ceiling(plan, plan.of())
    rows.loc[rows["measure"] == "highest_price", ["estimate", "mc_error"]] = ceiling, ceiling.error
    rows = rows.assign(perspective="health_system")
    return _carrying(tables.table(frame, caption), plan, "decision", rows)


@_if_fitted
def product_table(plan: Plan) -> Exhibit:
    """The chosen programme if the vaccine turns out worse or better."""
    each = [plan.products.sel(product=number) for number in plan.products["product"].values]
    frame = pd.DataFrame(
        {
            "If the vaccine gives": f"{percent(one['efficacy'])} protection for "
            f"{exact(float(one['duration']))} years{' (assumed)' if one is each[0] else ''}",
            "Deaths averted": _about(mean(one["deaths_averted"])),
            "Per DALY": _per_daly(one, ranged=False),
            "Chance of good value": _how_likely(_chance(plan, one)),
            "Highest price": _price(_ceiling(plan, one)),
        }
        for one in each
    )
    caption = "The same programme with other vaccines."
    if "none" in set(frame["Highest price"]):
        caption += " “None” means that even a free vaccine costs too much to deliver."
    return tables.table(frame, caption)


def check_table(checked: pd.DataFrame) -> Exhibit:
    """What `Lmic.check_search` gives."""

    def cap(doses: float, spending: float) -> str:
        if np.isfinite(doses):
            return f"{_about(doses)} doses"
        return _money(spending) if np.isfinite(spending) else "None"

    frame = pd.DataFrame(
        {
            "Goal": checked["goal"].str.replace("_", " ").str.capitalize(),
            "Yearly cap": list(map(cap, checked["doses"], checked["spending"])),
            "The search finds": [design.key for design in checked["search"]],
            "Runs": checked["runs"],
            "Best of all": (checked["search"] == checked["enumeration"]).tolist(),
        }
    )
    caption = f"The search, against running all {checked['programmes'].max()} of a small set."
    return tables.table(frame, caption)


def how_found(plan: Plan) -> str:
    """Sentences on the search, and on the run that confirmed its winner."""
    if not plan.fitted:
        return f"**The model does not fit {plan.name}, so no programme is chosen.**"
    text = (
        f"Of {plan.considered:,} possible programmes, the search ran {len(plan.screened)} on a few "
        f"of the fits. Its finalists and some usual choices, {len(plan.designs)} in all, were then "
        "run on every fit, and only those runs decide."
    )
    if first := plan.screened.get(plan.chosen.key):
        full = mean(plan.of()["dalys_averted"])
        text += (
            f" The chosen one averted {_about(first)} DALYs in the search, and {_about(full)} in "
            "that run."
        )
    return text
