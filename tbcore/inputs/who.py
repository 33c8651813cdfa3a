"""WHO's TB downloads: burden, incidence by age, notifications, outcomes and drug resistance."""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace
from itertools import combinations
from pathlib import Path

import pandas as pd

from tbcore._notes import note
from tbcore.cache import cached
from tbcore.errors import InputError
from tbcore.inputs._files.cells import Column, plain
from tbcore.inputs._files.selection import once_each
from tbcore.inputs._official.extracts import (
    YEAR,
    Countries,
    Extract,
    Layout,
    extracts_in,
    note_unused,
    scan,
    ungrouped,
)

NOTIFIED = {
    "": ["c_newinc"],
    "_children": ["newrel_f014", "newrel_m014"],
    "_adults": ["newrel_f15plus", "newrel_m15plus"],
}
"""The columns that add up to the notifications of everyone, of children and of adults."""
OUTCOMES = ["newrel_succ", "newrel_fail", "newrel_died", "newrel_lost"]
FIRST_COHORT = 2012
"""The first year in which WHO reports the outcomes of new and relapse cases together."""
_RECENT_YEARS = 3
"""Of notifications, for the extrapulmonary share."""


def bounded(name: str) -> list[str]:
    """An estimate's columns, from its low bound to its high one."""
    return [f"{name}_lo", name, f"{name}_hi"]


def _numbers(*names: str, optional: bool = False, high: float = math.inf) -> list[Column]:
    # WHO's normal approximation takes a few low bounds below 0.
    lows = [-math.inf if name.split("_")[-1] == "lo" else 0 for name in names]
    return [
        Column(name, "number", low=low, high=high, gaps=True, optional=optional)
        for name, low in zip(names, lows, strict=True)
    ]


def _texts(*names: str, optional: bool = False) -> list[Column]:
    return [Column(name, "text", gaps=True, optional=optional) for name in names]


_RATES = ("e_inc_100k", "e_inc_tbhiv_100k", "e_mort_tbhiv_100k")
_BY_AGE = [
    f"newrel_{sex}{ages}" for sex in ("f", "m", "sexunk") for ages in ("04", "514", "014", "15plus")
]
LAYOUTS = {
    "burden": [
        *_numbers("e_pop_num"),
        *_numbers(*bounded("e_mort_100k"), high=100_000),
        *_numbers(
            *(name for rate in _RATES for name in bounded(rate)), optional=True, high=100_000
        ),
        *_numbers(*bounded("e_inc_num"), "c_newinc_100k", optional=True),
        *_texts("g_whoregion", optional=True),
    ],
    "incidence": [*_numbers("best", "lo", "hi"), *_texts("age_group", "sex", "risk_factor")],
    "notifications": [*_numbers("c_newinc"), *_numbers("new_ep", *_BY_AGE, optional=True)],
    "outcomes": [*_numbers(*OUTCOMES), *_numbers("newrel_coh", optional=True)],
    "resistance": [
        Column("e_rr_pct_new", "percent", low=0, high=100, gaps=True, optional=True),
        *_numbers("e_inc_rr_num", optional=True),
    ],
}
"""The columns that each table gives, besides the country and the year."""
_OPTIONAL = ("incidence", "resistance")
_COUNTS = ("incidence", "notifications", "outcomes")
"""The tables that hold only numbers of people."""
_INCIDENCE_LABELS = {
    "measure": {"inc", "incidence"},
    "unit": {"num", "number"},
    "risk_factor": {"all"},
    "sex": {"a", "all", "both", "bothsexes", "total"},
}
_AGE_GROUPS = {"014": "014", "15plus": "15plus", "15": "15plus", "all": "all", "allages": "all"}
_VARIABLES = [column.name for columns in LAYOUTS.values() for column in columns]
_NAMES = {
    plain(name): name for name in ("iso3", "country", "year", *_INCIDENCE_LABELS, *_VARIABLES)
} | {"isonumeric": "number", "iso3code": "iso3", "countryname": "country"}
_MARKS = {kind: {column.name for column in columns[:2]} for kind, columns in LAYOUTS.items()}
"""A table with one of these columns is meant to be of that kind."""


@dataclass(frozen=True)
class Who:
    """WHO's tables, by `iso3` and `year`. `incidence` is also by `age_group`, for both sexes.

    Each has in its `attrs` the `file` that it came from, and all the `years` in that.
    """

    burden: pd.DataFrame
    incidence: pd.DataFrame
    notifications: pd.DataFrame
    outcomes: pd.DataFrame
    resistance: pd.DataFrame | None


def read_who(
    folder: str | Path,
    countries: Collection[str] | None = None,
    year: int | None = None,
    since: int | None = None,
) -> Who:
    """The tables in a folder, whatever their files are called. Two of them are optional.

    Given ISO3 codes and a target `year`, it reads and checks only the rows that those need. With
    `since`, those include the burden and notifications of every year from then, and only the
    burden table is needed.
    """
    files = extracts_in(folder, _read, countries)
    needed = ["burden"] if since else [kind for kind in LAYOUTS if kind not in _OPTIONAL]
    found = {kind: _of_kind(kind, files, folder, kind in needed) for kind in LAYOUTS}
    note_unused(files, [each for kind in found.values() for each in kind], "table of WHO's")
    tables = {kind: _joined(kind, extracts, year, since) for kind, extracts in found.items()}
    _note_mixed_reports(tables)
    return Who(**tables | ({} if found["resistance"] else {"resistance": None}))


@cached
def _read(path: str, checksum: str, countries: Countries) -> list[Extract]:
    marks = set().union(*_MARKS.values())
    layout = Layout(lambda t: _NAMES.get(plain(t)), lambda n: "year" in n and bool(n & marks))
    return scan(path, layout, countries)


def _of_kind(
    kind: str, files: dict[str, list[Extract]], folder: str | Path, required: bool
) -> list[Extract]:
    needed = [column.name for column in LAYOUTS[kind] if not column.optional]
    meant = [e for found in files.values() for e in found if _MARKS[kind] & e.titles.keys()]
    whole = [extract for extract in meant if all(name in extract for name in needed)]
    if meant and not whole:
        missing = ", ".join(name for name in needed if name not in meant[0])
        raise InputError(f"{meant[0].source} is like WHO's {kind} table, but lacks {missing}.")
    if not whole and required:
        raise InputError(
            f"{folder} lacks WHO's {kind} table: no file has the columns iso3 or country, year, "
            f"{', '.join(needed)}."
        )
    return whole


def _joined(
    kind: str, extracts: list[Extract], year: int | None, since: int | None
) -> pd.DataFrame:
    """One table from some files, which may repeat each other or hold different countries."""
    key = ["iso3", "year", *(["age_group"] if kind == "incidence" else [])]
    numbers = [column.name for column in LAYOUTS[kind] if column.kind != "text"]
    joined = pd.DataFrame(columns=[*key, *numbers]).set_index(key).astype(float)
    tables: dict[str, pd.DataFrame] = {}
    years: dict[str, set[int]] = {}
    for file in dict.fromkeys(extract.file for extract in extracts):
        if parts := [extract for extract in extracts if extract.file == file and len(extract)]:
            rows = pd.concat([_rows(kind, part, year, since) for part in parts])
            tables[file] = once_each(rows, key, file).set_index(key).sort_index()
            years[file] = {int(each) for part in parts for each in part.years()}
    for one, other in combinations(tables, 2):
        if max(years[one]) != max(years[other]) or _differ(tables[one], tables[other]):
            raise InputError(
                f"{one} and {other} both hold WHO's {kind} table, and they differ. Keep one."
            )
    if tables:
        joined = pd.concat(tables.values()).groupby(key).first()
    joined.attrs = {
        "file": " and ".join(tables or dict.fromkeys(extract.file for extract in extracts)),
        "years": sorted(set().union(*years.values())),
    }
    return joined


def _rows(kind: str, extract: Extract, year: int | None, since: int | None) -> pd.DataFrame:
    if year:
        first = {"outcomes": FIRST_COHORT, "notifications": year - _RECENT_YEARS + 1}
        if since:
            first |= {"burden": since, "notifications": min(since, first["notifications"])}
        extract = extract.only(extract.years().between(first.get(kind, year), year))
    columns = [YEAR, *LAYOUTS[kind]]
    if not extract.decimal and kind in _COUNTS and len(extract):
        extract = replace(extract, cells=extract.cells.apply(ungrouped))
    if kind != "incidence":
        extract = extract.for_everyone(["sex", "age_group", "risk_factor", "unit"])
        return extract.values(columns).assign(iso3=extract.cells["iso3"].astype(str))
    for name, wanted in _INCIDENCE_LABELS.items():
        if name in extract and len(extract):
            chosen = extract.labels(name).isin(wanted)
            if not chosen.any() and name in ("measure", "unit"):
                found = ", ".join(map(repr, extract.text(name).unique()))
                raise InputError(
                    f"{extract.source} has the {name} {found}. Incident cases, with the {name} "
                    f"{min(wanted)!r}, are needed."
                )
            extract = extract.only(chosen)
    groups = extract.labels("age_group")
    extract = extract.only(groups.isin(_AGE_GROUPS)) if year else extract
    return extract.values([column for column in columns if column.kind != "text"]).assign(
        iso3=extract.cells["iso3"].astype(str),
        age_group=groups.loc[extract.cells.index].replace(_AGE_GROUPS).astype(str),
    )


def _differ(one: pd.DataFrame, other: pd.DataFrame) -> bool:
    one, other = one.align(other, join="inner")
    return not one.compare(other).empty


def _note_mixed_reports(tables: dict[str, pd.DataFrame]) -> None:
    last = {kind: max(t.attrs["years"]) for kind, t in tables.items() if t.attrs["years"]}
    if "burden" not in last:
        return
    # A report's outcomes are those of the year before.
    odd = [
        f"{tables[kind].attrs['file']} in {year}"
        for kind, year in last.items()
        if last["burden"] - year not in ((0, 1) if kind == "outcomes" else (0,))
    ]
    if odd:
        note(
            f"WHO's files seem to be from different reports: {tables['burden'].attrs['file']} ends "
            f"in {last['burden']}, but {' and '.join(odd)}. Each report revises earlier years, so "
            "download them together.",
            "disagreement",
        )
