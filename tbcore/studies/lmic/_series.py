"""A country's yearly series from WHO's and UNAIDS's files."""

import numpy as np
import pandas as pd

from tbcore._notes import Note
from tbcore.inputs.who import Who, bounded
from tbcore.models.tb.measures import PER
from tbcore.studies.lmic.model import TARGET_YEAR
from tbcore.studies.lmic.who_inputs import _AROUND

INTERVAL = ["low", "value", "high"]
COLUMNS = ["measure", "year", "source", *INTERVAL]
ESTIMATES = {
    "incidence": "e_inc_100k",
    "mortality": "e_mort_100k",
    "hiv_incidence": "e_inc_tbhiv_100k",
    "hiv_mortality": "e_mort_tbhiv_100k",
}
MEASURES = [
    "incidence", "notifications", "mortality", "hiv_incidence", "hiv_mortality", "hiv_prevalence",
    "art_coverage",
]  # fmt: skip


def series(
    who: Who, unaids: dict[str, pd.DataFrame] | None, iso3: str, people: pd.Series
) -> pd.DataFrame:
    """Rows of the `COLUMNS`, in the targets' units, for every year that has a usable value.

    `people` is the model's population by year. A value of 0 has no logarithm, and is left out.
    """
    burden, found = _of(who.burden, iso3), {}
    for name, variable in ESTIMATES.items():
        found[name, "who"] = burden.reindex(columns=bounded(variable)).set_axis(INTERVAL, axis=1)
    # A population in another unit would put every rate out by the same factor.
    whose = burden["e_pop_num"].where((burden["e_pop_num"] / people).between(1 / 30, 30))
    rate = PER * _of(who.notifications, iso3)["c_newinc"] / whose
    if "c_newinc_100k" in burden:
        rate = rate.combine_first(burden["c_newinc_100k"])
    found["notifications", "who"] = rate.to_frame("value").reindex(columns=INTERVAL)
    if unaids:
        found["hiv_prevalence", "unaids"] = 100 * _of(unaids["people"], iso3).div(people, axis=0)
        found["art_coverage", "unaids"] = _of(unaids["art_coverage"], iso3)

    rows = pd.concat(found, names=["measure", "source", "year"]).astype(float).reset_index()
    lone = rows[["low", "high"]].isna().all(axis=1) | (rows["low"] == rows["high"])
    rows.loc[lone, INTERVAL] = np.outer(rows.loc[lone, "value"], _AROUND)
    rows["low"] = rows["low"].clip(lower=0)
    usable = (rows["value"] > 0) & rows["value"].between(rows["low"], rows["high"])
    rows = rows[usable & np.isfinite(rows["high"])].astype({"year": int})
    return rows[COLUMNS].reset_index(drop=True)


def _of(table: pd.DataFrame, iso3: str) -> pd.DataFrame:
    return table[table.index.get_level_values("iso3") == iso3].droplevel("iso3")


def gaps(fitted: pd.DataFrame, years: range) -> list[Note]:
    """A note on each series that lacks some of the `years`."""
    return [
        Note(
            f"{name} has no usable value above 0 for {', '.join(map(str, lacking))}, so only its "
            "other years are fitted",
            "left_out",
        )
        for name, rows in fitted.groupby("measure", sort=False)
        if (lacking := sorted(set(years) - set(rows["year"])))
    ]


def with_targets(
    fitted: pd.DataFrame, targets: pd.DataFrame, year: int, of_2019: list[str]
) -> pd.DataFrame:
    """The series, and a row for each of the `year`'s other targets. Some are the paper's, of 2019.

    The adults' rates are left out, since they follow from the children's and from everyone's.
    """
    others = targets[~targets.index.isin(fitted["measure"]) & ~targets.index.str.endswith("adults")]
    years = np.where(others.index.isin(of_2019), min(TARGET_YEAR, year), year)
    rows = others.assign(year=years, source="target").reset_index(names="measure")
    # A target of the user's may be 0 within an interval that is not.
    rows["value"] = rows["value"].where(rows["value"] > 0, rows["high"] / 2)
    return pd.concat([fitted, rows[COLUMNS]], ignore_index=True)
