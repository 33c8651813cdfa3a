"""The World Bank's downloads: GDP per head, and each economy's income group."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from tbcore.cache import cached
from tbcore.errors import InputError
from tbcore.inputs._files.cells import Column, plain
from tbcore.inputs._files.labels import listed
from tbcore.inputs._official.extracts import (
    Countries,
    Extract,
    Layout,
    extracts_in,
    note_unused,
    scan,
)
from tbcore.inputs.country_names import name_of

INDICATOR, TITLE = "NY.GDP.PCAP.CD", "GDP per capita (current US$)"
INCOME_GROUPS = {
    "LIC": "Low income", "LMIC": "Lower middle income", "UMIC": "Upper middle income",
    "HIC": "High income",
}  # fmt: skip
_FIRST_YEAR = 2010
"""Earlier columns are not read."""
_NAMES = {
    "countrycode": "iso3", "code": "iso3", "countryname": "country", "economy": "country",
    "indicatorcode": "indicator", "seriescode": "indicator", "indicatorname": "series",
    "seriesname": "series", "incomegroup": "income",
}  # fmt: skip
_INCOME = Column(
    "income", "text", gaps=True,
    choices={text: key for key, name in INCOME_GROUPS.items() for text in (key, name)}
    | {"Not classified": ""},
)  # fmt: skip


@dataclass(frozen=True)
class WorldBank:
    """What some files hold, by ISO3 code."""

    gdp: dict[str, pd.Series]
    """Current US$ a head, by year."""
    income: dict[str, str]
    last_year: int | None
    """The latest for which at least half of the files' countries have a GDP."""


def read_world_bank(path: str | Path, countries: Collection[str]) -> WorldBank:
    """Some countries' GDP and income groups, from a file or folder as it was downloaded."""
    files = extracts_in(path, _read, None)
    found = [extract for extracts in files.values() for extract in extracts]
    series = [rows for each in found if "income" not in each and len(rows := _gdp_rows(each))]
    groups = [each for each in found if "income" in each]
    others = {name for each in found if "series" in each for name in each.cells["series"]}
    if not series and (others or not groups):
        instead = f", only {listed(sorted(map(str, others)))}" if others else ""
        raise InputError(
            f"{path} has no World Bank table of {TITLE}{instead}. Download the indicator "
            f"{INDICATOR}, with a row for each country and a column for each year."
        )
    note_unused(files, [*series, *groups], "GDP per head or income group")

    def chosen(extract: Extract) -> Extract:
        return extract.only(extract.cells["iso3"].isin(list(countries)))

    # The workbook of income groups outranks the copy of them that comes with an indicator.
    income: dict[str, str] = {}
    for each in map(chosen, sorted(groups, key=lambda each: "country" in each)):
        pairs = zip(each.cells["iso3"], each.values([_INCOME])["income"], strict=True)
        income |= {code: group for code, group in pairs if group in INCOME_GROUPS}
    last_year = max((year for each in series for year in _filled_years(each)), default=None)
    return WorldBank(_gdp([chosen(each) for each in series]), income, last_year)


@cached
def _read(path: str, checksum: str, countries: Countries) -> list[Extract]:
    def enough(names: set[str]) -> bool:
        is_series = bool(names & {"indicator", "series"}) and any(map(str.isdigit, names))
        return "iso3" in names and (is_series or "income" in names)

    return scan(path, Layout(_name, enough), countries)


def _name(title: str) -> str | None:
    # DataBank's titles are such as "2020 [YR2020]".
    if year := re.fullmatch(r"(\d{4})([.,]0+)?( \[YR\1\])?", title.strip()):
        return year[1] if int(year[1]) >= _FIRST_YEAR else None
    return _NAMES.get(plain(title))


def _gdp_rows(extract: Extract) -> Extract:
    """Without other indicators, some of which differ only in their kind of dollar."""
    column, wanted = ("indicator", INDICATOR) if "indicator" in extract else ("series", TITLE)
    return extract.only(extract.cells[column].map(lambda cell: plain(str(cell)) == plain(wanted)))


def _years(extract: Extract) -> list[str]:
    return [name for name in extract.titles if name.isdigit()]


def _filled_years(extract: Extract) -> list[int]:
    """Those for which at least half of the rows have a value."""
    filled = extract.cells[_years(extract)].map(lambda cell: bool(re.search(r"\d", str(cell))))
    return list(map(int, filled.columns[filled.mean() >= 0.5]))


def _gdp(extracts: list[Extract]) -> dict[str, pd.Series]:
    found: dict[str, pd.Series] = {}
    first: dict[str, str] = {}
    for extract in extracts:
        columns = [Column(y, "number", low=10, high=1e6, gaps=True) for y in _years(extract)]
        values = extract.values(columns).rename(columns=int).astype(float)
        for row, code in extract.cells["iso3"].to_dict().items():
            new = values.loc[row].dropna()
            old = found.get(code, new)
            # One download may be there in two formats, which round differently.
            gaps = (old / new - 1).abs()
            if len(differing := gaps.index[gaps > 1e-3]):
                raise extract.fault(
                    row,
                    f"{name_of(code)}'s GDP per head in {differing[-1]} differs from that in "
                    f"{first[code]}. Keep one of them.",
                )
            found[code] = old.combine_first(new).sort_index()
            first.setdefault(code, f"{extract.source}, row {row}")
    return found
