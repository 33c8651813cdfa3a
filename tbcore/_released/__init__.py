"""Keeps released names working after they move. Nothing else in tbcore imports from here.

`moved.toml` holds entries of three kinds:

    "tbcore.old_module" = ["tbcore.new_module"]        # names it lacks are sought in these
    "tbcore.module:old_name" = "tbcore.other:new_name"
    "tbcore.module:Class.old_name" = "tbcore.other:new_name"   # a method takes `self`

The modules beside it adapt old signatures to the code that replaced them.
"""

import sys
import tomllib
from collections.abc import Sequence
from functools import partial
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import ModuleType
from typing import Any

MOVED: dict[str, Any] = tomllib.loads(Path(__file__).with_name("moved.toml").read_text("utf-8"))
_MODULES = {old.partition(":")[0] for old in MOVED}


def install() -> None:
    """Make the old names importable."""
    sys.meta_path.insert(0, _Finder())


def _forward(module: str, name: str) -> Any:
    if new := MOVED.get(f"{module}:{name}"):
        home, _, new_name = new.partition(":")
        return getattr(import_module(home), new_name)
    if name == "__all__":
        homes = [sys.modules[module], *map(import_module, MOVED.get(module, []))]
        renamed = [old.partition(":")[2] for old in MOVED if old.startswith(f"{module}:")]
        names = [n for home in homes for n in vars(home)] + renamed
        return [n for n in names if not n.startswith("_") and "." not in n]
    if not name.startswith("__"):
        for home in map(import_module, MOVED.get(module, [])):
            if hasattr(home, name):
                return getattr(home, name)
    raise AttributeError(f"module {module!r} has no attribute {name!r}")


class _Member:
    """Stands in a class for a method or a constant, which is loaded on first use."""

    def __init__(self, module: str, name: str) -> None:
        self.module, self.name = module, name

    def __get__(self, instance: object, owner: type) -> Any:
        found = _forward(self.module, self.name)
        return found.__get__(instance, owner) if hasattr(found, "__get__") else found


class _Loader(SourceFileLoader):
    """Runs what is left of a module, if anything, and then forwards the names that it lacks."""

    def exec_module(self, module: ModuleType) -> None:
        if self.path:
            super().exec_module(module)
        vars(module)["__getattr__"] = partial(_forward, module.__name__)
        for home, _, name in (old.partition(":") for old in MOVED):
            if home == module.__name__ and "." in name:
                owner, member = name.split(".")
                setattr(getattr(module, owner), member, _Member(home, name))


class _Finder:
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name not in _MODULES:
            return None
        spec = PathFinder.find_spec(name, path) or ModuleSpec(name, None)
        spec.loader = _Loader(name, spec.origin or "")
        return spec
