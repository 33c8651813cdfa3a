"""Results country by country, which the paper does not give."""

from dataclasses import replace

import altair as alt
import pandas as pd
import xarray as xr

from tbcore.report import charts, tables
from tbcore.report._plot import Plot, names_axis
from tbcore.report._rows import INTERVAL, where
from tbcore.report.lmic import GROUP_NAMES, TARGET_NAMES
from tbcore.report.lmic.fits import TITLES, _bands, name
from tbcore.report.lmic.outcomes import COLUMNS, PRIMARY, words
from tbcore.report.outputs import Exhibit
from tbcore.studies.lmic import Lmic, countries
from tbcore.studies.summaries import summarise

SHOWN = [*PRIMARY, "infant/basecase", "infant/accelerated"]


def cells(study: Lmic, impact: xr.Dataset) -> pd.DataFrame:
    """Each country's five outcomes in every scenario, and whether it was fitted."""
    rows = summarise(impact.sel(setting=study.countries)[[c.measure for c in COLUMNS]], "fit")
    found = tables.select(rows, "countries", COLUMNS, study.countries, list(impact.scenario.values))
    fitted = {code: study.calibrate(code).fitted for code in study.countries}
    return found.assign(fitted=found["setting"].map(fitted))


def ranking_figure(cells: pd.DataFrame, most: int = 25) -> Exhibit:
    """The countries that gain most. It carries every country's rows to the results file."""
    base = where(cells, scenario=PRIMARY[0], measure="cases_averted")
    top = base.nlargest(most, "estimate")
    data = (top[INTERVAL] / 1e6).assign(
        country=list(map(_label, top["setting"], top["fitted"])),
        region=top["setting"].map(countries.directory()["region"]).map(GROUP_NAMES).fillna("Other"),
    )
    x = alt.X("estimate:Q", title="Cases averted to 2050, millions")
    plot = Plot(data, x, names_axis("country"), alt.Color("region:N").legend(columns=3))
    caption = (
        "Cases averted by country in the adult vaccine's base case, with 95% intervals. Close "
        "neighbours may swap places with the seed. The download has every country."
    )
    shown = charts.figure(plot.error_bars(), caption, data=base, size=(440, 17 * len(data)))
    return replace(shown, results=tables.records(cells))


def explorer_figure(study: Lmic, trends: xr.Dataset, cells: pd.DataFrame) -> Exhibit:
    """One country's fit, trend and impact, chosen from a menu."""
    names = {code: _label(code, study.calibrate(code).fitted) for code in study.countries}
    codes = sorted(names, key=names.__getitem__)
    menu = alt.binding_select(options=codes, labels=[names[c] for c in codes], name="Country ")
    chosen = alt.param("country", "IND" if "IND" in codes else codes[0], bind=menu)

    def panel(chart: charts.Chart, title: str, width: int, height: int) -> charts.Chart:
        shown = chart.transform_filter("datum.setting === country")
        return shown.properties(title=title, width=width, height=height)

    year = study.parameters.last_target_year
    left = alt.vconcat(
        panel(_fit_chart(study), f"Fit to the {year} targets", 230, 200),
        panel(_impact_chart(cells), "Impact", 230, 100),
    )
    every_other_year = trends.sel(setting=codes).sel(baseline="status_quo", drop=True).thin(year=2)
    right = [
        panel(_trend_chart(every_other_year, measure), f"{measure.title()}, status quo", 200, 150)
        for measure in TITLES
    ]
    chart = alt.hconcat(left, alt.vconcat(*right)).add_params(chosen)
    caption = (
        "The chosen country's fit to its targets, its trends with no new vaccine, and its cases "
        "averted. Medians and 95% intervals are blue, and the targets' intervals grey."
    )
    return charts.figure(chart, caption)


def _label(code: str, fitted: bool) -> str:
    return name(code) if fitted else f"{name(code)} (not fitted)"


def _fit_chart(study: Lmic) -> charts.Chart:
    """Every country's fits and targets, as shares of the reported values."""
    scaled = []
    for code in study.countries:
        targets, outputs = study.targets(code), study.calibrate(code).outputs
        ranges = outputs.quantile([0.5, 0.025, 0.975]).T.set_axis(INTERVAL, axis=1)
        reported = targets["value"].mask(targets["value"] == 0, targets["high"])
        relative = ranges.join(targets[["low", "high"]]).div(reported, axis=0)
        scaled.append(relative.assign(setting=code, target=relative.index.map(TARGET_NAMES)))
    x = alt.X("estimate:Q", title="Share of the reported value").axis(format="%", tickCount=4)
    y = names_axis("target", list(TARGET_NAMES.values()))
    plot = Plot(pd.concat(scaled).round(3), x.scale(zero=False), y, tips=["low", "high"])
    return plot.span("bar", "low", "high", color="#dfe2e6") + plot.intervals()


def _impact_chart(cells: pd.DataFrame) -> charts.Chart:
    rows = where(cells, scenario=SHOWN, measure="cases_averted")
    labels = rows["scenario"].map(words).str.replace(" vaccine", "")
    data = (rows[INTERVAL] / 1e3).round(3).assign(setting=rows["setting"], scenario=labels)
    x = alt.X("estimate:Q", title="Cases averted to 2050, thousands")
    return Plot(data, x, names_axis("scenario")).intervals()


def _trend_chart(trends: xr.Dataset, measure: str) -> charts.Chart:
    data = _bands(trends[[measure]]).drop(columns="measure").round(3)
    return Plot(data, charts.year_axis(4), alt.Y("estimate:Q", title=TITLES[measure])).banded()
