"""What an explorer downloads. The build's workers make it, and leave it in the cache."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from tbcore import cache
from tbcore._notes import gravest_first
from tbcore.book import _packing
from tbcore.errors import InputError
from tbcore.studies._live import Explorer, explorer_of
from tbcore.studies.base import Study


def store_program(study: Study, entry: Path) -> None:
    """The compiled model."""
    _store(entry, _packing.program(_explorer(study)))


def store_places(study: Study, entries: Sequence[tuple[str, Path]]) -> None:
    """Each setting's fits and notes."""
    explorer = _explorer(study)
    for setting, entry in entries:
        packed = _packing.packed(explorer, setting)
        # What is within Monte Carlo error depends on the reader's inputs.
        notes = (n for n in study._notes.values() if n.kind != "imprecise")
        own = gravest_first(note for note in notes if note.setting in (setting, ""))
        _store(entry, packed | {"notes": [note.record() for note in own]})


def store_usual(study: Study, setting: str, entry: Path) -> None:
    """Python's headline rows for one place, with their Monte Carlo errors."""
    selects = _explorer(study).place(setting).selects
    try:
        rows = (study.replace(**selects) if selects else study).headline()
    except InputError:  # the study has none
        return _store(entry, [])
    own = rows["setting"].eq(setting)
    rows = rows[own] if own.any() else rows
    return _store(entry, json.loads(rows.to_json(orient="records")))


def _explorer(study: Study) -> Explorer:
    # A worker is sent the study, since an explorer holds functions that cannot be pickled.
    explorer = explorer_of(study)
    assert explorer
    return explorer


def _store(entry: Path, content: Any) -> None:
    cache.write_entry(entry, json.dumps(content, separators=(",", ":")).encode())
