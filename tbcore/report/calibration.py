"""How a calibration went: its waves, its emulators, its posteriors and its Monte Carlo error."""

from collections.abc import Mapping

import altair as alt
import numpy as np
import pandas as pd
import scipy  # which loads `stats`, a slow import, on first use

from tbcore.calibration.fitting import Fits
from tbcore.report import charts
from tbcore.report._plot import Plot, dashed
from tbcore.report.formats import in_words
from tbcore.report.outputs import Exhibit, Item
from tbcore.report.tables import table

BINS = 12


def waves_figure(fits: Mapping[str, Fits], colours: Mapping[str, str]) -> Exhibit:
    """Space left and targets hit, wave by wave, for each setting."""
    data = _by_setting({setting: each.waves for setting, each in fits.items()})
    x = alt.X("wave:O", title="Wave").axis(labelAngle=0)
    log = alt.Y("space_left:Q", title="Share of prior left (log scale)").scale(type="log")
    measures = [
        log.axis(format=".0e", tickCount=4),
        alt.Y("targets_hit:Q", title="Mean targets hit by a run"),
        alt.Y("all_hit:Q", title="Runs that hit every target").axis(format="%"),
    ]
    shades = charts.colour("setting", colours)
    panels = [Plot(data, x, y, shades).marks("line", point=True) for y in measures]
    caption = "The space that each wave leaves, and the targets that its runs hit."
    return charts.figure(charts.grid(panels, 3, (170, 170)), caption, data=data)


def emulator_table(fits: Mapping[str, Fits]) -> Exhibit:
    """Each wave's cut, and how its emulators did on held-out runs."""
    tables = {}
    for setting, each in fits.items():
        waves, checks = each.waves.set_index("wave"), each.emulators.groupby("wave")
        left = waves["space_left"]
        tables[setting] = pd.DataFrame(
            {
                "Space removed, %": 100 * (1 - left / left.shift(fill_value=1)),
                "Lowest R²": checks["r_squared"].min(),
                "Most outliers, %": 100 * checks["outliers"].max(),
                "Most widening": checks["widening"].max(),
                "Held-out fits": waves["held_out_fits"],
                "Wrongly ruled out": waves["held_out_fits_ruled_out"],
            }
        ).reset_index(names="Wave")
    caption = (
        "Emulator checks on held-out runs, for the worst target in each wave. Space removed is a "
        "share of what the wave started with. An outlier is more than three errors from its "
        "prediction."
    )
    return table(_by_setting(tables).rename(columns={"setting": "Setting"}), caption, digits=3)


def posterior_figure(
    parameters: pd.DataFrame, priors: pd.DataFrame, shade: str, caption: str, item: Item
) -> Exhibit:
    """A histogram of each parameter over the whole of its prior range."""
    panels = []
    for name, prior in priors.iterrows():
        counts, edges = np.histogram(parameters[name], BINS, (prior["low"], prior["high"]))
        data = pd.DataFrame({"from": edges[:-1], "to": edges[1:], "share": counts / counts.sum()})
        ends = [prior["low"], prior["high"]]
        unit = f", {prior['unit']}" if isinstance(prior["unit"], str) else ""
        x = alt.X("from:Q", title=prior["symbol"].replace("_", "") + unit)
        x = x.scale(domain=ends, nice=False).axis(values=ends, format=".4~r", grid=False)
        y = alt.Y("share:Q", title=None).axis(format="%", tickCount=2)
        bars = Plot(data, x, y).marks("rect", "to", color=shade, stroke="white", strokeWidth=0.5)
        chart = bars.encode(x2="to:Q", y2=alt.datum(0)) + dashed(y, 1 / BINS)
        panels.append(chart.properties(title=alt.Title(in_words(str(name)), fontSize=11)))
    return charts.figure(charts.grid(panels, 4, (118, 55)), caption, item, parameters)


def space_figure(sets: pd.DataFrame, kinds: Mapping[str, np.ndarray], caption: str) -> Exhibit:
    """Sets of two parameters as dots, each coloured by the last of `kinds` that is true of it."""
    x, y = sets.columns
    data = sets.assign(kind=np.select([*kinds.values()][::-1], [*kinds][::-1], "The rest"))
    shades = (charts.SKY, charts.ORANGE, charts.INK)[-len(kinds) :]
    colours = {"The rest": "#d5d8dd"} | dict(zip(kinds, shades, strict=True))
    # Four digits place a dot well within a pixel, in a quarter of the bytes.
    dots = data.assign(**data[[x, y]].map(lambda value: float(f"{value:.4g}")))
    axes = alt.X(f"{x}:Q", title=in_words(x)), alt.Y(f"{y}:Q", title=in_words(y))
    chart = Plot(dots, *axes, charts.colour("kind", colours)).dots(30)
    return charts.figure(chart, caption, data=data, size=(460, 280))


def seed_comparison(first: pd.DataFrame, second: pd.DataFrame) -> pd.DataFrame:
    """Each column's median under two seeds, and their gap in bootstrap standard errors."""
    errors = [
        scipy.stats.bootstrap(
            (draws.to_numpy(),), np.median, n_resamples=500, method="percentile", rng=0
        ).standard_error
        for draws in (first, second)
    ]
    medians = pd.DataFrame({"first": first.median(), "second": second.median()})
    medians["error"] = np.hypot(*errors)
    return medians.assign(gap=(medians["first"] - medians["second"]).abs() / medians["error"])


def _by_setting(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(tables, names=["setting"]).reset_index(level=0)
