"""A country's targets and treatment inputs from WHO's and UNAIDS's files (sections 3.2 and 6.1)."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from tbcore.inputs.who import NOTIFIED, OUTCOMES, Who, bounded
from tbcore.models.tb.measures import PER
from tbcore.models.tb.structure import ADULT_AGE

MARGIN = 0.2
"""The supplement's uncertainty around a notification rate, and ours around any other lone value."""
FIRST_COHORT = 2012
"""The first year in which WHO reports the outcomes of new and relapse cases together."""
MOST_FATALITY = 0.5
HIV_PREVALENCE, HIV_SHARE = 1, 0.15
"""HIV is modelled above this prevalence, in per cent, if it also has this share of TB."""
_AGE_GROUPS = {"_children": "014", "_adults": "15plus", "": "all"}


@dataclass
class Found:
    """What the files hold for one country, and what they lack."""

    targets: dict[str, list[float]] = field(default_factory=dict)
    """Low, value and high."""
    lacking: dict[str, str] = field(default_factory=dict)
    """For each target that could not be made, the variables that are missing."""
    treatment: dict[str, float] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    people: float = np.nan
    hiv_share: float = np.nan
    """Of incident TB."""

    def add(self, name: str, cells: pd.Series, interval: pd.Series | np.ndarray, of: str) -> None:
        """Record a target, or which of the `cells` behind it are missing from the table `of`."""
        low, value, high = np.asarray(interval, float)
        if cells.isna().any():
            self.lacking[name] = f"{', '.join(cells.index[cells.isna()])} in {of}"
        elif not low <= value <= high:
            self.lacking[name] = f"bounds in order for {name} in {of}"
        elif high == 0:
            self.notes.append(f"{name} is 0, which no run can hit, so it is not a target")
        elif low == high:
            self.notes.append(f"{name} has no interval, so it was given ±{MARGIN:.0%}")
            self.targets[name] = [(1 - MARGIN) * value, value, (1 + MARGIN) * value]
        else:
            self.targets[name] = [float(f"{x:.5g}") for x in (low, value, high)]


def from_who(who: Who, iso3: str, year: int, people_by_age: pd.Series) -> Found:
    """The seven targets of every country, the two for TB with HIV, and the treatment inputs.

    Rates use WHO's total population, split by age as `people_by_age` is.
    """
    found, burden = Found(), _row(who.burden, (iso3, year))
    found.people = burden["e_pop_num"] or np.nan
    children = people_by_age[:ADULT_AGE].sum() / people_by_age.sum()
    shares = {"_children": children, "_adults": 1 - children, "": 1}
    notified = _row(who.notifications, (iso3, year))

    years = who.incidence.index.unique("year")
    only = "" if year in years else f", which has only {', '.join(map(str, years))}"
    for suffix, group in _AGE_GROUPS.items():
        cases = _row(who.incidence, (iso3, year, group))[["lo", "best", "hi"]].astype(float)
        rates = PER * cases / (shares[suffix] * found.people)
        found.add(f"incidence{suffix}", cases, rates, f"incidence by age{only}")
    for suffix in _AGE_GROUPS:
        counts = notified[NOTIFIED[suffix]].astype(float)
        rate = PER * counts.sum() / (shares[suffix] * found.people)
        interval = rate * np.array([1 - MARGIN, 1, 1 + MARGIN])
        found.add(f"notifications{suffix}", counts, interval, "notifications")
    if np.isnan(found.people):
        found.lacking = dict.fromkeys(found.lacking, "e_pop_num in burden")
    rates = {"mortality": "mort", "hiv_incidence": "inc_tbhiv", "hiv_mortality": "mort_tbhiv"}
    for name, variable in rates.items():
        cells = burden.reindex(bounded(f"e_{variable}_100k")).astype(float)
        found.add(name, cells, cells, "burden")
    if incidence := burden.get("e_inc_100k"):
        found.hiv_share = burden.get("e_inc_tbhiv_100k", np.nan) / incidence
    found.treatment = _treatment(who, iso3, year)
    return found


def add_unaids(
    found: Found, unaids: dict[str, pd.DataFrame], iso3: str, year: int, by_year: pd.Series
) -> None:
    """Add HIV prevalence and ART coverage, for the latest year up to `year`."""
    for name, table in zip(("hiv_prevalence", "art_coverage"), unaids.values(), strict=True):
        known = _years(table, iso3, year - 10, year)
        if known.empty:
            found.lacking[name] = f"{name} in UNAIDS's table"
            continue
        latest, cells = known.index[-1], known.iloc[-1]
        scale = 100 / by_year[latest] if name == "hiv_prevalence" else 1
        found.add(name, cells, scale * cells, "UNAIDS's table")
        if latest != year:
            found.notes.append(f"{name} is UNAIDS's for {latest}, its latest year")


def _treatment(who: Who, iso3: str, year: int) -> dict[str, float]:
    cohorts = _years(who.outcomes, iso3, FIRST_COHORT, year)[OUTCOMES].dropna()
    success, failed, died, lost = (cohorts[name] for name in OUTCOMES)
    recent = _years(who.notifications, iso3, year - 2, year)
    values = {
        "treatment_success": (success / (success + failed + lost / 2)).mean(),
        "most_fatality": min(2 * ((died + lost / 2) / cohorts.sum(axis=1)).mean(), MOST_FATALITY),
        "extrapulmonary": min((recent["new_ep"] / recent["c_newinc"]).mean(), 0.95),
    }
    cases = _row(who.burden, (iso3, year)).get("e_inc_num")
    if who.resistance is not None and cases:
        resistant = _row(who.resistance, (iso3, year))["e_inc_rr_num"]
        values["resistant_share"] = min(resistant / cases, 1)
    return {name: round(float(x), 4) for name, x in values.items() if np.isfinite(x)}


def _row(table: pd.DataFrame, key: tuple) -> pd.Series:
    return table.loc[key] if key in table.index else pd.Series(np.nan, table.columns)


def _years(table: pd.DataFrame, iso3: str, first: int, last: int) -> pd.DataFrame:
    return table.loc[iso3].loc[first:last] if iso3 in table.index else table[:0]
