"""The calibration and the epidemic without a vaccine (section 4)."""

import altair as alt
import numpy as np
import pandas as pd
import xarray as xr

from tbcore.report import charts, published
from tbcore.report._plot import Plot
from tbcore.report._rows import ranges, where
from tbcore.report.formats import exact, listing, median, percent
from tbcore.report.outputs import Exhibit, Item
from tbcore.report.tables import table
from tbcore.report.tabs import Tabs
from tbcore.report.vaccae.inputs import band_names
from tbcore.studies.summaries import summarise
from tbcore.studies.vaccae import Vaccae
from tbcore.studies.vaccae.fitting import _CUTS, _MANY
from tbcore.studies.vaccae.model import PER, RATES
from tbcore.studies.vaccae.parameters import CALIBRATED
from tbcore.studies.vaccae.study import ITERATIONS

FIGURES = {
    "population": ("S2", "Millions", "The population"),
    "prevalence": ("S3", "Per 100,000", "The prevalence of infectious TB"),
    "incidence": ("S4", "Per 100,000 a year", "The incidence of TB"),
    "mortality": ("S5", "Per 100,000 a year", "TB mortality"),
    "latent": ("S6", "Per cent", "The prevalence of latent infection"),
}
_LATENT_AGES = [(0, 100), (15, 59), (60, 100)]
_MOST_DOTS = 200


def ages_name(youngest: int, oldest: int) -> str:
    """An age range as text."""
    if oldest < 100:
        return f"ages {youngest}–{oldest}"
    return f"ages {youngest}+" if youngest else "all ages"


def procedure_table(study: Vaccae) -> Exhibit:
    """Table S7, with the settings of this run."""
    fits, p = study.calibrate(), study.parameters
    survey = ", and of a survey of infection" if p.infection_target else ""
    cuts = listing(f"{share:.0%} after {moves}" for moves, share in _CUTS.items())
    many = len(fits.searches.values) >= _MANY
    cutting, emulating = many and p.drop_laggards, many and p.emulate_searches
    steps = {
        "Targets": f"The {len(study.targets)} values of Tables S8 and S9{survey}",
        "Goodness of fit": "Mean percentage deviation, unweighted",
        "Starts": f"{len(fits.searches.values):,} points of a Latin hypercube over the priors",
        "Search": "Nelder–Mead from each start, on the logit scale of the priors",
        "Stopping": f"After {ITERATIONS[study.parameters.size]:,} moves, or on convergence (our "
        f"choice): {fits.searches.evaluations.sum():,.0f} model runs in all",
        "Laggards": f"Only the best go on (our choice): {cuts} moves" if cutting else "All go on",
        "Trial points": "Valued by an emulator, which the model corrects at least every 100 moves "
        "(our choice)"
        if emulating
        else "Each is a run of the model",
        "Acceptance": f"The best {len(fits.parameters)} searches",
    }
    frame = pd.DataFrame(steps.items(), columns=["Element", "In this run"])
    return table(frame, "The calibration procedure.", Item("S7", "input"))


def search_figure(study: Vaccae) -> Exhibit:
    """Where the searches ended."""
    fits = study.calibrate()
    data = pd.DataFrame({"deviation": np.sort(fits.searches.values)})
    data["rank"] = data.index + 1
    data["fate"] = np.where(data.index < len(fits.parameters), "Kept", "Dropped")
    data = data[:: -(-len(data) // _MOST_DOTS)]
    plot = Plot(
        data,
        alt.X("rank:Q", title="Search, best first"),
        alt.Y("deviation:Q", title="Mean deviation, % (log scale)").scale(type="log", nice=False),
        charts.colour("fate", {"Kept": charts.BLUE, "Dropped": charts.GREY}),
    )
    caption = "The deviation at which the searches ended, from the best to the worst."
    return charts.figure(plot.dots(18), caption, data=data, size=(520, 170))


def deviations(study: Vaccae) -> pd.DataFrame:
    """The targets, with the median of the fits as `ours` and its relative `deviation`."""
    ours = study.calibrate().outputs.median()
    return study.targets.assign(ours=ours, deviation=ours / study.targets["value"] - 1)


def worst_targets(study: Vaccae, count: int = 4) -> str:
    """The targets that the fits miss by most, in words."""
    rows = deviations(study).sort_values("deviation", key=abs, ascending=False).head(count)
    return listing(
        f"{row.measure} at {ages_name(row.youngest, row.oldest)} in {row.year} "
        f"({percent(abs(row.deviation))} {'high' if row.deviation > 0 else 'low'})"
        for row in rows.itertuples()
    )


def implied_prevalence(study: Vaccae, trends: xr.Dataset, year: int) -> float:
    """Adult prevalence per 100,000 that the targets by age imply, in the model's population."""
    rows = study.targets.query("measure == 'prevalence' and year == @year")
    rows = rows.drop(f"prevalence_{year}_15_plus")
    people = [
        float(measure(trends, "population", *ages).sel(year=year).median())
        for ages in zip(rows["youngest"], rows["oldest"], strict=True)
    ]
    return float(np.average(rows["value"], weights=people))


def target_tables(study: Vaccae) -> Tabs:
    """Tables S8 and S9, beside the fits."""
    rows = deviations(study)
    people = rows["measure"] == "population"
    scale = np.where(people, 1000, 1)
    ours = rows["ours"] / scale
    frame = pd.DataFrame(
        {
            "Measure": rows["measure"].str.title(),
            "Year": rows["year"],
            "Ages": list(map(ages_name, rows["youngest"], rows["oldest"])),
            "Target": rows["value"] / scale,
            "Interval": ranges(rows),
            "Median fit": ours.round(2).mask(people, ours.round()),
            "Deviation, %": (100 * rows["deviation"]).round(1) + 0,
        }
    )
    epidemic = table(frame[~people], "Epidemiological targets, per 100,000.", Item("S9", "input"))
    counts = frame[people].drop(columns=["Measure", "Interval"])
    population = table(counts, "Demographic targets, in thousands of people.", Item("S8", "input"))
    return Tabs({"S9 Epidemic": epidemic, "S8 Population": population})


def posterior_table(study: Vaccae) -> Exhibit:
    """Table S3: each prior, the range of our fits, and the published range."""
    fits, theirs = study.calibrate().parameters, published.read(study.key)
    theirs = theirs[theirs["table"] == "S3"].set_index("measure")
    if study.parameters.changes().keys() & CALIBRATED:
        theirs = theirs[:0]

    def span(*ends: object) -> str:
        return " to ".join(map(str, ends)).replace("-", "−")

    frame = pd.DataFrame(
        {
            "Symbol": row.symbol,
            "Parameter": row.description + (f" ({row.unit})" if pd.notna(row.unit) else ""),
            "Prior": span(exact(row.low), exact(row.high)),
            "Our fits": span(
                *(exact(float(f"{x:.2g}")) for x in fits[row.name].agg(["min", "max"]))
            ),
            "Published fits": span(*theirs.loc[row.name, ["lower", "upper"]])
            if row.name in theirs.index
            else "",
        }
        for row in study.table("priors").itertuples()
    )
    caption = (
        f"The fitted parameters, with their ranges over our {len(fits)} fits. At ages 55–64, v, n, "
        "r and k are midway between their neighbours. The supplement gives no range for e."
    )
    return table(frame, caption, Item("S3"))


def measure(trends: xr.Dataset, name: str, youngest: int = 0, oldest: int = 100) -> xr.DataArray:
    """One of `FIGURES` in its own unit, by fit and year."""
    group = trends.sel(age=slice(youngest, oldest))
    people = group["population"].sum("age")
    if name == "population":
        return people / 1e6
    count = group[[output.name.lower() for output in RATES[name]]].to_dataarray()
    return count.sum(["variable", "age"]) / people * (100 if name == "latent" else PER)


def trend_figure(study: Vaccae, trends: xr.Dataset, name: str) -> Exhibit:
    """One of Figures S2 to S6."""
    label, unit, subject = FIGURES[name]
    targets = study.targets[study.targets["measure"] == name].copy()
    if scale := {"population": 1e6, "latent": PER / 100}.get(name):  # these have no intervals
        targets["low"] = targets["high"] = targets["value"] = targets["value"] / scale
    groups = list(dict.fromkeys(zip(targets["youngest"], targets["oldest"], strict=True)))
    groups = groups or _LATENT_AGES
    columns, width = {1: (1, 480), 4: (2, 280)}.get(len(groups), (3, 175))
    panels, shown = [], []
    for youngest, oldest in groups:
        ages = ages_name(youngest, oldest)
        draws = measure(trends, name, youngest, oldest).sel(year=slice(1995, None))
        shown.append(summarise(draws.to_dataset(name=name), "fit").assign(ages=ages, series="Fits"))
        own = where(targets, youngest=youngest, oldest=oldest)
        chart = charts.bands(shown[-1], unit, "series", {"Fits": charts.BLUE}, own)
        panels.append(chart.properties(title=ages.capitalize(), width=width, height=130))
    caption = f"{subject}: the median, in a band that holds 95% of the fits."
    caption += " Dots are targets." if len(targets) else " It has no target."
    return charts.figure(charts.grid(panels, columns), caption, Item(label), pd.concat(shown))


def ages_figure(trends: xr.Dataset) -> Exhibit:
    """Figure S7."""
    names = {
        "population": "Population",
        "recent_cases": "Disease after recent infection or reinfection",
        "remote_cases": "Reactivation or relapse",
    }
    chosen = trends[list(names)].sel(year=[2000, 2020, 2050])
    decades = chosen.groupby((chosen["age"] // 10 * 10).clip(max=90)).sum()
    data = summarise(decades, "fit").replace({"measure": names})
    starts = np.arange(0, 91, 10)
    data["ages"] = data["age"].map(dict(zip(starts, band_names(starts), strict=True)))
    colours = dict(zip(names.values(), (charts.GREY, charts.VERMILION, charts.BLUE), strict=True))
    panels, axis = [], alt.Axis(format="~s", tickCount=4)
    for _, rows in data.groupby(data["measure"] != "Population"):
        title = "People" if rows["measure"].nunique() == 1 else "New cases"
        plot = Plot(
            rows,
            alt.X("ages:O", title="Age").scale(domain=list(rows["ages"].unique())),
            alt.Y("estimate:Q", title=title, axis=axis).scale(domain=[0, rows["upper"].max()]),
            alt.XOffset("measure:N").scale(domain=list(rows["measure"].unique())),
            charts.colour("measure", colours),
        )
        for year, of_year in rows.groupby("year"):
            panels.append(plot.of(of_year).error_bars().properties(title=str(year)))
    chart = charts.grid(panels, 3, (180, 120)).resolve_scale(xOffset="independent")
    caption = (
        "The population and new cases by age: medians and 95% intervals. We count reinfection with "
        "recent infection, where the supplement's caption puts it with reactivation."
    )
    return charts.figure(chart, caption, Item("S7"), data)


def older_share(trends: xr.Dataset, year: int) -> str:
    """The share of a year's new cases that are in people of 60 or more."""
    cases = (trends["recent_cases"] + trends["remote_cases"]).sel(year=year)
    return percent(median(cases.sel(age=slice(60, None)).sum("age") / cases.sum("age")))
