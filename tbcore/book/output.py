"""The output folder. A new book replaces the old one only once it is complete."""

import json
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from tbcore.errors import BuildError, InputError

PARTS = ("html", "results", "notebooks")
MARKER = "tbcore.json"
FORMAT = 2
_OFFICE_LOCK = "~$"


@contextmanager
def replacing(out: Path) -> Iterator[Path]:
    """Give a scratch folder to build `PARTS` in, and move them into `out` if all goes well.

    A `MARKER` there moves in too. Files that a user has added to `results` or `notebooks` stay.
    After a failure the scratch folder stays, for inspection, until the next build.
    """
    _claim(out)
    staging, previous = out / ".staging", out / ".previous"
    try:
        lock = FileLock(out / ".lock").acquire(blocking=False)
    except Timeout:
        raise InputError(f"Another build is writing to {out}.") from None
    with lock:
        if previous.exists():  # the last build was killed as it moved its finished parts in
            _move_in(staging, out, previous)
        shutil.rmtree(staging, ignore_errors=True)
        staging.mkdir(exist_ok=True)
        if left := [staging / part for part in PARTS if (staging / part).exists()]:
            raise _in_use(left[0], "it could not be deleted")
        yield staging
        _publish(staging, out)


def _publish(finished: Path, out: Path) -> None:
    _keep_additions(out, finished)
    (previous := out / ".previous").mkdir()
    _move_in(finished, out, previous)
    shutil.rmtree(finished, ignore_errors=True)


def read_marker(out: Path) -> dict[str, Any]:
    """What a folder's marker holds, or an `InputError` if it is not one that we can read."""
    try:
        # It is empty if the first build was killed as it wrote it.
        record = json.loads((out / MARKER).read_bytes() or '{"format": 1}')
        version = int(record["format"])
    except FileNotFoundError:
        raise InputError(f"{out} is not an output folder: it has no {MARKER}.") from None
    except (OSError, ValueError, KeyError, TypeError):
        raise InputError(f"{out} holds a {MARKER} that tbcore did not write.") from None
    if version > FORMAT:
        raise InputError(f"{out} is in format {version}, from a later tbcore. Upgrade to open it.")
    return record


def _keep_additions(out: Path, staging: Path) -> None:
    for old in (path for part in PARTS[1:] for path in (out / part).rglob("*") if path.is_file()):
        new = staging / old.relative_to(out)
        if not new.exists() and not old.name.startswith(_OFFICE_LOCK):
            new.parent.mkdir(parents=True, exist_ok=True)
            try:
                shutil.copy2(old, new)
            except OSError as error:
                raise _in_use(old, error.strerror) from None


def _claim(out: Path) -> None:
    marker = out / MARKER
    if marker.exists():
        read_marker(out)
        return
    foreign = [name for name in (*PARTS, ".staging", ".previous") if (out / name).exists()]
    if foreign:
        raise InputError(
            f"{out} holds '{foreign[0]}', which tbcore did not write. Choose another --out."
        )
    try:
        out.mkdir(parents=True, exist_ok=True)
        marker.write_text(json.dumps({"format": FORMAT}) + "\n", "utf-8")
    except OSError as error:
        raise InputError(f"Cannot use {out} as the output folder: {error.strerror}.") from None


def _move_in(staging: Path, out: Path, previous: Path) -> None:
    """Swap in every new part, or else none."""
    moves = []
    for part in (part for part in (*PARTS, MARKER) if (staging / part).exists()):
        if part != MARKER and (out / part).exists():
            moves.append((out / part, previous / part))
        moves.append((staging / part, out / part))
    for done, (source, target) in enumerate(moves):
        try:
            move = source.replace if source.name == MARKER else source.rename
            move(target)
        except OSError as error:
            for origin, moved in reversed(moves[:done]):
                moved.rename(origin)
            with suppress(OSError):  # it is not empty if a killed build is being completed
                previous.rmdir()
            raise _in_use(out / source.name, error.strerror) from None
    # Set aside first, since a file that cannot be deleted would look like a killed build's.
    staging.mkdir(exist_ok=True)
    previous.rename(Path(tempfile.mkdtemp(dir=staging)) / previous.name)


def _in_use(path: Path, reason: str | None) -> BuildError:
    # Windows will not move a folder that holds an open file, but names only the folder.
    held = [file for file in sorted(path.rglob("*")) if file.is_file() and _is_held(file)]
    names = ", ".join(map(str, held or [path]))
    return BuildError(
        f"Cannot replace {names}: {reason}. Close it in Excel or any other program, and run the "
        "command again. The last book is unchanged, and the finished work is in the cache."
    )


def _is_held(file: Path) -> bool:
    if file.name.startswith(_OFFICE_LOCK):
        return False
    try:
        file.open("r+b").close()
        file.rename(file)
    except OSError:
        return True
    return False


def claim_empty(folder: Path) -> None:
    """Create a folder, or raise `InputError` if it holds anything."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot create {folder}: {error.strerror}.") from None
    if any(folder.iterdir()):
        raise InputError(f"{folder} is not empty. Choose a new folder.")
