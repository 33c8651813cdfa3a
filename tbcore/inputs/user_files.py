"""The one reader of users' tables: CSV, TSV and Excel, gzipped or not, as people save them.

A table either reads as its clean form would, or raises `InputError` with the file, row and cause.
Files are limited to `user_sheets.MAX_BYTES`, and the header must be in the first `HEADER_ROWS`.
"""

import math
import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial
from itertools import islice, pairwise
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from tbcore.errors import InputError, unknown
from tbcore.inputs.user_numbers import DecimalMark, possible_values
from tbcore.inputs.user_sheets import Cell, Percentage, Sheet, Unreadable, sheets

HEADER_ROWS = 100
NO_NUMBER = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "–", "—", ".", "..", "..."}
_PERCENT_SIGN = {"fraction": 100, "percent": 1}


class NoHeaderError(InputError):
    """The file can be read, but does not have the columns."""


@dataclass(frozen=True)
class Column:
    """A column to look for. Case, accents, spaces and punctuation in its title do not matter."""

    name: str
    kind: Literal["text", "integer", "number", "fraction", "percent", "value"]
    """`50%` is 0.5 as a `fraction`, 50 as a `percent`, and refused as a `number`.

    A `value` is a parameter's: a `Percentage` if it has a per-cent sign, a number, or else text.
    """
    aliases: tuple[str, ...] = ()
    low: float = -math.inf
    high: float = math.inf
    choices: Mapping[str, str] | None = None
    """For text: each accepted spelling, matched as titles are, with the value that it means."""
    optional: bool = False
    """Whether the file may lack the column. The result then lacks it too."""
    gaps: bool = False
    """Whether cells may be empty."""
    position: int | None = None
    """Where to find it, counting from 0, if no column has its title."""
    selects: bool = False
    """Whether a row with nothing in this column is left out."""
    censored: float | None = None
    """Where `<x`, or a percentage `>x`, lies in its range: 0 for the bottom, to 1 for the top."""
    pattern: str | None = None
    """Stands for every column whose title, without punctuation, matches. Each keeps that title."""

    @cached_property
    def titles(self) -> set[str]:
        return {plain(title) for title in (self.name, *self.aliases)}

    def matches(self, key: str) -> bool:
        return bool(re.fullmatch(self.pattern, key)) if self.pattern else key in self.titles

    @cached_property
    def meanings(self) -> dict[str, str]:
        return {plain(spelling): value for spelling, value in (self.choices or {}).items()}


def read_user_table(
    path: str | Path,
    columns: Sequence[Column],
    *,
    sheet: str | None = None,
    decimal: DecimalMark | None = None,
    encoding: str | None = None,
    every_sheet: bool = False,
) -> pd.DataFrame:
    """The named columns, typed and checked, indexed by their row numbers in the file.

    Other columns, rows above the header and empty rows are left out. The keywords are needed only
    where the file itself leaves the matter open. `every_sheet` joins the sheets of a workbook that
    have the columns.
    """
    name = Path(path).name
    found = [s for s in sheets(Path(path), encoding) if not sheet or s.title in ("", sheet)]
    matches = _locate(found, columns, name)
    if not matches[0][0].title:  # text, which the first delimiter that gives a header splits
        matches = matches[:1]
    if len(titles := [match[0].title for match in matches]) > 1 and not every_sheet:
        raise InputError(f"{name} has the table on several sheets: {', '.join(titles)}. Keep one.")
    return pd.concat([_table(*match, columns, decimal, name) for match in matches])


def read_user_grid(path: str | Path, size: int) -> tuple[pd.DataFrame, list[list[str]]]:
    """A square of numbers that are not negative, and whichever lists of labels it has.

    A title, a row of labels above and a column of labels to the left are all optional.
    """
    name = Path(path).name
    # Commas come last, since decimal ones would split a row into as many cells.
    for sheet in sorted(sheets(Path(path)), key=lambda sheet: sheet.delimiter == ","):
        rows, labels = {}, []
        for row, raw in sheet.rows:
            cells = [_tidy(cell) for cell in raw]
            while cells and cells[-1] == "":
                cells.pop()
            if len(cells) >= size:
                rows[row] = cells
        if len(rows) == size + 1 and _are_labels(rows[min(rows)][-size:]):
            labels.append([_as_text(cell) for cell in rows.pop(min(rows))[-size:]])
        if len(rows) != size or len(widths := set(map(len, rows.values()))) > 1:
            continue
        if (width := widths.pop()) > size + 1 or _are_labels(rows[min(rows)][-size:]):
            continue
        columns = [Column(f"column {i + 1}", "number", low=0) for i in range(width - size, width)]
        grid = pd.DataFrame(
            [cells[-size:] for cells in rows.values()],
            list(rows),
            [c.name for c in columns],
            object,
        )
        labels += [[_as_text(cells[0]) for cells in rows.values()]] * (width > size)
        return _typed(grid, columns, None, sheet.delimiter, name), labels
    raise InputError(f"{name} must hold {size} rows of {size} numbers, with or without labels.")


def _are_labels(cells: list[Cell]) -> bool:
    """Whether cells are words, or whole numbers that rise evenly."""
    texts = [_as_text(cell) for cell in cells]
    if not any(map(possible_values, texts)):
        return True
    whole = [int(text) for text in texts if text.isdecimal()]
    return len(whole) >= len(texts) - 1 and {b - a for a, b in pairwise(whole)} in ({1}, {5})


def _table(
    sheet: Sheet,
    header: list[Cell],
    positions: dict[str, int],
    columns: Sequence[Column],
    decimal: DecimalMark | None,
    name: str,
) -> pd.DataFrame:
    present = [column for column in columns if column.name in positions]
    for column in (column for column in columns if column.pattern):
        present += [replace(column, name=n) for n in positions if column.matches(n)]
    cells = _body(sheet, header, positions, name)
    for column in (column for column in present if column.selects):
        cells = cells[cells[column.name] != ""]
    return _typed(cells, present, decimal, sheet.delimiter, name)


def _typed(
    cells: pd.DataFrame,
    present: Sequence[Column],
    decimal: DecimalMark | None,
    delimiter: str,
    name: str,
) -> pd.DataFrame:
    marks: set[str] = {decimal} if decimal else _decimal_marks(cells, present, name)
    table = {}
    for column in present:
        convert: Any = _text if column.kind == "text" else partial(_number, marks, delimiter)
        if column.kind == "value":
            convert = partial(_value, marks, delimiter)
        values = _convert(cells[column.name], column, convert, name)
        whole = "Int64" if column.gaps else "int64"
        table[column.name] = values.astype(
            {"text": "str", "integer": whole, "value": object}.get(column.kind, float)
        )
    return pd.DataFrame(table)


@lru_cache(maxsize=4096, typed=True)
def plain(text: object) -> str:
    """Text without case, accents, spaces or punctuation, for matching."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", str(text)).casefold()))


def _tidy(cell: Cell) -> Cell:
    if not isinstance(cell, str):
        return cell
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", re.sub("[\ufeff\u200b\u200e\u200f]", "", cell))
    if cell.startswith('="') and cell.endswith('"'):  # Excel's way to keep leading zeros
        cell = cell[2:-1]
    return " ".join(cell.split())


def _locate(
    candidates: list[Sheet], columns: Sequence[Column], name: str
) -> list[tuple[Sheet, list[Cell], dict[str, int]]]:
    """Each sheet that has the columns, read up to its header; that header; their positions."""
    needed = [column.name for column in columns if not column.optional]
    matches, fewest_missing = [], needed
    for candidate in candidates:
        for row, cells in islice(candidate.rows, HEADER_ROWS):
            keys = [plain(_as_text(cell)) for cell in cells]
            places = {c.name: [i for i, key in enumerate(keys) if c.matches(key)] for c in columns}
            for column in (c for c in columns if c.position is not None and not places[c.name]):
                places[column.name] = [i for i in range(len(keys)) if i == column.position]
            missing = [column for column in needed if not places[column]]
            fewest_missing = min(fewest_missing, missing, key=len)
            if missing or not any(places.values()):
                continue
            for at in [i for c in columns if c.pattern for i in places.pop(c.name)]:
                places.setdefault(keys[at], []).append(at)
            if twice := [column for column, at in places.items() if len(at) > 1]:
                raise InputError(f"{name}, row {row}: two columns could be {twice[0]}. Keep one.")
            matches.append((candidate, cells, {c: at[0] for c, at in places.items() if at}))
            break
    if not matches:
        raise NoHeaderError(
            f"{name} has no header with the columns {', '.join(needed)} in its first "
            f"{HEADER_ROWS} rows. Missing: {', '.join(fewest_missing)}."
        )
    return matches


def _body(sheet: Sheet, header: list[Cell], positions: dict[str, int], name: str) -> pd.DataFrame:
    header = [_tidy(cell) for cell in header]
    width = max(i for i, title in enumerate(header) if title != "") + 1
    rows = {}
    for row, raw in sheet.rows:
        cells = [cell and _tidy(cell) for cell in raw]
        if cells == header or all(cell == "" for cell in cells):
            continue
        if sheet.delimiter and isinstance(cells[0], Unreadable):
            raise InputError(f"{name}, row {row}: {cells[0].reason}.")
        # In text, a stray or missing delimiter moves every later cell to the wrong column.
        if sheet.delimiter and (len(cells) < width or any(cells[width:])):
            raise InputError(
                f"{name}, row {row}: the header has {width} cells and this has {len(cells)}. "
                f"Remove notes below the table, and quote any cell that holds {sheet.delimiter!r}."
            )
        rows[row] = [cells[i] if i < len(cells) else "" for i in positions.values()]
    if not rows:
        raise InputError(f"{name} has no rows below its header.")
    if {"total", "totals", "grandtotal"} & set(map(plain, rows[max(rows)])):
        raise InputError(f"{name}, row {max(rows)}: a total would be counted as data. Remove it.")
    return pd.DataFrame(list(rows.values()), pd.Index(rows, name="row"), list(positions), object)


def _decimal_marks(cells: pd.DataFrame, columns: Sequence[Column], name: str) -> set[str]:
    """The mark that some number in the file proves, or both if none does."""
    proofs: dict[str, str] = {}
    for column in columns:
        if column.kind == "text":
            continue
        for row, cell in cells[column.name].drop_duplicates().items():
            if isinstance(cell, str) and len(found := possible_values(cell.rstrip("% "))) == 1:
                proofs.setdefault(next(iter(found)), f"{cell!r} in row {row}")
    if len(proofs) > 1:
        raise InputError(f"{name} mixes decimal marks: {' and '.join(proofs.values())}. Use one.")
    return set(proofs) or {".", ","}


def _convert(
    cells: pd.Series, column: Column, convert: Callable[[Any, Column], object], name: str
) -> pd.Series:
    known: dict[tuple[type, Cell], object] = {}
    values = []
    for row, cell in cells.items():
        if (key := (type(cell), cell)) not in known:
            try:
                if isinstance(cell, Unreadable):
                    raise InputError(f"{cell.reason}.")
                known[key] = convert(cell, column)
                if known[key] is None and not column.gaps:
                    raise InputError("a value is needed.")
            except InputError as error:
                raise InputError(f"{name}, row {row}, {column.name}: {error}") from None
        values.append(known[key])
    return pd.Series(values, cells.index, object)


def _as_text(cell: Cell) -> str:
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell)


def _text(cell: str | float, column: Column) -> str | None:
    text = _as_text(cell)
    if not text or column.choices is None:
        return text or None
    if plain(text) not in column.meanings:
        raise unknown("value", text, column.choices)
    return column.meanings[plain(text)]


def _value(marks: set[str], delimiter: str, cell: str | float, column: Column) -> object:
    if isinstance(cell, str) and not possible_values(cell.rstrip("% ")):
        return cell or None
    if isinstance(cell, Percentage) or str(cell).endswith("%"):
        percent = _number(marks, delimiter, cell, replace(column, kind="percent"))
        return Percentage(round((percent or 0) / 100, 12))
    return _number(marks, delimiter, cell, column)


def _number(marks: set[str], delimiter: str, cell: str | float, column: Column) -> float | None:
    if isinstance(cell, str) and cell.casefold() in NO_NUMBER:
        return None
    if isinstance(cell, str) and cell[0] in "<>" and column.censored is not None:
        bound = _number(marks, delimiter, cell[1:].strip(), column) or 0.0
        bottom, top = (0, bound) if cell[0] == "<" else (bound, max(bound, 100))
        return bottom + column.censored * (top - bottom)
    in_percent = isinstance(cell, Percentage) or str(cell).endswith("%")
    if in_percent and column.kind not in _PERCENT_SIGN:
        raise InputError("a percentage makes no sense here.")
    if isinstance(cell, str):
        value = _typed_number(cell.removesuffix("%").rstrip(), marks, delimiter, column)
        value /= _PERCENT_SIGN[column.kind] if in_percent else 1
    else:
        value = cell * 100 if in_percent and column.kind == "percent" else float(cell)
    low, high = column.low, column.high
    if column.kind == "fraction":
        low, high = max(low, 0), min(high, 1)
    if column.kind == "integer" and not (value.is_integer() and abs(value) < 2**53):
        raise InputError(f"{_as_text(cell)} is not a whole number.")
    if not (math.isfinite(value) and low <= value <= high):
        raise InputError(f"{_as_text(cell)} is outside {low:g} to {high:g}.")
    return value


def _typed_number(text: str, marks: set[str], delimiter: str, column: Column) -> float:
    values = {mark: value for mark, value in possible_values(text).items() if mark in marks}
    if not values:
        raise InputError(f"{text!r} is not a number.")
    if len(set(values.values())) == 1:
        return next(iter(values.values()))
    # Commas between cells rule out thousands marked by points, and a count has no decimals.
    if delimiter == "," and ("." in text or column.kind == "integer"):
        return values["."]
    raise InputError(
        f"{text!r} could be {min(values.values()):g} or {max(values.values()):g}. Remove the "
        "thousands separators from the file, or give a decimal a fourth digit."
    )
