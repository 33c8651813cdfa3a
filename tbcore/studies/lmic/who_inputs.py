"""A country's targets and treatment inputs from WHO's and UNAIDS's files (sections 3.2 and 6.1)."""

from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tbcore._notes import Kind, Note
from tbcore.inputs._files.numbers import figure
from tbcore.inputs.who import _RECENT_YEARS, FIRST_COHORT, NOTIFIED, OUTCOMES, Who, bounded
from tbcore.models.tb.measures import PER
from tbcore.models.tb.structure import ADULT_AGE

MARGIN = 0.2
"""The supplement's uncertainty around a notification rate, and ours around any other lone value."""
MOST_FATALITY = 0.5
HIV_PREVALENCE, HIV_SHARE = 1, 0.15
"""HIV is modelled above this prevalence, in per cent, if it also has this share of TB."""
_AGE_GROUPS = {"_children": "014", "_adults": "15plus"}
_AROUND = np.array([1 - MARGIN, 1, 1 + MARGIN])
_COUNTED, _ROUNDED = 0.02, 0.1
"""How far parts may be from their total: counts, and estimates that have two figures."""
_SCALABLE = (0.5, 1.5)
"""Outside this share of all notifications, those with an age are no guide to the rest."""
_MOST_EXTRAPULMONARY = 0.95
_SAME_POPULATION = 0.05
_OLDEST_HIV = 10
"""Years by which UNAIDS's estimate may precede the target year."""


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
    _dropped: set[str] = field(default_factory=set)
    """Targets that a note leaves out."""
    _about: dict[str, Collection[str]] = field(default_factory=dict)
    """The inputs that each note concerns, if not all."""
    _yearly: set[str] = field(default_factory=set)
    """Those that are fitted as series, and so need no value for the last year."""
    _wanted: set[str] = field(default_factory=set)
    """The targets that the country's model has."""
    _borrowed: set[str] = field(default_factory=set)
    """Those that are the paper's, for another year."""

    def add(self, name: str, cells: pd.Series, interval: pd.Series | np.ndarray, of: str) -> None:
        """Record a target, or which of the `cells` behind it are missing from the table `of`."""
        low, value, high = np.asarray(interval, float)
        if -high <= low < 0:
            cell = f"{cells.index[0]} is {figure(cells.iloc[0])} in {of}"
            self._note(f"{cell}, so the low bound of {name} counts as 0", "reading")
            low = 0
        if cells.isna().any():
            self.lacking[name] = f"{', '.join(cells.index[cells.isna()])} in {of}"
        elif not 0 <= low <= value <= high:
            shown = ", ".join(f"{figure(cell)}" for cell in cells)
            self.lacking[name] = f"usable bounds for {name} in {of}, which has {shown}"
        elif high == 0:
            self._drop(
                f"{name} is 0, which no run can hit, so it is not a target", "left_out", name
            )
        elif low == high:
            self._note(f"{name} has no interval, so it was given ±{MARGIN:.0%}", "stand_in", name)
            self.targets[name] = [float(f"{x:.5g}") for x in value * _AROUND]
        else:
            self.targets[name] = [float(f"{x:.5g}") for x in (low, value, high)]

    def _note(self, message: str, kind: Kind, *about: str) -> None:
        self.notes.append(Note(message, kind))
        self._about[message] = about

    def _drop(self, message: str, kind: Kind, *names: str) -> None:
        self._note(message, kind, *names)
        self._dropped.update(names)

    def _notes_on(self, used: set[str]) -> list[str]:
        """The notes that bear on the inputs which the run takes from the files."""
        return [note for note in self.notes if used & set(self._about.get(note) or used)]


def from_who(who: Who, iso3: str, year: int, people_by_age: pd.Series) -> Found:
    """The seven targets of every country, the two for TB with HIV, and the treatment inputs.

    Rates use WHO's total population, split by age as `people_by_age` is.
    """
    found, burden = Found(), _row(who.burden, (iso3, year))
    source = _source(who.burden, "burden", year)
    found.people = burden["e_pop_num"] or np.nan
    if np.isnan(found.people):
        lacking = f"e_pop_num in {source}"
    elif not 1 / 30 < (ratio := found.people / people_by_age.sum()) < 30:
        lacking = f"e_pop_num in persons: {source} has {found.people:,.0f}"
    else:
        lacking = ""
        if abs(excess := 1 / ratio - 1) > _SAME_POPULATION:
            found._note(
                f"the model's population in {year}, {figure(people_by_age.sum(), 3)}, is "
                f"{abs(excess):.0%} {'above' if excess > 0 else 'below'} e_pop_num in {source}, "
                f"{figure(found.people, 3)}. Rates are fitted, but counts of cases, deaths, doses "
                "and costs follow the model's population. To replace it, set population_data to "
                "the UN's yearly files",
                "disagreement",
            )
        children = people_by_age[:ADULT_AGE].sum() / people_by_age.sum()
        shares = {"_children": children, "_adults": 1 - children, "": 1}
        per_case = {suffix: PER / (share * found.people) for suffix, share in shares.items()}
        _add_incidence(found, who, (iso3, year), per_case)
        _add_notifications(found, who, (iso3, year), per_case)
    if lacking:
        found.lacking |= dict.fromkeys(["incidence", "notifications"], lacking)

    rates = {"mortality": "mort", "hiv_incidence": "inc_tbhiv", "hiv_mortality": "mort_tbhiv"}
    for name, variable in rates.items():
        cells = _estimate(burden, f"e_{variable}_100k")
        found.add(name, cells, cells, source)
    if np.isnan(found.people) and "mortality" in found.lacking:
        found.lacking["mortality"] = lacking
    if incidence := burden.get("e_inc_100k"):
        found.hiv_share = burden.get("e_inc_tbhiv_100k", np.nan) / incidence
    _add_treatment(found, who, iso3, year)
    return found


def add_unaids(
    found: Found, unaids: dict[str, pd.DataFrame], iso3: str, year: int, by_year: pd.Series
) -> None:
    """Add HIV prevalence and ART coverage, for the latest year up to `year`."""
    for name, measure in {"hiv_prevalence": "people", "art_coverage": "art_coverage"}.items():
        known = _years(unaids[measure], iso3, year - _OLDEST_HIV, year)
        if known.empty:
            found.lacking[name] = f"{name} in UNAIDS's table"
            continue
        latest, cells = known.index[-1], known.iloc[-1]
        scale = 100 / by_year[latest] if name == "hiv_prevalence" else 1
        found.add(name, cells, scale * cells, "UNAIDS's table")
        if latest != year:
            message = f"{name} is UNAIDS's for {latest}, since it has none for {year}"
            found._note(message, "stand_in", name)


def _add_incidence(found: Found, who: Who, key: tuple[str, int], per_case: dict) -> None:
    burden, source = _row(who.burden, key), _source(who.burden, "burden", key[1])
    by_age = _source(who.incidence, "incidence by age", key[1])
    cases = {
        suffix: _row(who.incidence, (*key, group))[["lo", "best", "hi"]].astype(float)
        for suffix, group in (_AGE_GROUPS | {"": "all"}).items()
    }
    rate, count = _estimate(burden, "e_inc_100k"), _estimate(burden, "e_inc_num")
    from_rate, total = rate.iloc[1] / per_case[""], count.iloc[1]
    if _differ(total, from_rate, 2 * _ROUNDED):
        found._note(
            f"e_inc_100k in {source} is {rate.iloc[1]:g}, but e_inc_num and e_pop_num give "
            f"{figure(total * per_case[''], 3)}",
            "disagreement",
            "incidence",
        )
    total = from_rate if np.isnan(total) else total

    # Mortality comes from the burden table, so its incidence wins if the two differ.
    if differs := _differ(cases[""]["best"], total, _ROUNDED / 2):
        found._note(
            f"{by_age} has {cases['']['best']:,.0f} cases in {key[1]} and {source} has "
            f"{total:,.0f}. The second was used",
            "disagreement",
            *(f"incidence{suffix}" for suffix in cases),
        )
    if cases[""].notna().all() and not differs:
        found.add("incidence", cases[""], cases[""] * per_case[""], by_age)
        total = cases[""]["best"]
    elif rate.nunique() > 1 or (count.isna().all() and rate.notna().all()):
        found.add("incidence", rate, rate, source)
    else:
        found.add("incidence", count, count * per_case[""], source)

    if "incidence" in found._dropped:
        found.lacking["incidence"] = f"any TB to fit: incidence is 0 in {source}"

    names = [f"incidence{suffix}" for suffix in _AGE_GROUPS]
    parts, scale = sum(cases[suffix]["best"] for suffix in _AGE_GROUPS), 1
    if np.isnan(parts) or (parts == 0 and total > 0):
        why = f"there is none for {key[1]} in {by_age}"
        why = why if who.incidence.attrs.get("file") else "who_data has no file of it"
        found._drop(f"the targets for incidence by age were left out: {why}", "left_out", *names)
        return
    if differs or _differ(parts, total, _ROUNDED):
        scale = total / parts
        found._note(
            f"incidence by age in {by_age} adds up to {parts / total:.2f} of the total, so it was "
            "scaled to that",
            "disagreement",
            *names,
        )
    for suffix, name in zip(_AGE_GROUPS, names, strict=True):
        found.add(name, cases[suffix], scale * cases[suffix] * per_case[suffix], by_age)


def _add_notifications(found: Found, who: Who, key: tuple[str, int], per_case: dict) -> None:
    row, source = _row(who.notifications, key), _source(who.notifications, "notifications", key[1])
    total, rate = row["c_newinc"], row["c_newinc"] * per_case[""]
    found.add("notifications", row[NOTIFIED[""]], rate * _AROUND, source)
    if np.isnan(total):
        why = f"WHO's notifications by age for {key[1]}"
        found.lacking |= {f"notifications{suffix}": why for suffix in _AGE_GROUPS}
        earlier = _years(who.notifications, key[0], key[1] - _RECENT_YEARS, key[1])["c_newinc"]
        if latest := earlier.last_valid_index():
            found.lacking["notifications"] += f" (its latest is for {latest}: set target_year)"
        return
    stated = _row(who.burden, key).get("c_newinc_100k", np.nan)
    if _differ(total, stated / per_case[""], _ROUNDED):
        found._note(
            f"c_newinc in {source} is {figure(rate, 3)} per 100,000, but "
            f"{_source(who.burden, 'burden', key[1])} has {stated:g}. The first was used",
            "disagreement",
            "notifications",
        )
    if (1 - MARGIN) * rate > (most := found.targets.get("incidence", [np.inf])[-1]):
        message = (
            f"notifications, {figure(rate, 3)} per 100,000, are above incidence, at most "
            f"{figure(most, 3)}"
        )
        found._note(message, "possible_slip", "notifications")

    names = [f"notifications{suffix}" for suffix in _AGE_GROUPS]
    counts = {suffix: _notified(row, group) for suffix, group in _AGE_GROUPS.items()}
    known = sum(count.sum() for count in counts.values())
    ratio = known / total if total else 1
    adds_up = abs(ratio - 1) <= _COUNTED
    # Small countries leave a cell empty for nobody, which only the total can confirm.
    empty = [
        name for suffix in counts for name in NOTIFIED[suffix] if np.isnan(counts[suffix][name])
    ]
    summed = f"in {source} add up to {ratio:.2f} of c_newinc"
    if not adds_up and (empty or not known):
        why = f"{source} lacks {', '.join(empty)}" if empty else f"those {summed}"
        found._drop(
            f"the targets for notifications by age were left out: {why}", "left_out", *names
        )
        return
    if not _SCALABLE[0] <= ratio <= _SCALABLE[1]:
        message = f"notifications by age {summed}, so the targets by age were left out"
        found._drop(message, "disagreement", *names)
        return
    if not adds_up:
        message = f"notifications by age {summed}, so they were scaled to it"
        found._note(message, "disagreement", *names)
    for suffix, name in zip(_AGE_GROUPS, names, strict=True):
        count = counts[suffix].sum() / (1 if adds_up else ratio)
        found.add(name, counts[suffix].dropna(), count * per_case[suffix] * _AROUND, source)


def _notified(row: pd.Series, group: str) -> pd.Series:
    """An age group's notifications of females, males, and those of unknown sex."""
    counts = row.reindex([f"newrel_{sex}{group}" for sex in ("f", "m", "sexunk")]).astype(float)
    for name in counts.index[counts.isna()] if group == "014" else ():
        finer = row.reindex([name.replace("014", ages) for ages in ("04", "514")])
        counts[name] = finer.astype(float).sum(skipna=False)
    return counts


def _add_treatment(found: Found, who: Who, iso3: str, year: int) -> None:
    cohorts = _years(who.outcomes, iso3, FIRST_COHORT, year).dropna(subset=OUTCOMES)
    success, failed, died, lost = (cohorts[name] for name in OUTCOMES)
    ended = cohorts[OUTCOMES].sum(axis=1)
    over = _differ(ended, cohorts.get("newrel_coh", ended).clip(upper=ended), _COUNTED)
    if over.any():
        found._note(
            f"in {who.outcomes.attrs.get('file', 'outcomes')}, the outcomes of "
            f"{', '.join(map(str, cohorts.index[over]))} add up to more than newrel_coh",
            "disagreement",
            "treatment_success",
            "most_fatality",
        )
    recent = _years(who.notifications, iso3, year - _RECENT_YEARS + 1, year)
    values = {
        "treatment_success": (success / (success + failed + lost / 2)).mean(),
        "most_fatality": min(2 * ((died + lost / 2) / ended).mean(), MOST_FATALITY),
        "extrapulmonary": (recent.get("new_ep", np.nan) / recent["c_newinc"]).mean(),
    }
    if np.isfinite(share := values["extrapulmonary"]) and share > _MOST_EXTRAPULMONARY:
        values["extrapulmonary"] = _MOST_EXTRAPULMONARY
        message = f"new_ep is {share:.0%} of c_newinc, and was held to {_MOST_EXTRAPULMONARY:.0%}"
        found._note(message, "possible_slip", "extrapulmonary")
    if who.resistance is not None:
        resistant = _row(who.resistance, (iso3, year))
        values["resistant_share"] = resistant.get("e_rr_pct_new", np.nan) / 100
        cases = _row(who.burden, (iso3, year)).get("e_inc_num") or np.nan
        of_all = resistant.get("e_inc_rr_num", np.nan) / cases
        if np.isnan(values["resistant_share"]) and np.isfinite(of_all):
            values["resistant_share"] = min(of_all, 1)
            found._note(
                "WHO's files lack e_rr_pct_new, so resistant_share is that of all cases and not "
                "of new ones",
                "stand_in",
                "resistant_share",
            )
    found.treatment = {name: round(float(x), 4) for name, x in values.items() if np.isfinite(x)}


def _differ(one: ArrayLike, other: ArrayLike, tolerance: float) -> np.ndarray:
    """Whether two numbers of cases differ by more than a share, and by more than a few cases."""
    return np.abs(np.subtract(one, other)) > np.maximum(tolerance * np.asarray(other), 3)


def _estimate(burden: pd.Series, name: str) -> pd.Series:
    """Its low bound, value and high bound. If it has no bounds, they are its value."""
    cells = burden.reindex(bounded(name)).astype(float)
    return cells.fillna(cells[name]) if cells.drop(name).isna().all() else cells


def _source(table: pd.DataFrame, kind: str, year: int) -> str:
    """A table's file for a message, with its years if `year` is not among them."""
    file, years = table.attrs.get("file") or kind, table.attrs.get("years")
    if not years or year in years:
        return file
    span = f"only {years[0]}" if len(years) == 1 else f"{years[0]} to {years[-1]}"
    return f"{file}, which has {span}"


def _row(table: pd.DataFrame, key: tuple) -> pd.Series:
    return table.loc[key] if key in table.index else pd.Series(np.nan, table.columns)


def _years(table: pd.DataFrame, iso3: str, first: int, last: int) -> pd.DataFrame:
    return table.loc[iso3].loc[first:last] if iso3 in table.index else table[:0]
