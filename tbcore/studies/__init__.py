"""One package for each supplement: inputs, calibration, scenarios and tidy results."""

import pkgutil
from collections.abc import Callable
from functools import cache
from importlib import import_module
from importlib.metadata import EntryPoint, entry_points

from tbcore.errors import TbcoreError, unknown
from tbcore.studies.base import Study

_GROUP = "tbcore.studies"
_RESERVED = {"workshops", "items", "notes"}  # these name other folders and results files


def study_keys() -> list[str]:
    """The book's own studies, and then those that other packages add as entry points."""
    return list(dict.fromkeys([*_own(), *(entry.name for entry in _entries())]))


def study_class(key: str) -> type[Study]:
    """The class that a study's package exports as `STUDY`."""
    if key not in study_keys():
        raise unknown("study", key, study_keys())
    if not (entry := _entry(key)):
        return import_module(f"{__name__}.{key}").STUDY
    try:
        found = entry.load()
    except Exception as error:
        raise _broken(entry, f"could not be loaded ({type(error).__name__}: {error})") from error
    found = getattr(found, "STUDY", found)
    if not (isinstance(found, type) and issubclass(found, Study)):
        raise _broken(entry, "exports no `STUDY` that is a subclass of tbcore.Study")
    if getattr(found, "key", None) != key:
        raise _broken(entry, f"must have the `key` {key!r}")
    return found


def _on_first_use(
    package: str, name: str
) -> tuple[Callable[[str], object], Callable[[], list[str]]]:
    """A package's `__getattr__` and `__dir__`, so that its parameters load without its models."""

    def attribute(asked: str) -> object:
        if asked not in ("STUDY", name):
            raise AttributeError(f"module {package!r} has no attribute {asked!r}")
        return getattr(import_module(f"{package}.study"), name)

    return attribute, lambda: [*vars(import_module(package)), "STUDY", name]


def _own() -> list[str]:
    return [module.name for module in pkgutil.iter_modules(__path__) if module.ispkg]


@cache
def _entries() -> list[EntryPoint]:
    return sorted(entry_points(group=_GROUP), key=lambda entry: entry.name)


def _entry(key: str) -> EntryPoint | None:
    """Where another package declares a study. None for the book's own."""
    found = [entry for entry in _entries() if entry.name == key]
    if found and (len(found) > 1 or key in {*_own(), *_RESERVED}):
        raise _broken(found[-1], "has a name that is already taken")
    return found[0] if found else None


def _broken(entry: EntryPoint, fault: str) -> TbcoreError:
    package = entry.dist.name if entry.dist else entry.module
    return TbcoreError(
        f"The study {entry.name!r}, from the package {package}, {fault}. Repair or uninstall it."
    )
