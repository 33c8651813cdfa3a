"""One table and one chart of a study's headline results, over several runs."""

from collections.abc import Mapping
from dataclasses import replace
from html import escape
from typing import Any

import altair as alt
import pandas as pd

from tbcore.report import charts, tables
from tbcore.report.formats import exact
from tbcore.report.outputs import Exhibit, Verbatim
from tbcore.report.tables import Column
from tbcore.studies.base import Study

Runs = Mapping[str, Mapping[str, Any]]
TITLES = {
    "cases_averted": "Cases averted",
    "cases_averted_pct": "Cases averted, %",
    "deaths_averted": "Deaths averted",
    "dalys_averted": "DALYs averted",
    "incremental_cost": "Net cost, US$",
    "icer": "US$ per DALY",
    "deaths_averted_per_year": "Deaths averted a year",
    "out_of_pocket_averted_per_year": "Out-of-pocket US$ averted a year",
    "vaccination_cost_per_year": "Government's US$ a year",
}


def compare(study: Study, runs: Runs) -> pd.DataFrame:
    """Each run's headline rows, with its label under `run` and a column for each parameter set."""
    names = list(dict.fromkeys(name for changes in runs.values() for name in changes))
    parts = []
    for label, changes in runs.items():
        run = study.replace(**changes)
        values = {f"parameter_{name}": getattr(run.parameters, name) for name in names}
        parts.append(run.headline().assign(table="sweep", run=label, **values))
    return pd.concat(parts, ignore_index=True)


def table(rows: pd.DataFrame) -> Exhibit:
    """A panel for each setting and scenario, with a line for each run."""
    panels = rows["setting"] + ": " + rows["scenario"]
    columns = {
        title: [_column(each) for _, each in panel.groupby("measure", sort=False)]
        for title, panel in rows.groupby(panels, sort=False)
    }
    labels = {label: ("", Verbatim(label)) for label in rows["run"]}
    views = " or ".join(sorted(set(rows["perspective"]) - {""})).replace("_", " ")
    caption = "The headline results of each run." + f" Perspective: {views}." * bool(views)
    shown = tables.results_table(rows, caption, columns, labels, rows="run", panels=panels)
    return replace(shown, results=tables.records(rows))


def figure(rows: pd.DataFrame, runs: Runs) -> Exhibit:
    """Lines if one number is varied, and otherwise a row of dots for each run."""
    varied = [column for column in rows if column.startswith("parameter_")]
    along = len(varied) == 1 and rows[varied[0]].dtype.kind in "if"
    along = along and rows[varied[0]].nunique() == len(runs) > 1
    panels: list[charts.Chart] = []
    for (measure, setting), panel in rows.groupby(["measure", "setting"], sort=False):
        data = panel[["run", "scenario", "estimate", "lower", "upper", *varied * along]]
        base = alt.Chart(data).encode(
            alt.Color("scenario:N", sort=None).legend(columns=3, symbolOpacity=1),
            tooltip=charts.tooltips("run", "scenario"),
        )
        value: dict[str, Any] = {
            "title": TITLES[measure],
            "axis": charts.short_axis(),
        }
        if along:
            x = alt.X(f"{varied[0]}:Q", title=varied[0].removeprefix("parameter_"))
            base = base.encode(x.scale(zero=False).axis(format=".6~r", tickCount=4)).properties(
                width=250, height=130
            )
            spread = base.mark_area(opacity=0.2).encode(alt.Y("lower:Q", **value), y2="upper:Q")
            middle = base.mark_line(point=True).encode(alt.Y("estimate:Q", **value))
        else:
            axis = alt.Axis(labels=len(panels) % 2 == 0, ticks=False, grid=True, labelLimit=190)
            base = base.encode(
                alt.Y("run:N", title=None, sort=None, axis=axis),
                alt.YOffset("scenario:N", sort=None),
            ).properties(width=220, height=len(runs) * (12 + 7 * panel["scenario"].nunique()))
            spread = base.mark_rule(strokeWidth=2).encode(alt.X("lower:Q", **value), x2="upper:Q")
            middle = base.mark_circle(size=40, opacity=1).encode(alt.X("estimate:Q", **value))
        panels.append((spread + middle).properties(title=setting))
    caption = "Each run's estimates and 95% intervals. A ratio is not drawn where it is a saving."
    return charts.figure(charts.grid(panels, 2), caption, data=rows)


def runs_table(runs: Runs) -> Exhibit:
    """What each run changes."""
    changes = ["; ".join(f"{n} = {exact(v)}" for n, v in each.items()) for each in runs.values()]
    frame = pd.DataFrame({"Run": list(runs), "Changes": changes})
    body = {"text/html": tables.grid(frame.map(escape))}
    return Exhibit("table", "The parameters of each run.", body, frame)


def _column(rows: pd.DataFrame) -> Column:
    measure, typical = rows["measure"].iloc[0], rows["estimate"].abs().max()
    scale, word = next(
        ((s, w) for s, w in [(1e6, ", millions"), (1e3, ", thousands")] if typical >= 3 * s),
        (1, ""),
    )
    if measure == "icer":
        scale, word = 1, ""
    return Column(TITLES[measure] + word, measure, rows["unit"].iloc[0], scale)
