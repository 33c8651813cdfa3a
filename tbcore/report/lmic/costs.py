"""Every country's costs and DALYs, which the paper does not give."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from tbcore.report import _maps, charts, published, tables
from tbcore.report._appraisal import too_close
from tbcore.report._rows import where
from tbcore.report.formats import Estimate, dollars, exact, likelihood, listing, number
from tbcore.report.outputs import Exhibit
from tbcore.studies._monte_carlo import FAMILY
from tbcore.studies._vaccine_costing import PERSPECTIVES
from tbcore.studies.lmic import Lmic, _prices, _reach
from tbcore.studies.lmic.scenarios import VACCINES
from tbcore.studies.summaries import headline_rows

ADULT = "adult/basecase"
_PAYERS = {"health_system": "The health system", "societal": "Society"}
_SHARES = 0.25, 0.5, 1
"""Thresholds that are compared, as shares of GDP per head."""
_SAVING, _GOOD, _POOR, _UNFITTED = "Saves money", "Good value", "Not good value", "Not fitted"
_COLOURS = {_SAVING: charts.GREEN, _GOOD: charts.BLUE, _POOR: charts.ORANGE, _UNFITTED: charts.GREY}


def price_basis(study: Lmic, countries: Iterable[str] = ()) -> str:
    """A sentence on what the dollars are, in some countries or in all."""
    return _prices.basis([study._prices(code).price_year for code in countries or study.countries])


def verdicts(study: Lmic, economics: xr.Dataset) -> pd.DataFrame:
    """By `setting`, `scenario` and `perspective`: the means, the `verdict`, and how sure it is."""
    rows = []
    for code in economics["setting"].values:
        own, prices = economics.sel(setting=code), study._prices(code)
        dalys, costs = own["dalys_averted"].to_numpy(), own["incremental_cost"].to_numpy()
        for i, j in np.ndindex(len(dalys), len(PERSPECTIVES)):
            health, cost = dalys[i], costs[i, :, j]
            benefit = prices.threshold * health - cost
            verdict = _POOR if benefit.mean() <= 0 else _GOOD if cost.mean() > 0 else _SAVING
            rows.append({
                "setting": code, "scenario": own["scenario"].values[i],
                "perspective": PERSPECTIVES[j], "dalys": health.mean(), "cost": cost.mean(),
                "gdp": prices.gdp, "threshold": prices.threshold, "chance": (benefit > 0).mean(),
                "verdict": verdict if study.calibrate(code).fitted else _UNFITTED,
                "close": too_close(benefit, own[FAMILY]),
            })  # fmt: skip
    return pd.DataFrame(rows)


def _per_daly(row: pd.Series) -> str:
    if row["dalys"] <= 0:
        return "no gain"
    return "saves money" if row["cost"] <= 0 else dollars(float(f"{row.cost / row.dalys:.2g}"))


def _share(fraction: float) -> str:
    """An input as a percentage, just as it was given."""
    return f"{exact(round(100 * fraction, 6))}%"


def _threshold(study: Lmic) -> str:
    p = study.parameters
    if p.threshold is not None:
        return dollars(p.threshold)
    return f"{_share(p.threshold_gdp_share)} of GDP per head"


def map_figure(study: Lmic, verdicts: pd.DataFrame, perspective: str = "health_system") -> Exhibit:
    """Where the adult vaccine is good value."""
    rows = where(verdicts, scenario=ADULT, perspective=perspective).set_index("setting")
    shown = pd.DataFrame(
        {
            "Country": [study.name(code) for code in rows.index],
            "Verdict": rows["verdict"],
            "Per DALY": rows.apply(_per_daly, axis=1),
            "Threshold": rows["threshold"].map(lambda limit: dollars(round(limit))),
        }
    )
    colours = {name: x for name, x in _COLOURS.items() if name in set(rows["verdict"])}
    caption = (
        f"The adult vaccine at {dollars(study.parameters.adult_price)} a dose, for "
        f"{_PAYERS[perspective].lower()}, if a DALY is worth {_threshold(study)}. Pale countries "
        "are not in this run, and a dot is one that has no outline. The outlines come from the "
        "countryinfo package, and imply no view on any border."
    )
    chart = _maps.choropleth(shown, "Verdict", colours)
    return charts.figure(chart, caption, data=rows.reset_index(), size=(640, 300))


def countries_table(study: Lmic, economics: xr.Dataset, verdicts: pd.DataFrame) -> Exhibit:
    """The adult vaccine by country. It writes both vaccines' table `value` to the results."""
    rows = headline_rows(study._value_rows(economics)).assign(table="value")
    rows["price_year"] = [study._prices(code).price_year for code in rows["setting"]]
    cells = {
        (row["setting"], row["measure"], row["perspective"]): row
        for row in where(rows, scenario=ADULT).to_dict("records")
    }

    def shown(code: str, measure: str, perspective: str = "", scale: float = 1) -> str:
        row = cells[code, measure, perspective]
        middle, lower, upper = (
            row[f"{end}_verdict"].replace("cost-saving", "saves")
            or number(Estimate(row[end], np.nan_to_num(row["mc_error"])) / scale, 2)
            for end in ("estimate", "lower", "upper")
        )
        return middle if lower == upper == middle else f"{middle} ({lower} to {upper})"

    frame = pd.DataFrame(
        {
            "Country": study.name(x.setting) + (" (not fitted)" if x.verdict == _UNFITTED else ""),
            "DALYs averted, thousands": shown(x.setting, "dalys_averted", scale=1e3),
            "US$ per DALY": shown(x.setting, "icer", "health_system"),
            "Threshold": number(x.threshold),
            "Chance of good value": "" if x.verdict == _UNFITTED else likelihood(x.chance),
            "For society, US$ per DALY": shown(x.setting, "icer", "societal"),
        }
        for x in where(verdicts, scenario=ADULT, perspective="health_system").itertuples()
    ).sort_values("Country")
    caption = (
        "The adult vaccine against no new vaccine, as means with 95% intervals. The download has "
        f"net costs and the infant vaccine too. {price_basis(study)}"
    )
    exhibit = tables.table(frame, caption, download=rows, scroll=len(frame) > 12)
    return replace(exhibit, results=tables.records(rows))


def _good(rows: pd.DataFrame, share: float) -> int:
    return int((share * rows["gdp"] * rows["dalys"] > rows["cost"]).sum())


def _saving(rows: pd.DataFrame) -> int:
    return int((rows["verdict"] == _SAVING).sum())


def counts_table(verdicts: pd.DataFrame) -> Exhibit:
    """In how many countries each vaccine is good value, under several thresholds."""
    fitted = verdicts[verdicts["verdict"] != _UNFITTED]
    frame = pd.DataFrame(
        {"Vaccine": name, "Costs to": payer.lower(), _SAVING: _saving(rows)}
        | {f"{share:.0%} of GDP": _good(rows, share) for share in _SHARES}
        for key, name in VACCINES.items()
        for perspective, payer in _PAYERS.items()
        for rows in [where(fitted, scenario=f"{key}/basecase", perspective=perspective)]
    )
    caption = (
        f"Of the {fitted['setting'].nunique()} countries that are fitted, how many save money, and "
        "how many get good value if a DALY is worth a share of GDP per head. Those include savers."
    )
    return tables.table(frame, caption)


def companion_table(study: Lmic, verdicts: pd.DataFrame) -> Exhibit:
    """Our counts beside those of Portnoy and colleagues. `verdicts` are under their conventions."""
    theirs = published._other("lmic_companion")
    comparable = study._is_whole and not study._changes - _reach.COSTING - {"countries"}
    rows = []
    for row in theirs.itertuples():
        own = where(verdicts, scenario=ADULT, perspective=row.perspective)
        saving = row.verdict == "cost_saving"
        rows.append({
            "Costs to": _PAYERS[row.perspective],
            "The adult vaccine": "saves money" if saving else "is good value",
            "This book": _saving(own) if saving else _good(own, 1),
            "Companion study": row.countries if comparable else "not compared",
        })  # fmt: skip
    caption = (
        f"Countries, of {verdicts['setting'].nunique()}, under the conventions of Portnoy and "
        "colleagues (2023). Nothing was fitted to their counts."
    )
    if not comparable:
        caption += " Those are for the paper's 105 countries and its vaccine, and this run is not."
    return tables.table(pd.DataFrame(rows), caption)


def summary(study: Lmic, verdicts: pd.DataFrame) -> str:
    """Sentences on where the adult vaccine is good value."""
    adult = where(verdicts, scenario=ADULT)
    fitted = adult[adult["verdict"] != _UNFITTED]
    system, society = (where(fitted, perspective=each) for each in PERSPECTIVES)
    if system.empty:
        return "No country is fitted, so there is no verdict."
    text = (
        f"If a DALY is worth {_threshold(study)}, the adult vaccine is good value for the health "
        f"system in {(system['verdict'] != _POOR).sum()} of the {len(system)} countries that are "
        f"fitted. For society it is so in {(society['verdict'] != _POOR).sum()}, and saves money "
        f"in {_saving(society)}."
    )
    if close := [study.name(code) for code in system["setting"][system["close"]]]:
        text += f" Another seed could reverse the health system's verdict in {listing(close)}."
    return text
