"""From what a command asks for to the pages to build. Faults are found here, before any work."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from math import prod
from pathlib import Path
from typing import Any

from tbcore import paths
from tbcore._notes import Note, gathering
from tbcore.book import _case, record
from tbcore.book.build import workshop_pages
from tbcore.book.chapters import _CASE, WORKSHOPS, chapters, sweep
from tbcore.book.schedule import Page
from tbcore.errors import InputError
from tbcore.inputs.parameter_files import parse_assignments, read_parameter_file, read_scenarios
from tbcore.studies import study_class
from tbcore.studies.base import Study

MOST_RUNS = 500
"""In one sweep."""


def open_study(key: str, files: Iterable[Path], values: Mapping[str, object]) -> Study:
    """A study under its parameter file in a user's own book, then `files`, then `values`."""
    values, notes = _merged(key, files, values)
    study = study_class(key)(**values)
    _adopt(study, notes)
    return study


def _case_pages(
    country: str, data: Path | None, files: Iterable[Path], values: Mapping[str, object]
) -> list[Page]:
    values, notes = _merged("lmic", files, values)
    study = _case.open_case(country, data, values)
    _adopt(study, notes)
    return _case.pages(study)


def _merged(
    key: str, files: Iterable[Path], values: Mapping[str, object]
) -> tuple[dict[str, object], list[Note]]:
    kind = study_class(key)
    merged: dict[str, object] = {}
    own = paths.book() / "parameters" / f"{key}.yaml"
    notes: list[Note] = []
    for file in [own, *files] if own.is_file() else files:
        with gathering() as found:
            given = read_parameter_file(file)
        if given or file is not own:  # a copied book's file starts with every line commented out
            notes += found
        merged |= _beside(file, given, kind)
    return merged | dict(values), notes


def _adopt(study: Study, notes: Iterable[Note]) -> None:
    for note in notes:
        study.note(note, note.kind, note.setting)


def chapter_pages(
    selection: str | None, files: Sequence[Path], values: Mapping[str, object]
) -> list[Page]:
    """A chapter, a study, or with no `selection` the whole book with its workshops."""
    selected = chapters(selection)
    studies = {key: open_study(key, files, values) for key in {c.study: 0 for c in selected}}
    pages = [Page(chapter, studies[chapter.study]) for chapter in selected]
    return pages if selection else pages + workshop_pages(str(values.get("size")))


def sweep_page(study: Study, lists: Sequence[str], table: Path | None) -> Page:
    """Each row of a `table` of scenarios, with each combination of `NAME=VALUE,VALUE` lists."""
    if not lists and not table:
        raise InputError("Give --vary NAME=VALUE,VALUE or --scenarios FILE.")
    with gathering() as notes:
        rows = read_scenarios(table, study.declaration.model_fields) if table else {"": {}}
    _adopt(study, notes)
    varied = {
        name: [
            value.strip() for value in str(text).strip("[]").split(";" if ";" in str(text) else ",")
        ]
        for name, text in parse_assignments(lists).items()
    }
    if (count := len(rows) * prod(map(len, varied.values()))) > MOST_RUNS:
        raise InputError(f"That sweep has {count:,} runs. The limit is {MOST_RUNS}.")
    files = {n: _short_names(varied[n]) for n in study.declaration.path_names() if n in varied}
    runs = {}
    for (label, row), chosen in product(rows.items(), product(*varied.values())):
        changes: dict[str, object] = dict(zip(varied, chosen, strict=True))
        shown = (f"{n} = {files.get(n, {}).get(v, v)}" for n, v in zip(varied, chosen, strict=True))
        name = ", ".join(filter(None, [label, *shown]))
        changes = (_beside(table, row, type(study)) if table else {}) | changes
        try:
            parsed = study.replace(**changes).parameters
        except InputError as error:
            raise InputError(f"In the run {name!r}: {error}") from None
        runs[name] = {parameter: getattr(parsed, parameter) for parameter in changes}
    return Page(sweep(study.key, runs), study)


def _short_names(files: Sequence[str]) -> dict[str, str]:
    """As little of the end of each path as tells them apart, since the rest may be private."""
    for length in range(1, max(len(Path(file).parts) for file in files) + 1):
        names = {file: "/".join(Path(file).parts[-length:]) for file in files}
        if len(set(names.values())) == len(names):
            return names
    return {}


def recorded_pages(folder: Path, overrides: Mapping[str, object]) -> tuple[list[Page], list[str]]:
    """The pages of an output folder as its record gives them, and what differs now from then.

    An override applies to each study that has that parameter.
    """
    pages, warnings, unused = [], [], set(overrides)
    for run in record.read_runs(folder):
        if run["study"] == WORKSHOPS:
            pages += workshop_pages(run["parameters"]["size"])
            continue
        kind = study_class(run["study"])
        own = {n: value for n, value in overrides.items() if n in kind.declaration.model_fields}
        values, unused = run["parameters"] | own, unused - own.keys()
        if altered := record.altered_files(run, values):
            raise InputError(
                f"{altered[0]} is missing, or is not what the run read. Restore it, or name the "
                "file to use with -p."
            )
        study = kind(**values)
        if "sweep" in run:
            runs = {label: dict(changes) for label, changes in run["sweep"]}
            pages.append(Page(sweep(study.key, runs), study))
        else:
            names = [name for name in run["chapters"] if not name.startswith(_CASE)]
            pages += [Page(chapters(f"{study.key}/{name}")[0], study) for name in names]
            pages += _case.pages(study) if names != run["chapters"] else []
        warnings += _differences(run)
    if unused:
        raise InputError(f"No study in {folder} has the parameter {min(unused)!r}.")
    return pages, list(dict.fromkeys(warnings))


def _differences(run: Mapping[str, Any]) -> list[str]:
    now, data = record.versions(), record.data_checksums()
    return [
        *record._other_processor(run),
        *(
            f"{name} was {then} and is now {now.get(name)}."
            for name, then in run.get("packages", {}).items()
            if now.get(name) != then
        ),
        *(
            f"data/{n} has changed."
            for n, then in run.get("data", {}).items()
            if data.get(n) != then
        ),
    ]


def _beside(file: Path, values: Mapping[str, object], kind: type[Study]) -> dict[str, object]:
    """Look for a path that is not in the working folder beside the file that names it."""
    found = dict(values)
    for name in kind.declaration.path_names():
        if isinstance(path := found.get(name), str) and path and not Path(path).exists():
            found[name] = str(file.parent / path) if (file.parent / path).exists() else path
    return found
