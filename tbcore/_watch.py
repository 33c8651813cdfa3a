"""Note what some code reads, lists and looks for, so that its kept result can be checked later."""

import builtins
import os
import stat
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import cache, wraps
from hashlib import sha256
from importlib.util import source_from_cache
from pathlib import Path
from types import FrameType
from typing import Any

from tbcore import _sources, paths

Seen = dict[str, str]
"""The state of each input, by "<kind> <name>"."""

_PROCESS_EVENTS = {
    "os.exec", "os.fork", "os.forkpty", "os.posix_spawn", "os.spawn", "os.system",
    "subprocess.Popen",
}  # fmt: skip
_NETWORK_EVENTS = {"http.client.connect", "ftplib.connect"}
_EXISTENCE_CHECKS = {"exists", "is_dir", "is_file", "isdir", "isfile", "realpath", "resolve"}
_SCRATCH_EVENTS = {"tempfile.mkdtemp", "tempfile.mkstemp"}
_LONGEST_PATH = 1024
_own = threading.local()


@dataclass(eq=False)
class Watch:
    """What has been used so far."""

    seen: Seen = field(default_factory=dict)
    written: set[str] = field(default_factory=set)
    scratch: set[Path] = field(default_factory=set)
    """The temporary files and folders that it made, which no later run will find."""
    imports: set[str] = field(default_factory=set)
    """The top-level packages that the user's own code imports."""
    blind: bool = False
    """Whether another process or the network was used, where nothing can be seen."""


_active: list[Watch] = []


@contextmanager
def watching() -> Iterator[Watch]:
    """Watch every thread. Libraries and tbcore's own files are left to the caches' keys."""
    _install()
    _active.append(watch := Watch())
    try:
        yield watch
    finally:
        _active.remove(watch)
        with unwatched():  # so that an output which is lost or altered is written again
            watch.seen |= {name: _state(name) for name in watch.written - watch.seen.keys()}


@contextmanager
def unwatched() -> Iterator[None]:
    """For this thread's dealings with the caches themselves."""
    before, _own.busy = getattr(_own, "busy", False), True
    try:
        yield
    finally:
        _own.busy = before


def unchanged(seen: Seen) -> bool:
    """Whether every input is as it was. Whoever is watching then depends on them too."""
    with unwatched():
        now = {name: _state(name) for name in seen}
    for watch in _active:
        watch.seen = now | watch.seen
    return now == seen


def statuses(files: Iterable[Path | None]) -> Seen:
    """The sizes and times of some files, as inputs."""
    return {f"status {file}": _state(f"status {file}") for file in files}


def _look(kind: str, target: Any) -> None:
    """Note a file's `content`, its `status` or its `presence`, or a folder's `listing`."""
    if not isinstance(target, str | bytes | os.PathLike):
        return
    path = Path(os.fsdecode(target)).absolute()
    if len(str(path)) > _LONGEST_PATH:  # IPython asks whether the text that it shows names a file
        return
    if path.parent.name == "__pycache__":
        if path.suffix != ".pyc" or kind != "content":
            return
        with suppress(ValueError):  # Python reads a module's bytecode in place of its text
            path = Path(source_from_cache(str(path)))
    if path.suffix in (".nbi", ".nbc") or _covered(path):
        return
    if any(watch.scratch.intersection([path, *path.parents]) for watch in _active):
        return
    if kind == "written":
        for watch in _active:
            watch.written.add(f"content {path}")
    else:
        _note(f"{kind} {path}")


def _note(name: str) -> None:
    written = f"content {name.partition(' ')[2]}"
    for watch in _active:
        if name not in watch.seen and written not in watch.written:
            watch.seen[name] = _state(name)


def _covered(path: Path) -> bool:
    path = Path(os.path.normpath(path))
    roots = (paths.PACKAGE, paths.DATA, Path("/proc"), Path("/sys"))
    return _sources.is_library(path) or any(map(path.is_relative_to, roots))


def _state(name: str) -> str:
    kind, _, target = name.partition(" ")
    if kind == "variable":
        return sha256(ascii(os.environ.get(target)).encode()).hexdigest()  # it may be a secret
    try:
        path = Path(target)
        status = path.stat()
        if kind == "listing":
            return ascii(sorted(set(os.listdir(path)) - {"__pycache__"}))  # noqa: PTH208
        if kind == "presence" or not stat.S_ISREG(status.st_mode):
            return f"type {stat.S_IFMT(status.st_mode)}"
        if kind == "status":
            return f"{status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"
        return _sources.file_digest(path)
    except (OSError, ValueError) as error:
        return type(error).__name__


def _callers() -> Iterator[FrameType]:
    frame: FrameType | None = sys._getframe()
    while frame:
        if frame.f_globals is not globals():
            yield frame
        frame = frame.f_back


def _module(frame: FrameType) -> str:
    return str(frame.f_globals.get("__name__")).partition(".")[0]


def _is_users(frame: FrameType) -> bool:
    file = frame.f_globals.get("__file__")
    return _is_users_file(file) if file else _module(frame) == "__main__"


@cache
def _is_users_file(file: str) -> bool:
    return not _covered(Path(file))


def _on_event(event: str, arguments: tuple[Any, ...]) -> None:
    if event == "open":
        flags = arguments[2]
        if not flags & (os.O_WRONLY | os.O_TRUNC):
            _look("content", arguments[0])
        if flags & (os.O_WRONLY | os.O_RDWR):
            _look("written", arguments[0])
    elif event in _SCRATCH_EVENTS:
        for watch in _active:
            watch.scratch.add(Path(os.fsdecode(arguments[0])).absolute())
    elif event in ("os.listdir", "os.scandir"):
        # The search for any module lists the working folder, which holds the output too.
        if not _module(next(_callers())).startswith(("importlib", "_frozen_importlib")):
            _look("listing", arguments[0] or ".")
    elif event in _NETWORK_EVENTS or not any(map(_probes_the_system, _callers())):
        for watch in _active:
            watch.blind = True


def _probes_the_system(frame: FrameType) -> bool:
    loading = frame.f_code.co_name == "<module>" and not _is_users(frame)
    # The kernel's own main module is always loading.
    return (loading and _module(frame) != "__main__") or _module(frame) in ("ctypes", "platform")


def _on_status(path: Any = None, *_: Any, **named: Any) -> None:
    callers = [frame for frame, _ in zip(_callers(), range(4), strict=False)]
    if named.get("dir_fd") is None:
        exists = any(frame.f_code.co_name in _EXISTENCE_CHECKS for frame in callers)
        _look("presence" if exists else "status", path)


def _on_presence(path: Any = None, *_: Any, **__: Any) -> None:
    _look("presence", path)


def _on_variable(_: Any, name: Any) -> None:
    asker = next(f for f in _callers() if _module(f) not in ("os", "collections"))
    if _is_users(asker):
        _note(f"variable {os.fsdecode(name)}")


def _on_import(name: str, globals: Any = None, *rest: Any, **named: Any) -> None:
    if rest[2] if len(rest) > 2 else named.get("level"):  # a relative import
        return
    top = name.partition(".")[0]
    for watch in _active:
        watch.imports.add(top)
    if top not in sys.stdlib_module_names:
        for folder in sys.path:  # a module that is missing, or that a new one would hide
            _look("presence", Path(folder, top))
            _look("presence", Path(folder, f"{top}.py"))


def _observed(function: Callable[..., Any], observe: Callable[..., None]) -> Callable[..., Any]:
    @wraps(function)
    def wrapper(*arguments: Any, **named: Any) -> Any:
        if _active and not getattr(_own, "busy", False):
            with unwatched():
                observe(*arguments, **named)
        return function(*arguments, **named)

    return wrapper


def _observe_imports() -> None:
    plain = builtins.__import__
    observed = _observed(plain, _on_import)

    # xarray imports inside its hottest functions, so a library's imports must cost next to nothing.
    @wraps(plain)
    def wrapper(*arguments: Any, **named: Any) -> Any:
        caller = sys._getframe().f_back
        return (observed if caller and _is_users(caller) else plain)(*arguments, **named)

    builtins.__import__ = wrapper


@cache
def _install() -> None:
    events = {
        "open",
        "os.listdir",
        "os.scandir",
        *_SCRATCH_EVENTS,
        *_PROCESS_EVENTS,
        *_NETWORK_EVENTS,
    }
    report = _observed(lambda *_: None, _on_event)
    sys.addaudithook(lambda event, arguments: event in events and report(event, arguments))
    # Python announces none of these.
    _observe_imports()
    for owner, names, observe in [
        (os, ["stat", "lstat"], _on_status),
        (os, ["access"], _on_presence),
        (os.path, ["exists", "isfile", "isdir"], _on_presence),
        (type(os.environ), ["__getitem__"], _on_variable),
    ]:
        for name in names:
            plain = getattr(owner, name)
            setattr(owner, name, wrapper := _observed(plain, observe))  # type: ignore[arg-type]
            for able in (os.supports_dir_fd, os.supports_fd, os.supports_follow_symlinks):
                if plain in able:
                    able.add(wrapper)
