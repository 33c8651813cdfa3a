"""UNAIDS's HIV estimates with uncertainty bounds: the workbook, or its sheets saved as CSV."""

import re
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

import pandas as pd

from tbcore._notes import note
from tbcore.cache import cached
from tbcore.errors import InputError
from tbcore.inputs._files.cells import NO_NUMBER, Column, as_text, plain
from tbcore.inputs._files.units import scale
from tbcore.inputs._official.extracts import (
    YEAR,
    Countries,
    Extract,
    Head,
    Layout,
    extracts_in,
    note_unused,
    scan,
)
from tbcore.inputs.country_names import code_of, name_of

_MEASURES = {
    "people": "estimatedadultsandchildrenlivingwithhiv(?:allages)?(?:in)?(?:thousands|millions)?",
    "art_coverage": (
        "percentofpeopleallageslivingwithhivreceivingart"
        "|percentageofpeoplelivingwithhivwhoareonantiretroviraltreatmentallages"
    ),
}
_BOUNDS = {
    "low": "low(?:er)?(?:estimate|bound)?",
    "value": "estimate|",
    "high": "(?:high|upper)(?:estimate|bound)?",
}
_TITLES = {
    f"{measure} {bound}": re.compile(f"(?:{title})(?:{ending})$")
    for measure, title in _MEASURES.items()
    for bound, ending in _BOUNDS.items()
}
_KEYS = {
    "year": "year", "iso3": "iso3", "iso3code": "iso3", "isocode": "iso3", "code": "iso3",
    "countrycode": "iso3", "country": "country", "countryname": "country", "area": "country",
}  # fmt: skip
_MILLIONS = re.compile(r"(?i)(\d+(?:[.,]\d+)?) ?m(?:illion)?")
_ROUNDED_UP = re.compile(r"1000\s000")
"""How UNAIDS prints a number that rounds up to a million."""


def read_unaids(
    path: str | Path,
    countries: Collection[str] | None = None,
    year: int | None = None,
    since: int | None = None,
) -> dict[str, pd.DataFrame]:
    """`people` with HIV and their `art_coverage` in per cent: `low`, `value` and `high`.

    Each is by `iso3` and `year`. A cell such as `<500` stands for the range from 0 to 500. Given
    ISO3 codes and a `year`, it reads and checks only their latest estimates up to then, and any
    others `since` an earlier year.
    """
    files = extracts_in(path, _read, countries)
    extracts = [extract for found in files.values() for extract in found]
    if not extracts:
        raise InputError(
            f"{path} has no UNAIDS table. It needs a year, a country, and an estimate with its "
            "bounds for 'Estimated adults and children living with HIV', or for 'Percentage of "
            "people living with HIV who are on antiretroviral treatment' at all ages."
        )
    note_unused(files, extracts, "table of UNAIDS's")
    for measure, meaning in {"people": "people with HIV", "art_coverage": "ART coverage"}.items():
        if not any(set(_columns(measure)) <= extract.titles.keys() for extract in extracts):
            note(f"{Path(path).name} has no table of {meaning} at all ages.", "left_out")
    return {measure: _table(measure, extracts, year, since) for measure in _MEASURES}


@cached
def _read(path: str, checksum: str, countries: Countries) -> list[Extract]:
    return scan(path, Layout(_name, lambda n: "year" in n and _has_measure(n), _titles), countries)


def _name(title: str) -> str | None:
    key = plain(title)
    return _KEYS.get(key) or next((n for n, title in _TITLES.items() if title.search(key)), None)


def _columns(measure: str) -> list[str]:
    return [f"{measure} {bound}" for bound in _BOUNDS]


def _bound(title: str) -> str | None:
    key = plain(title)
    return next((name for name, words in _BOUNDS.items() if key and re.fullmatch(words, key)), None)


def _has_measure(names: Collection[str | None]) -> bool:
    return any(set(_columns(measure)) <= set(names) for measure in _MEASURES)


def _titles(head: Head, at: int) -> list[str]:
    """`Estimate`, `Low` and `High` take the measure and the ages that span them from above."""
    titles, bounds = list(head[at]), [_bound(title) for title in head[at]]
    groups: list[list[int]] = []
    for i in (i for i, bound in enumerate(bounds) if bound):
        if not groups or groups[-1][-1] < i - 1 or bounds[i] in [bounds[j] for j in groups[-1]]:
            groups.append([])
        groups[-1].append(i)
    above = [dict(enumerate(cells)) for cells in head[max(at - 6, 0) : at]]
    above = [cells for cells in above if any(cells.get(i) for group in groups for i in group)][-2:]
    spanning = [""] * len(above)
    for group in groups:
        for level, cells in enumerate(above):
            # A merged title is over just one of its three columns, or else over earlier ones.
            if found := {cells[i] for i in group if cells.get(i)}:
                spanning[level:] = [""] * (len(above) - level)
                spanning[level] = found.pop() if len(found) == 1 else ""
        for i in group:
            own = [cells.get(i) or shared for cells, shared in zip(above, spanning, strict=True)]
            titles[i] = " ".join(filter(None, [*own, titles[i]]))
    names = set(map(_name, titles))
    if not _has_measure(names):
        return titles
    # The year, the code and the name have no titles, so their cells must show which is which.
    rows = [cells for cells in head[at + 1 :] if any(cells)]
    titles += [""] * (min(map(len, rows[:3]), default=0) - len(titles))
    for i in (i for i, title in enumerate(titles) if not title):
        key = _key_of([cells[i] for cells in rows if i < len(cells) and cells[i]])
        titles[i] = "" if key in names else key
        # As when columns were moved without the titles above them.
        if key and any(re.search(r"HIV|\bages\b", cells.get(i, "")) for cells in above):
            return []
    return titles


def _key_of(cells: list[str]) -> str:
    years = [cell for cell in cells if re.fullmatch(r"(1\D?99|2\D?0\d)\d([.,]0+)?", cell)]
    if len(years) > 0.75 * len(cells):
        return "year"
    places = [plain(cell) for cell in set(cells) if len(plain(cell)) > 2 and code_of(cell)]
    if not places:
        return ""
    return "iso3" if all(len(place) == 3 for place in places) else "country"


def _table(
    measure: str, extracts: list[Extract], year: int | None, since: int | None
) -> pd.DataFrame:
    found = [
        extract.only(~extract.cells[f"{measure} value"].map(_is_blank).astype(bool))
        for extract in extracts
        if all(name in extract for name in _columns(measure))
    ]
    if year and found:
        found = [extract.only(extract.years() <= year) for extract in found]
        latest = pd.concat([e.years().groupby(e.cells["iso3"]).max() for e in found])
        latest = latest.groupby(level=0).max().clip(upper=since)
        found = [e.only(e.years() >= e.cells["iso3"].map(latest)) for e in found]
    key = ["iso3", "year"]
    if not (tables := [_intervals(measure, extract) for extract in found if len(extract)]):
        return pd.DataFrame(columns=[*key, *_BOUNDS]).set_index(key).astype(float)
    table = pd.concat(tables).drop_duplicates([*key, *_BOUNDS])
    for (code, when), rows in table[table.duplicated(key, keep=False)].groupby(key):
        raise InputError(
            f"{' and '.join(rows['where'])} give different estimates for {name_of(code)} in "
            f"{when}. Keep one."
        )
    return table.set_index(key).sort_index()[list(_BOUNDS)]


def _is_blank(cell: object) -> bool:
    return isinstance(cell, str) and cell.casefold() in {*NO_NUMBER, "…"}


def _intervals(measure: str, extract: Extract) -> pd.DataFrame:
    table = extract.values([YEAR]).assign(iso3=extract.cells["iso3"].astype(str))
    for bound, at in zip(_BOUNDS, (0, 0.5, 1), strict=True):
        table[bound] = _numbers(extract, f"{measure} {bound}", at)
    shown = extract.cells[f"{measure} value"].map(as_text)
    censored = shown.str.startswith(("<", ">"))
    table["value"] = table["value"].mask(censored, table["value"].clip(table.low, table.high))
    lone = table["low"].isna() & table["high"].isna()
    table.loc[lone, "low"] = table.loc[lone, "high"] = table["value"]

    if measure == "people":
        odd, unit = table["value"] % 1 > 0, "a number of people"
    else:
        odd, unit = (table["value"] % 1 > 0) & (table["high"] <= 1), "in per cent"
    if (odd := odd & ~censored).any():
        title = extract.titles[f"{measure} value"]
        raise extract.fault(odd.idxmax(), f"{title} must be {unit}, but is {shown[odd].iloc[0]}.")
    return table.assign(where=[f"{extract.source}, row {row}" for row in table.index])


def _numbers(extract: Extract, name: str, censored: float) -> pd.Series:
    column = Column(name, "number", low=0, gaps=True, censored=censored)
    if not name.startswith("people"):
        column = replace(column, kind="percent", high=100)
    cells = [_in_full(cell) for cell in extract.cells[name]]
    table = pd.DataFrame({name: cells}, extract.cells.index, dtype=object)
    numbers = replace(extract, cells=table).values([column])[name]
    times = scale(extract.titles[name]) if name.startswith("people") else None
    return (numbers * times).round() if times else numbers


def _in_full(cell: object) -> object:
    """A cell such as `1.8 m` as a number. It is text, so it keeps its point in any locale."""
    if isinstance(cell, str) and (match := _MILLIONS.fullmatch(cell)):
        return float(round(1e6 * float(match[1].replace(",", "."))))
    if isinstance(cell, str) and _ROUNDED_UP.fullmatch(cell):
        return 1e6
    return "" if _is_blank(cell) else cell
