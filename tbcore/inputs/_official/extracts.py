"""The rows of an official file that belong to some countries.

A cell stays as the file has it until a reader asks for its value, so a fault in a row that the run
does not use stops nothing.
"""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import chain, islice
from operator import itemgetter
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd

from tbcore._notes import note
from tbcore.errors import InputError
from tbcore.inputs._files.cells import Column, as_text, plain, tidy, typed
from tbcore.inputs._files.labels import dimension, is_whole, kind_of, listed
from tbcore.inputs._files.numbers import proven_mark
from tbcore.inputs._files.sheets import Cell, Sheet
from tbcore.inputs._files.tables import HEADER_ROWS
from tbcore.inputs._official.streams import streams
from tbcore.inputs.country_names import code_of, from_number, name_of
from tbcore.inputs.downloads import checksum, files_in

SAMPLE_ROWS = 500
"""Those at the top, which show the layout and the decimal mark."""
MOST_ROWS = 5_000_000
"""Kept from one table."""
PLACES = ("iso3", "number", "country")
"""The columns that can say whose row it is, from the most trusted."""
YEAR = Column("year", "integer", low=1950, high=2100)
_GROUPED = re.compile(r"[1-9]\d{0,2}([., ']\d{3})+")

Countries = frozenset[str] | None
"""ISO3 codes, or None for every country."""
Head = list[list[str]]


@dataclass(frozen=True)
class Layout:
    """How to find a publisher's table."""

    name: Callable[[str], str | None]
    """Our name for the column with some title, if it is wanted."""
    enough: Callable[[set[str]], bool]
    """Whether a row that has those names, and a place, is the header."""
    titles: Callable[[Head, int], list[str]] = lambda head, at: head[at]
    """The columns' titles, if the header ends in that row."""


@dataclass(frozen=True)
class Extract:
    """Some rows of one table."""

    file: str
    sheet: str
    above: str
    """The text above the header, a cell to a line."""
    titles: dict[str, str]
    """Each column's title in the file, by our name for it."""
    cells: pd.DataFrame
    """By row number and our names. `iso3` is each row's country."""
    ragged: dict[int, str]
    """What is wrong with each row whose cells do not line up with the header."""
    delimiter: str
    decimal: Any

    def __contains__(self, name: str) -> bool:
        return name in self.cells

    def __len__(self) -> int:
        return len(self.cells)

    @property
    def source(self) -> str:
        """The table's name in a message."""
        return f"{self.file}, sheet {self.sheet!r}" if self.sheet else self.file

    def only(self, rows: Any) -> Self:
        """Those of its rows where a mask holds."""
        return replace(self, cells=self.cells[rows])

    def by_country(self) -> Iterator[tuple[str, Self]]:
        """Each country's rows."""
        return ((code, replace(self, cells=rows)) for code, rows in self.cells.groupby("iso3"))

    def years(self) -> pd.Series:
        """Each row's year, even if the rest of it is ragged."""
        try:
            return replace(self, ragged={}).values([YEAR])["year"]
        except InputError:
            self._check_rows()
            raise

    def text(self, name: str) -> pd.Series:
        """A column as a spreadsheet would show it."""
        self._check_rows()
        return self.cells[name].map(as_text).astype(object)

    def labels(self, name: str) -> pd.Series:
        """A column without case or punctuation."""
        return self.text(name).map(plain).astype(object)

    def is_whole(self, name: str) -> pd.Series:
        """Whether each row's label in a column such as `sex` or `variant` means everyone."""
        return self.text(name).map(lambda label: is_whole(label, name)).astype(bool)

    def for_everyone(self, names: Iterable[str]) -> Self:
        """Without the rows that these columns confine to one sex, one province or the like."""
        found = self
        for name in (name for name in names if name in self and len(self)):
            title, labels = self.titles[name], found.cells[name].map(as_text)
            if (kind := kind_of(title, labels)) == "remark":
                continue
            whole = labels.map(lambda label, kind=kind: is_whole(label, kind))
            whole |= labels.map(code_of) == found.cells["iso3"]
            for code, rows in whole.groupby(found.cells["iso3"]):
                if not rows.any():
                    raise InputError(
                        f"{self.source} has {name_of(str(code))} only for the {title} "
                        f"{listed(labels[rows.index])}, and the model needs all together. If these "
                        "numbers are meant to stand for all, remove that column."
                    )
            found = found.only(whole)
        return found

    def values(self, columns: Sequence[Column]) -> pd.DataFrame:
        """Those of the columns that it has, typed and checked."""
        self._check_rows()
        found = {column.name: self._typed(column) for column in columns if column.name in self}
        return pd.DataFrame(found, self.cells.index)

    def fault(self, row: int, problem: str) -> InputError:
        """The error for one of its rows."""
        return InputError(f"{self.source}, row {row}: {problem}")

    def _typed(self, column: Column) -> pd.Series:
        cells = self.cells[column.name]
        if self.delimiter and self.decimal == "." and column.kind == "number":
            # Ten times as fast, for the clean columns of a large file.
            numbers = pd.to_numeric(cells, errors="coerce").astype(float)
            if (np.isfinite(numbers) & numbers.between(column.low, column.high)).all():
                return numbers
        title = self.titles[column.name]
        titled = cells.to_frame(title), [replace(column, name=title)]
        return typed(*titled, self.decimal, self.delimiter, self.source)[title]

    def _check_rows(self) -> None:
        for row, problem in self.ragged.items():
            if row in self.cells.index:
                raise self.fault(row, problem)


def extracts_in(
    path: str | Path,
    read: Callable[[str, str, Countries], list[Extract]],
    countries: Collection[str] | None,
) -> dict[str, list[Extract]]:
    """What a reader's cached `read(file, checksum, countries)` finds in each file, by name.

    A copy of a file counts once.
    """
    distinct = {checksum(file): file for file in reversed(files_in(path))}
    chosen = None if countries is None else frozenset(countries)
    found: dict[str, list[Extract]] = {}
    for digest, file in sorted(distinct.items(), key=itemgetter(1)):
        name, extracts = file.name, read(str(file), digest, chosen)
        if name in found:  # in another folder
            name = f"{name} (the one in {file.parent.name}, {digest[:4]})"
            extracts = [replace(extract, file=name) for extract in extracts]
        found[name] = extracts
    return found


def note_unused(files: dict[str, list[Extract]], used: Collection[Extract], wanted: str) -> None:
    """Say which of a folder's files gave nothing."""
    names = {extract.file for extract in used}
    if rest := [name for name, found in files.items() if names.isdisjoint(e.file for e in found)]:
        note(f"Not used, since no {wanted} was found there: {', '.join(rest)}.", "reading")


def ungrouped(cells: pd.Series) -> pd.Series:
    """Whole numbers without thousands separators, which in them cannot be decimal marks."""
    grouped = [cell for cell in set(cells) if isinstance(cell, str) and _GROUPED.fullmatch(cell)]
    return cells.replace({cell: re.sub(r"\D", "", cell) for cell in grouped}) if grouped else cells


def scan(path: str, layout: Layout, countries: Countries) -> list[Extract]:
    """Each table in a file that has the layout, with the rows of the countries."""
    found: list[Extract] = []
    for name, ways in streams(Path(path)):
        extracts = (_extract(sheet, name, layout, countries) for sheet in ways)
        found += islice((extract for extract in extracts if extract is not None), 1)
    return found


def _extract(sheet: Sheet, name: str, layout: Layout, countries: Countries) -> Extract | None:
    top = list(islice(sheet.rows, SAMPLE_ROWS))
    head = [[as_text(tidy(cell)) for cell in cells] for _, cells in top]
    for at in range(min(len(head), HEADER_ROWS)):
        titles = layout.titles(head, at)
        named = [(ours, i) for i, title in enumerate(titles) if (ours := layout.name(title))]
        places = dict(named)
        if places.keys() & PLACES and layout.enough(set(places)):
            break
    else:
        return None
    for ours, i in named:
        if places[ours] != i:
            raise InputError(f"{name}, row {top[at][0]}: two columns could be {titles[i]}.")

    taken = set(places.values())
    parts = {
        f"by {title}": i
        for i, title in enumerate(titles)
        if i not in taken
        if dimension(title) in ("sex", "place", "residence") or plain(title) == "scenario"
    }
    places |= parts
    sample = [cells for cells in head[at + 1 :] if any(cells)]
    rows = chain(top[at + 1 :], sheet.rows)
    lengths = _lengths(titles, sample) if sheet.delimiter else None
    kept, ragged = _rows_of(countries, rows, places, lengths, name)
    if "year" in kept:
        kept["year"] = ungrouped(kept["year"])
    shown = [cells[i] for cells in sample for i in places.values() if i < len(cells)]
    extract = Extract(
        name,
        sheet.title,
        "\n".join(cell for cells in head[:at] for cell in cells if cell),
        {ours: titles[i] for ours, i in places.items()},
        kept,
        ragged,
        sheet.delimiter,
        _decimal_mark([*shown, *kept[:SAMPLE_ROWS].to_numpy().ravel()]),
    )
    return extract.for_everyone(parts)


def _lengths(titles: list[str], sample: Head) -> set[int]:
    """The numbers of cells that a row of text may have. Any other means a stray delimiter."""
    width = max(i for i, title in enumerate(titles) if title) + 1
    lengths = set(range(width, len(titles) + 1))
    # Some programs end every row but the header with a delimiter.
    longer = [cells for cells in sample if len(cells) == len(titles) + 1]
    if len(longer) > max(len(sample) / 2, 1) and not any(cells[-1] for cells in longer):
        lengths.add(len(titles) + 1)
    return lengths


def _rows_of(
    countries: Countries,
    rows: Iterator[tuple[int, list[Cell]]],
    places: dict[str, int],
    lengths: set[int] | None,
    name: str,
) -> tuple[pd.DataFrame, dict[int, str]]:
    keys = [key for key in PLACES if key in places]
    wanted = {ours: i for ours, i in places.items() if ours not in PLACES}
    key_cells, width = itemgetter(*(places[key] for key in keys)), max(places.values()) + 1
    tidied = lru_cache(4096, typed=True)(tidy)  # which also makes rows share their labels

    @lru_cache(4096)
    def country(cells: Any) -> str | None:
        return _country(dict(zip(keys, cells if len(keys) > 1 else [cells], strict=True)))

    numbers, kept, ragged = [], [], {}
    for row, cells in rows:
        if (length := len(cells)) < width:
            cells = cells + [""] * (width - length)
        code = country(key_cells(cells))
        uneven = lengths is not None and length not in lengths
        if lengths and uneven and not code and length > min(lengths) / 2:
            code = next(filter(None, map(_iso3, cells)), None)
        if not code or (countries is not None and code not in countries):
            continue
        if lengths and uneven:
            ragged[row] = (
                f"the header has {min(lengths)} cells and this has {length}. Look for a stray "
                "delimiter or quotation mark."
            )
        numbers.append(row)
        kept.append((code, *[tidied(cells[i]) for i in wanted.values()]))
        if len(kept) > MOST_ROWS:
            raise InputError(f"{name} has over {MOST_ROWS:,} rows for these countries. Run fewer.")
    return pd.DataFrame(kept, pd.Index(numbers, int, name="row"), ["iso3", *wanted], object), ragged


def _country(cells: dict[str, Cell]) -> str | None:
    given = {key: as_text(tidy(cell)) for key, cell in cells.items()}
    if code := code_of(given.get("iso3", "")):
        return code
    # The number comes before the name, since a region may be named as a country is: Micronesia.
    if number := re.fullmatch(r"(\d+)([.,]0+)?", given.get("number", "")):
        return from_number(int(number[1]))
    return code_of(given.get("country", ""))


def _iso3(cell: Cell) -> str | None:
    text = as_text(tidy(cell))
    return text if len(text) == 3 and code_of(text) == text else None


def _decimal_mark(cells: Sequence[Cell]) -> str | None:
    """The mark that nearly all the numbers which could have only one agree on."""
    proofs = Counter(proven_mark(cell) for cell in set(cells) if isinstance(cell, str))
    for mark, other in (".,", ",."):
        if proofs[mark] > 5 * proofs[other]:
            return mark
    return None
