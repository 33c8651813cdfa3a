"""A chart with sliders over a grid of model runs, for notebooks that do not use an explorer."""

from collections.abc import Callable
from functools import partial
from itertools import product
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from tbcore.report import charts
from tbcore.report._appraisal import Tools
from tbcore.report.outputs import Exhibit
from tbcore.report.tables import table

EFFICACIES, DURATIONS, USUAL_DURATION = (0.1, 0.3, 0.5, 0.7, 0.9), (5, 10, 15, 20), 10
# Short lines, so that a phone shows them whole.
_WORDS = """[
    'The programme averts ' + format(datum.cases, ',.3r') + ' cases',
    'and ' + format(datum.dalys, ',.3r') + ' DALYs' + (datum.dalys > 0 && datum.cost > 0
        ? ', at US$' + format(datum.cost / datum.dalys, ',.3r') + ' each,' : '.'),
    indexof(unfitted, datum.setting) >= 0 ? 'but the model does not fit: no verdict.'
        : datum.dalys <= 0 ? '' : datum.cost <= 0 ? 'It saves money.'
        : datum.cost <= threshold * datum.dalys ? 'which is cost-effective.'
        : 'which is above the threshold.'
]"""


def product_grid(self: Any) -> pd.DataFrame:
    """Mean results of each setting's options, for each of `efficacies` and `durations`."""
    parts = []
    for setting, efficacy, duration in product(self.settings, self.efficacies, self.durations):
        found = self.decision(setting, (efficacy, duration))
        means = {n: getattr(found, n).mean(axis=1) for n in ("cases", "dalys", "doses")}
        free = (found.costs - found.prices[:, None] * found.doses).mean(axis=1)
        point = {"setting": self.settings[setting], "efficacy": efficacy, "duration": duration}
        parts.append(pd.DataFrame(point | {"option": found.options, "free": free} | means))
    return pd.concat(parts, ignore_index=True)


def grid_jobs(self: Any) -> list[Callable[[], object]]:
    """The model runs behind `product_grid`."""
    points = product(self.settings, product(self.efficacies, self.durations))
    return [partial(self.decision, *point) for point in points]


def figure(tools: Tools) -> Exhibit:
    """Impact and cost-effectiveness by price, efficacy, duration and threshold.

    Each efficacy and duration is a model run. Cost is linear in price, so any price is exact.
    """
    caption = tools._caption(
        "Move a slider to see one programme's impact and value. The dot is your choice, and the "
        "line joins the other efficacies. Below the dashed line, a programme is cost-effective. "
        "Each point is the mean of a model run on every fit."
    )
    if not tools.decisions:
        return table(pd.DataFrame(), caption)
    study: Any = tools.study
    grid = study.product_grid()
    chosen = (
        alt.Chart(grid.round(2))
        .transform_filter("datum.setting === place && datum.option === option")
        .transform_filter("datum.duration === duration")
        .transform_calculate(
            cost="datum.free + price * datum.doses", limit="threshold * datum.dalys"
        )
    )
    point = chosen.transform_filter("abs(datum.efficacy - efficacy) < 0.001")
    short = charts.short_axis()

    def panel(x: alt.X, y: alt.Y) -> charts.Chart:
        line = chosen.mark_line(
            color=charts.BLUE, point=alt.OverlayMarkDef(color=charts.BLUE, size=18)
        )
        dot = point.mark_circle(color=charts.VERMILION, size=170, opacity=1)
        return (line.encode(x, y) + dot.encode(x, y)).properties(width=255, height=190)

    impact = panel(
        alt.X("efficacy:Q", title="Efficacy").axis(format="%", tickCount=5).scale(domain=[0, 1]),
        alt.Y("cases:Q", title="Cases averted", axis=short),
    )
    dalys, money = alt.X("dalys:Q", title="DALYs averted", axis=short), "Net cost, US$"
    ray = chosen.mark_line(color=charts.INK, strokeDash=[4, 3], strokeWidth=1)
    value = panel(dalys, alt.Y("cost:Q", title=money, axis=short))
    value += ray.encode(dalys, alt.Y("limit:Q", title=money))
    words = point.transform_calculate(words=" ".join(_WORDS.split()))
    words = words.mark_text(align="left", baseline="top", fontSize=15, lineHeight=20, x=0, y=0)
    readout = words.encode(text="words:N").properties(width=540, height=56)
    chart = alt.vconcat(readout, impact | value).add_params(*_controls(tools, grid))
    return charts.figure(chart, caption, data=grid.rename(columns={"free": "net_cost_if_free"}))


def _controls(tools: Tools, grid: pd.DataFrame) -> list[alt.Parameter]:
    def menu(name: str, label: str, column: str) -> alt.Parameter:
        options = list(grid[column].unique())
        return alt.param(name, options[0], bind=alt.binding_select(options=options, name=label))

    def slider(
        name: str, label: str, start: float, low: float, high: float, step: float
    ) -> alt.Parameter:
        return alt.param(
            name, start, bind=alt.binding_range(min=low, max=high, step=step, name=label)
        )

    def over(name: str, label: str, values: tuple[float, ...], near: float) -> alt.Parameter:
        start = min(values, key=lambda value: abs(value - near))
        return slider(name, label, start, values[0], values[-1], round(values[1] - values[0], 6))

    study: Any = tools.study
    price = float(next(iter(tools.decisions.values())).prices[0])
    dearest, highest = (
        float(np.ceil(max(4 * price, 5))),
        float(np.ceil(max(5 * tools.threshold, 500))),
    )
    return [
        alt.param("unfitted", tools._unfitted),
        menu("place", "Place", "setting"),
        menu("option", "Programme", "option"),
        slider("price", "Price, US$ a dose", price, 0, dearest, 0.01),
        over("efficacy", "Efficacy", study.efficacies, 0.5),
        over("duration", "Years of protection", study.durations, study.usual_duration),
        slider("threshold", "Threshold, US$ a DALY", tools.threshold, 0, highest, 1),
    ]
