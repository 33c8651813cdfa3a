"""How the countries were fitted, and their epidemics without a vaccine (sections 4, 6 and 9)."""

from itertools import product

import altair as alt
import pandas as pd
import xarray as xr

from tbcore.inputs.country_names import name_of
from tbcore.parameters import EFFORT
from tbcore.report import calibration, charts
from tbcore.report._plot import Plot, dashed, names_axis
from tbcore.report._rows import INTERVAL, where
from tbcore.report.formats import exact, number, percent
from tbcore.report.lmic import GROUP_NAMES, TARGET_NAMES
from tbcore.report.outputs import Exhibit, Item
from tbcore.report.tables import table
from tbcore.studies.lmic import Lmic, countries
from tbcore.studies.lmic.study import _CHECKED_SCENARIOS, BASE_CASES

TITLES = {"incidence": "Cases per 100,000", "mortality": "Deaths per 100,000"}
BASELINES = {"Status quo": charts.BLUE, "End TB": charts.GREEN}
_TRENDS = {
    f"S9.{number}": entry
    for number, entry in enumerate(
        ((kind, measure) for kind in ("region", "income", "burden") for measure in TITLES), 1
    )
}


def name(code: str) -> str:
    """A country's name."""
    return str(countries.directory()["name"].get(code) or name_of(code))


def _bands(draws: xr.Dataset) -> pd.DataFrame:
    """Medians and 95% intervals over the fits, as tidy rows for a chart."""
    ends = draws.to_dataarray("measure").quantile([0.5, 0.025, 0.975], "fit", skipna=False)
    ends["quantile"] = INTERVAL
    return ends.to_dataset("quantile").to_dataframe().reset_index()


def one_year_study(study: Lmic) -> Lmic:
    """The study itself or, if that fits several years, India on the paper's inputs."""
    if not study.fits_history:
        return study
    return type(study)(**study.parameters.model_dump(include=EFFORT), countries="IND")


def sampler_comparison(study: Lmic) -> pd.DataFrame:
    """Medians of every parameter, target and impact under both samplers, and their gaps."""
    both = [study._diagnostic(sampler=sampler) for sampler in ("guided", "history_matching")]

    def draws(run: Lmic, code: str) -> pd.DataFrame:
        fits, averted = run.calibrate(code), run.project(code, _CHECKED_SCENARIOS)["cases_averted"]
        impact = averted.sel(scenario=BASE_CASES).to_pandas().T.add_prefix("cases averted, ")
        return pd.concat(
            [fits.parameters, fits.outputs.rename(columns=TARGET_NAMES), impact], axis=1
        )

    tables = {}
    for code in study.checked_countries:
        first, second = (draws(run, code) for run in both)
        widths = [x.quantile(0.9) - x.quantile(0.1) for x in (first, second)]
        tables[name(code)] = calibration.seed_comparison(first, second).assign(
            spread=widths[0] / widths[1],
            guided_runs=both[0].calibrate(code).runs,
            matching_runs=both[1].calibrate(code).runs,
        )
    return pd.concat(tables).reset_index(names=["country", "quantity"])


def sampler_figure(comparison: pd.DataFrame) -> Exhibit:
    """Each quantity's gap between the samplers."""
    data = comparison.assign(z=(comparison["first"] - comparison["second"]) / comparison["error"])
    data = data[["country", "quantity", "first", "second", "z"]].rename(
        columns={"first": "guided", "second": "history_matching"}
    )
    x = alt.X("z:Q", title="Guided minus history matching, in standard errors")
    x = x.scale(domainMin=min(-4, data["z"].min()), domainMax=max(4, data["z"].max()))
    plot = Plot(data, x, names_axis("country"), tips=["quantity", "guided", "history_matching"])
    chart = plot.dots(60, opacity=0.7) + dashed(x, -1.96, 1.96)
    caption = (
        "Each dot is the median of one parameter, target or impact. If the samplers agree, about "
        "95% fall between the dashed lines."
    )
    return charts.figure(chart, caption, data=data, size=(520, 45 * data["country"].nunique()))


def sampler_table(comparison: pd.DataFrame) -> Exhibit:
    """The samplers' cost and their impacts, by country."""
    rows = comparison[comparison["quantity"] == f"cases averted, {BASE_CASES[0]}"]
    titles = {
        "country": "Country",
        "first": "Cases averted, guided",
        "second": "Cases averted, matching",
        "guided_runs": "Runs, guided",
        "matching_runs": "Runs, matching",
    }
    frame = rows.astype({"guided_runs": float, "matching_runs": float})
    caption = "The adult vaccine's base case under each sampler, and the model runs that each took."
    return table(frame, caption, digits=3, titles=titles)


def readings_table(study: Lmic) -> Exhibit:
    """What each other reading does to cases averted in the checked countries."""
    rows = []
    for (reading, other), code in product(study._other_readings().items(), study.checked_countries):
        here, there = (
            run.project(code, _CHECKED_SCENARIOS)["cases_averted"].median("fit").to_series()
            for run in (study, other)
        )
        shares = (100 * there / here)[_CHECKED_SCENARIOS]
        rows.append([reading, name(code), other.calibrate(code).fitted, *shares])
    columns = ["Reading", "Country", "Fitted", "Adult, %", "Infant, %", "Adult with End TB, %"]
    caption = "Cases averted in the base cases under each other reading, as a share of this run's."
    return table(pd.DataFrame(rows, columns=columns), caption, digits=3)


def unfitted_table(study: Lmic) -> Exhibit:
    """Each target that some of a country's parameter sets miss, and by how much."""
    if study.fits_history:
        checks = {name(code): study.calibrate(code).checks for code in study.countries}
        failed = pd.concat(checks, names=["Country", "Check"]).query("not passed").reset_index()
        titles = {"Country": "Country", "Check": "Check", "value": "Value", "limit": "Limit"}
        frame = failed.replace({"Check": TARGET_NAMES})
        return table(frame, "Checks of the fit that were failed.", digits=3, titles=titles)
    rows = []
    for code in study.countries:
        fits, targets = study.calibrate(code), study.targets(code)
        for target, misses in fits.misses.items():
            if (missed := misses[misses != 0]).size:
                rows.append(
                    {
                        "Country": name(code),
                        "Target": TARGET_NAMES[target],
                        "Allowed": "–".join(map(exact, targets.loc[target, ["low", "high"]])),
                        "Sets that miss": f"{len(missed)} of {len(misses)}",
                        "Their median": number(fits.outputs[target][missed.index].median()),
                        "Outside by": percent(missed.abs().median()),
                    }
                )
    return table(pd.DataFrame(rows), "Targets that were missed.")


def who_estimates(study: Lmic, trends: xr.Dataset, group: str, measure: str) -> pd.DataFrame:
    """A group's rate and bounds, as the population-weighted mean of its countries' targets."""
    codes, year = study.groups()[group], study.parameters.last_target_year
    people = trends["people"].sel(setting=codes, year=year, baseline="status_quo").mean("fit")
    # Incidence and mortality are left out of a country's targets only if they are 0.
    targets = pd.concat([study.targets(code).reindex([measure]) for code in codes]).fillna(0)
    return (people.values @ targets / people.values.sum()).to_frame().T.assign(year=year)


def trends_figure(study: Lmic, trends: xr.Dataset, label: str) -> Exhibit:
    """One of Figures S9.1 to S9.6."""
    kind, measure = _TRENDS[label]
    groups = [group for group in countries.GROUPS[kind] if group in study.groups()] or ["all"]
    summary = _bands(trends[[measure]].sel(setting=groups, baseline=["status_quo"]))
    panels = {}
    for group in groups:
        rows = where(summary, setting=group).assign(baseline="Status quo")
        targets, blue = who_estimates(study, trends, group, measure), {"Status quo": charts.BLUE}
        panels[GROUP_NAMES[group]] = charts.bands(rows, TITLES[measure], "baseline", blue, targets)
    caption = (
        f"TB {measure} by {kind} with no new vaccine: medians, in bands that hold 95% of the fits. "
        f"Black marks are the targets for {study.parameters.last_target_year}, as means over "
        "countries."
    )
    return charts.figure(charts.grid(panels, 3, (170, 120)), caption, Item(label), summary)


def baselines_figure(trends: xr.Dataset) -> Exhibit:
    """Both baselines, over all countries."""
    summary = _bands(trends[list(TITLES)].sel(setting="all", drop=True))
    summary["baseline"] = summary["baseline"].map({"status_quo": "Status quo", "end_tb": "End TB"})
    panels = [
        charts.bands(where(summary, measure=measure), title, "baseline", BASELINES)
        for measure, title in TITLES.items()
    ]
    caption = (
        "TB incidence and mortality under each baseline, over the countries in this run: medians, "
        "in bands that hold 95% of the fits."
    )
    return charts.figure(charts.grid(panels, 2), caption, data=summary)
