"""The files in a folder of downloads, and their checksums."""

import hashlib
import os
import re
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from typing import Self

from tbcore.errors import InputError
from tbcore.inputs._files.folders import _TABLES, MOST_BENEATH, tables_beneath
from tbcore.inputs._files.labels import listed

MOST_FILES = 200
_BOOK_MARKER = "tbcore.json"
_HIDDEN = (".", "~", "__")
_PACKED_OR_RENAMED = re.compile(r"(?i)\.zip$|\.(csv|xlsx|txt|zip)[. ]\W*\d+\W*$")
_NOT_TABLES = {".pdf", ".md", ".doc", ".docx", ".pptx", ".png", ".jpg", ".ini", ".db", ".html"}
_NOR_THESE = {
    ".jpeg", ".gif", ".svg", ".heic", ".mp3", ".mp4", ".mov", ".mkv", ".exe", ".msi", ".dmg",
    ".pkg", ".deb", ".iso", ".json", ".yaml", ".yml", ".toml", ".py", ".r", ".ipynb",
}  # fmt: skip


class _Chosen(str):
    """Some `files` that stand where a folder would. As text it is the file, or their folder."""

    files: list[Path]

    def __new__(cls, files: Sequence[Path]) -> Self:
        made = super().__new__(cls, os.path.commonpath(files))
        made.files = list(files)
        return made

    def __reduce__(self) -> tuple[type, tuple[list[Path]]]:
        return type(self), (self.files,)


def files_in(path: str | Path) -> list[Path]:
    """A file itself, or those in a folder that could be tables."""
    if isinstance(path, _Chosen):
        return path.files
    path = Path(path)
    if not path.is_dir():
        return [path]
    if not (found := _at_top(path)):  # as a zip leaves them
        folders = sorted({file.parent for file in tables_beneath(path)})
        if len(folders) > 1:
            names = listed(folder.relative_to(path).as_posix() for folder in folders)
            raise InputError(f"{path} has its tables in several folders: {names}. Name one.")
        found = _at_top(folders[0]) if folders else []
    if len(found) > MOST_FILES:
        raise InputError(f"{path} holds {len(found)} files. The limit is {MOST_FILES}.")
    return found


def checksum(path: Path) -> str:
    """A file's SHA-256."""
    status = path.stat()
    return _checksum(path, status.st_mtime_ns, status.st_ctime_ns, status.st_size)


def checksums(path: str | Path) -> dict[str, str]:
    """The SHA-256 of a file, or of each table at any depth in a folder, by its relative path."""
    if not (path := Path(path)).is_dir():
        return {path.name: checksum(path)}
    # A browser may add to a name, as in `estimates.csv.1`.
    beneath = [
        file
        for file in _everything_beneath(path, most=None)
        if file.suffix.lower() in _TABLES or _PACKED_OR_RENAMED.search(file.name)
    ]
    if len(beneath) > MOST_BENEATH:
        raise InputError(f"{path} holds more than the limit of {MOST_BENEATH:,} tables.")
    files = sorted({*_at_top(path), *beneath})
    return {file.relative_to(path).as_posix(): checksum(file) for file in files}


def _everything_beneath(folder: Path, most: int | None = MOST_BENEATH) -> list[Path]:
    """A file itself, or every file at any depth, but for hidden ones and books built there."""
    if not folder.is_dir():
        return [folder]
    found: list[Path] = []
    for parent, folders, names in os.walk(folder):
        if _BOOK_MARKER in names and Path(parent) != folder:
            folders.clear()
            continue
        folders[:] = [name for name in folders if not name.startswith(_HIDDEN)]
        found += [Path(parent, name) for name in names if not name.startswith(_HIDDEN)]
        if most and len(found) > most:
            raise InputError(f"{folder} holds more than the limit of {most:,} files.")
    return sorted(file for file in found if file.is_file())


def _could_be_table(file: Path) -> bool:
    return file.suffix.lower() not in _NOT_TABLES | _NOR_THESE


def _at_top(folder: Path) -> list[Path]:
    return [
        file
        for file in sorted(folder.iterdir())
        if file.is_file() and file.name[0] not in ".~" and file.suffix.lower() not in _NOT_TABLES
    ]


@lru_cache(maxsize=MOST_BENEATH)
def _checksum(path: Path, *version: int) -> str:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
