"""What one downloaded file holds, by its contents: the test is whether a reader finds its table."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from tbcore._notes import gathering
from tbcore.errors import InputError
from tbcore.inputs import _world_bank, unaids, who
from tbcore.inputs._files.cells import plain
from tbcore.inputs._files.tables import HEADER_ROWS
from tbcore.inputs._official import un_layouts
from tbcore.inputs._official.extracts import Extract
from tbcore.inputs._official.streams import streams
from tbcore.inputs._own.contacts import choosing
from tbcore.inputs.downloads import checksum

KINDS = {
    "burden": ("who_data", "WHO's TB burden estimates"),
    "incidence": ("who_data", "WHO's incidence by age"),
    "notifications": ("who_data", "WHO's case notifications"),
    "outcomes": ("who_data", "WHO's treatment outcomes"),
    "resistance": ("who_data", "WHO's drug resistance estimates"),
    "hiv_people": ("hiv_data", "UNAIDS's estimates of people with HIV"),
    "hiv_art_coverage": ("hiv_data", "UNAIDS's ART coverage"),
    "people": ("population_data", "the UN's population by age"),
    "expectancy": ("life_table_data", "the UN's life expectancy by age"),
    "rates": ("life_table_data", "the UN's death rates by age"),
    "gdp": ("gdp_data", "the World Bank's GDP per head"),
    "income": ("gdp_data", "the World Bank's income groups"),
    "contacts": ("contacts_file", "a contact matrix"),
}
"""Each kind of table, with the parameter that takes it and its name in a sentence."""
_REVISION = re.compile(r"(?i)(?:WPP|World Population Prospects)\W{0,3}(?:The )?(20\d\d)")
_GRID_BYTES = 32_000
"""The most that a sheet with a few bare matrices takes."""
_CONTACT_WORDS = "contact|cotact|cnt|participant|respondent|estimatesall"
_UN_MEASURES: tuple[un_layouts.Measure, ...] = ("people", "expectancy", "rates")


@dataclass(frozen=True)
class Table:
    """One kind of table in a file, as far as it concerns one country."""

    kind: str
    years: tuple[int, ...] = ()
    edition: tuple[int, str] = (0, "")
    """Of the UN's files: the revision, if one is named, and the layout."""
    unusable: str = ""
    """Why it cannot serve."""
    doubtful: bool = False
    """Whether the user may well have meant it to serve."""


def tables_in(file: Path, folders: tuple[str, ...], iso3: str) -> list[Table]:
    """The tables that a file holds. `folders` are those above it, the nearest first.

    A file that cannot be opened raises `InputError`.
    """
    arguments = str(file), checksum(file), frozenset([iso3])
    found: list[Table] = []
    # A reader takes seconds over a large workbook, so each is tried only if its words are there.
    with gathering():  # the readers say the same again of the files that are used
        top, sheets = _top(file)
        if any(plain(mark) in top for marks in who._MARKS.values() for mark in marks):
            found += _of_who(who._read(*arguments))
        if not found and "livingwithhiv" in top:
            found += _of_unaids(unaids._read(*arguments))
        if not found and re.search("incomegroup|indicator|series", top):
            found += _of_world_bank(_world_bank._read(*arguments))
        if not found and re.search("age|year|time|period", top):
            found += _of_un(un_layouts.read(*arguments), " ".join([file.name, *folders]))
        could_be_grid = file.stat().st_size < _GRID_BYTES * sheets
        if not found and (could_be_grid or re.search(_CONTACT_WORDS, plain(file.name) + top)):
            found += _of_contacts(file, folders, iso3)
    return found


def _top(file: Path) -> tuple[str, int]:
    """The letters and digits in the first rows of a file's sheets, and how many sheets it has."""
    heads = [
        "".join(str(cell) for _, cells in islice(ways[0].rows, HEADER_ROWS) for cell in cells)
        for _, ways in streams(file)
    ]
    return plain(" ".join(heads)), len(heads)


def _table(kind: str, extracts: list[Extract], years: Callable[[Extract], set[int]]) -> Table:
    found = sorted({year for extract in extracts if len(extract) for year in years(extract)})
    return Table(kind, tuple(found), unusable="" if found else "It has no row for this country.")


def _in_rows(extract: Extract) -> set[int]:
    return set(map(int, extract.years()))


def _of_who(extracts: list[Extract]) -> Iterator[Table]:
    for kind, columns in who.LAYOUTS.items():
        meant = [extract for extract in extracts if who._MARKS[kind] & extract.titles.keys()]
        needed = [column.name for column in columns if not column.optional]
        if whole := [each for each in meant if all(name in each for name in needed)]:
            yield _table(kind, whole, _in_rows)
        elif meant:
            missing = ", ".join(name for name in needed if name not in meant[0])
            yield Table(kind, unusable=f"It lacks the columns {missing}.", doubtful=True)


def _of_unaids(extracts: list[Extract]) -> Iterator[Table]:
    for measure in unaids._MEASURES:
        if whole := [e for e in extracts if all(name in e for name in unaids._columns(measure))]:
            yield _table(f"hiv_{measure}", whole, _in_rows)


def _of_world_bank(extracts: list[Extract]) -> Iterator[Table]:
    if series := [each for each in extracts if "income" not in each and len(each)]:
        rows = [_world_bank._gdp_rows(each) for each in series]
        if years := sorted({year for each in rows for year in _world_bank._filled_years(each)}):
            yield Table("gdp", tuple(years))
        else:
            reason = f"It has no {_world_bank.TITLE} for this country."
            yield Table("gdp", unusable=reason, doubtful=True)
    if any("income" in each and len(each) for each in extracts):
        yield Table("income")


def _of_un(extracts: list[Extract], names: str) -> Iterator[Table]:
    def years(extract: Extract) -> set[int]:
        labels = extract.text("year") if "year" in extract else extract.titles.values()
        return {int(year) for label in set(labels) for year in re.findall(r"\d{4}", label)}

    for measure in _UN_MEASURES:
        if not (held := un_layouts.holding(measure, extracts)):
            continue
        if all(un_layouts._only_value(each) and "indicator" not in each for each in held):
            reason = "It does not say what its values are. If they are people, set population_data."
            yield Table(measure, unusable=reason, doubtful=True)
            continue
        revision = _REVISION.search(f"{held[0].above} {names}")
        layout = " ".join(sorted(held[0].titles.keys() & {"year", "age", "start", "value"}))
        found = _table(measure, held, years)
        yield Table(
            measure, found.years, (int(revision[1]) if revision else 0, layout), found.unusable
        )


def _of_contacts(file: Path, folders: tuple[str, ...], iso3: str) -> list[Table]:
    try:
        found = choosing._named(file, re.sub(r"(\.\w{2,4})+$", "", file.name), *folders)
    except InputError:
        return []
    countries = [choosing._country(matrix) for matrix in found]
    try:
        # Any table of numbers by age looks like a matrix until it is read.
        found[countries.index(iso3) if iso3 in countries else 0].read()
    except IndexError:
        return []
    except InputError:
        if "contact" not in file.name.casefold():
            return []
    if iso3 in countries:
        return [Table("contacts")]
    if any(countries):
        return [Table("contacts", unusable="It is for another country.")]
    reason = "Nothing in it or its name says which country it is for. To use it, set contacts_file."
    return [Table("contacts", unusable=reason, doubtful=True)]
