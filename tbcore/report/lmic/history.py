"""A fit beside WHO's yearly series, which goes beyond the paper."""

from dataclasses import replace

import altair as alt
import numpy as np
import pandas as pd

from tbcore.models.tb.structure import Term
from tbcore.report import charts, tables
from tbcore.report._plot import DASHED, INK, Plot
from tbcore.report._rows import INTERVAL, where
from tbcore.report.formats import exact, listing, percent
from tbcore.report.lmic import TARGET_NAMES
from tbcore.report.outputs import Exhibit
from tbcore.studies.lmic import Lmic
from tbcore.studies.lmic._series import MEASURES
from tbcore.studies.lmic._trend import paired, yearly_change

TERM_NAMES = {
    Term.PROGRESSION: "Risk of disease",
    Term.DETECTION: "Case detection",
    Term.FATALITY: "Risk of death",
    Term.ART_STARTS: "Starting ART",
    Term.HIV_INFECTION: "New HIV infections",
    Term.HIV_PROGRESSION: "Extra risk of disease with HIV",
    Term.HIV_FATALITY: "Extra risk of death with HIV",
}
_FEW = 6
"""With more countries than this, a figure has room only for incidence."""
_PANEL = 170, 120


def trend_figure(study: Lmic, country: str | None = None) -> Exhibit | None:
    """The model's series over WHO's, with a menu if there are several countries.

    It carries the rows of the table `trend` to the results file. It is None without `who_data`.
    """
    trend = study.trend(country)
    if not trend["scenario"].ne("model").any():
        return None
    names = {code: study.name(code) for code in trend["setting"].unique()}
    shown = trend if len(names) <= _FEW else where(trend, measure="incidence")
    whose = f"{', '.join(names.values())}: the" if len(names) == 1 else "The"
    sources = "WHO's and UNAIDS's" if "unaids" in set(shown["scenario"]) else "WHO's"
    years = study.parameters.target_years or str(study.parameters.target_year)
    caption = (
        f"{whose} model with no new vaccine, fitted to {years.replace('-', '–')}. Its medians and "
        f"95% intervals are blue. {sources} estimates and intervals are black, and grey in years "
        "that were not fitted."
    )
    if "notifications" in set(shown["measure"]):
        caption += " Notifications are counts, to which we give ±20%."
    data = shown if len(names) <= _FEW else None
    figure = charts.figure(_series_chart(shown, names), caption, data=data)
    return replace(figure, results=tables.records(trend.assign(table="trend", perspective="")))


def recovery_figure(recovery: pd.DataFrame) -> Exhibit:
    """The rows of `Lmic.recovery`."""
    caption = (
        "A simulated epidemic, which is no country's. The truth is the dashed line. The noisy "
        "estimates that the fit was given are black, and its medians and 95% intervals are blue."
    )
    return charts.figure(
        _series_chart(recovery, {}), caption, data=recovery.drop(columns="setting")
    )


def _series_chart(trend: pd.DataFrame, names: dict[str, str]) -> charts.Chart:
    """A panel for each measure in some rows of `Lmic.trend`."""
    panels = {}
    for measure in (name for name in MEASURES if name in set(trend["measure"])):
        rows = where(trend, measure=measure)
        rows = rows.assign(**rows[INTERVAL].map(lambda x: float(f"{x:.3g}")))
        y = alt.Y("estimate:Q", title=rows["unit"].iloc[0]).axis(format=",~r", tickCount=4)
        plot, ours = Plot(rows, charts.year_axis(4), y), rows["scenario"] == "model"
        columns = ["setting", "year", *INTERVAL]
        layers = [plot.of(rows.loc[ours, columns]).banded()]
        if (true := rows["scenario"] == "truth").any():
            line = plot.of(rows.loc[true, columns])
            layers.append(line.marks("line", color=charts.VERMILION, strokeDash=DASHED))
        for colour, fitted in ((INK, True), (charts.GREY, False)):
            theirs = plot.of(rows.loc[~ours & ~true & (rows["target"] == fitted), columns])
            if len(theirs.data):
                bounds = theirs.span("rule", "lower", "upper", color=colour)
                layers.append(bounds + theirs.dots(16, color=colour))
        if len(names) > 1:
            layers = [layer.transform_filter("datum.setting === place") for layer in layers]
        panels[TARGET_NAMES[measure].removesuffix(", %")] = alt.layer(*layers)
    chart = charts.grid(panels, 3, _PANEL if len(panels) > 1 else (480, 220))
    if len(names) <= 1:
        return chart
    codes = sorted(names, key=names.__getitem__)
    menu = alt.binding_select(options=codes, labels=[names[c] for c in codes], name="Country ")
    return chart.add_params(alt.param("place", codes[0], bind=menu))


def agreement(study: Lmic, country: str | None = None) -> pd.DataFrame:
    """By `setting` and `measure`: the `years` at hand, and in how many the median is `inside`.

    `model` and `reported` are the two series' yearly changes, as fractions.
    """
    rows = [
        (
            *key,
            len(pairs),
            int(pairs["inside"].sum()),
            *(yearly_change(pairs["year"], pairs[column]) for column in ("model", "estimate")),
        )
        for key, pairs in paired(study.trend(country)).groupby(["setting", "measure"], sort=False)
    ]
    return pd.DataFrame(
        rows, columns=["setting", "measure", "years", "inside", "model", "reported"]
    )


def fit_table(study: Lmic, country: str | None = None) -> Exhibit | None:
    """How closely each series is followed. It is None without `who_data`."""
    rows = agreement(study, country)
    if rows.empty:
        return None
    if many := rows["setting"].nunique() > _FEW:
        rows = where(rows, measure="incidence")
    frame = pd.DataFrame(
        {
            "Country": rows["setting"].map(study.name),
            "Series": rows["measure"].map(TARGET_NAMES),
            "Years inside": rows["inside"].astype(str) + " of " + rows["years"].astype(str),
            "Model, % a year": rows["model"].map(_signed),
            "Reported, % a year": rows["reported"].map(_signed),
        }
    )
    caption = (
        "The years in which the model's median is inside the reported interval, and the average "
        "yearly change of each series over them all."
    )
    return tables.table(frame, caption, scroll=many)


def _signed(change: float) -> str:
    return "" if np.isnan(change) else f"{round(100 * change, 1) + 0:.1f}".replace("-", "−")


def how_well(study: Lmic, country: str | None = None) -> str:
    """Sentences on how closely the model follows WHO's series, for one country or for all."""
    rows = agreement(study, country)
    incidence = where(rows, measure="incidence")
    if incidence.empty:
        return (
            f"The model is fitted to {study.parameters.last_target_year} alone. WHO's yearly "
            "series is not at hand, so the model's trend has not been checked against it. To do "
            "that, set `who_data`."
        )
    years, inside = incidence[["years", "inside"]].sum()
    fitted = [study.calibrate(code).fitted for code in incidence["setting"]]
    if len(incidence) > 1:
        return (
            f"{sum(fitted)} of {len(fitted)} countries are fitted. The model's median incidence is "
            f"inside WHO's interval in {percent(inside / years, 3)} of their {years:,} "
            "country-years."
        )
    one, rest = incidence.iloc[0], rows.drop(incidence.index)
    text = f"The model's median incidence is inside WHO's interval in {inside} of {years} years."
    if years > 2:
        text += f" It {_moves(one['model'])}, and WHO's {_moves(one['reported'])}."
    if len(rest):
        others = listing(TARGET_NAMES[name].removesuffix(", %") for name in rest["measure"])
        text += (
            f" The other series ({_lower(others)}) are inside in {rest['inside'].sum()} of their "
            f"{rest['years'].sum()} values."
        )
    return text if all(fitted) else f"**{study.name(one['setting'])} was not fitted.** {text}"


def _lower(text: str) -> str:
    return " ".join(word if word.isupper() else word.lower() for word in text.split())


def _moves(change: float) -> str:
    return f"{'rises' if change > 0 else 'falls'} by {abs(100 * change):.1f}% a year"


def assumption(study: Lmic) -> str:
    """Sentences on what is assumed after the last year that is fitted."""
    p = study.parameters
    if not study.fits_history:
        return (
            "As in the paper, treatment and ART stay at their levels of 2019, and nothing else "
            "changes but the population. The model knows nothing of COVID-19."
        )
    last, half_life = p.last_target_year, p.trend_half_life
    secular = "The secular trend in the risk of disease stops there too"
    if half_life:
        secular = (
            "The secular trend in the risk of disease goes on, but slows by half every "
            f"{exact(half_life)} years"
        )
    covid = "COVID-19 has no further effect" if last >= 2020 else "there is no COVID-19"
    return (
        f"After {last}, case detection, the risk of death, and any rates of HIV infection and of "
        f"starting ART stay as they were in {last}, and {covid}. {secular} (`trend_half_life`). "
        "The intervals do not allow for new shocks or new programmes."
    )


def terms_table(study: Lmic) -> Exhibit:
    """The terms that change with time, and their priors."""
    rows = study.table("yearly_terms")
    frame = pd.DataFrame(
        {
            "Name": rows["name"],
            "Meaning": rows["description"],
            "Multiplies": rows["acts_on"],
            "Typical yearly change": rows["yearly_change"].map(percent),
            "Years between knots": rows["spacing"],
        }
    )
    caption = "The yearly terms. The last four need HIV in the model. Every size is assumed."
    return tables.table(frame, caption)


def terms_figure(study: Lmic, country: str) -> Exhibit | None:
    """A country's fitted terms, and what is assumed of them. It is None for a one-year fit."""
    if not study.fits_history:
        return None
    trends = study.model(country).trends(study.calibrate(country).parameters)
    assert trends
    first, last = study.parameters._years[0], study.parameters.last_target_year
    factors = trends.factors[:, first - trends.first_year : last + 16 - trends.first_year]
    ends = np.quantile(factors / factors[:, :1], [0.5, 0.025, 0.975], axis=0)
    years = first + np.arange(factors.shape[1])
    y = alt.Y("estimate:Q", title=f"Relative to {first}").scale(zero=False).axis(tickCount=4)
    by_term = {
        title: pd.DataFrame(ends[..., term].T, columns=INTERVAL).assign(year=years).round(3)
        for term, title in TERM_NAMES.items()
        if (factors[..., term] != 1).any()
    }
    panels = {name: Plot(x, charts.year_axis(4), y).banded() for name, x in by_term.items()}
    caption = (
        f"{study.name(country)}: the factors on the paper's rates, as medians in 95% intervals. "
        f"Those after {last} are assumed."
    )
    data = pd.concat(by_term, names=["term"]).reset_index("term")
    return charts.figure(charts.grid(panels, 3, _PANEL), caption, data=data)
