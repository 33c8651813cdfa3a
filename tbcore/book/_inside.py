"""Runs inside a kernel, before and after each notebook."""

import gc
import json
import os
import random
import sys
import warnings
from contextlib import ExitStack
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from tbcore import _sources, _watch

# These read files through Python, where it can be seen. Any other library may do so in C.
_WATCHABLE = {
    "IPython", "altair", "dateutil", "great_tables", "matplotlib", "numba", "numpy", "openpyxl",
    "pandas", "pydantic", "scipy", "seaborn", "sklearn", "statsmodels", "tbcore", "xarray", "yaml",
} | sys.stdlib_module_names - {
    "concurrent", "ctypes", "dbm", "multiprocessing", "shelve", "socket", "sqlite3", "subprocess",
}  # fmt: skip
# What pandas and xarray load to read a file for them.
_UNWATCHABLE = {"h5netcdf", "netCDF4", "pyarrow.dataset", "sqlalchemy", "tables"}

_stack = ExitStack()
_before: dict[str, Any] = {}


def begin(folder: str, environment: dict[str, str], started: list[str]) -> str:
    """Take on the build's folder and environment, and start to watch.

    `started` names the variables that the kernel was started with. Gives, as JSON, whether it still
    runs the code that is on disk.
    """
    for name, module in list(sys.modules.items()):
        if name.startswith("tbcore.") and not name.startswith("tbcore._"):
            for value in list(vars(module).values()):
                if hasattr(type(value), "cache_clear"):
                    value.cache_clear()
    gc.collect()
    if len(sys.modules) > _before.get("modules", 0):
        _before["modules"] = len(sys.modules)
        gc.freeze()  # or every collection would go through all that the libraries hold
    os.chdir(folder)
    # What Jupyter added to the environment stays.
    added = _before.setdefault("added", {n: v for n, v in os.environ.items() if n not in started})
    for name in os.environ.keys() - added.keys() - environment.keys():
        del os.environ[name]
    os.environ.update(added | environment)
    random.seed()
    np.random.seed()  # noqa: NPY002
    _before.update(state=_state(), fresh=not _sources.edited("tbcore"))
    _before["watch"] = _stack.enter_context(_watch.watching())
    return json.dumps(_before["fresh"])


def finish(package: str) -> str:
    """As JSON, what the notebook used, and whether it left the kernel as it found it.

    What it used is null if that cannot be known. `package` is its study's, which its key covers.
    """
    _stack.close()
    watch, state = _before["watch"], _state()
    libraries = {name: _sources.library_file(name) for name in watch.imports - {package, "tbcore"}}
    installed = {name for name, file in libraries.items() if file}
    standard = watch.imports & sys.stdlib_module_names
    hidden = watch.blind or (installed | standard) - _WATCHABLE or _UNWATCHABLE & sys.modules.keys()
    # An upgrade replaces a library's files.
    seen = watch.seen | _watch.statuses(libraries[name] for name in installed - standard)
    untouched = all(state.get(name) == then for name, then in _before["state"].items())
    return json.dumps([None if hidden else seen, untouched and not hidden])


def _state() -> dict[str, object]:
    """Whatever a notebook can change for the next one, besides its own names."""
    state: dict[str, object] = {
        "path": list(sys.path),
        "helpers": _sources.users_modules(),
        "numpy": (np.get_printoptions(), np.geterr()),
        "pandas": repr(pd.options.d),
        "altair": (alt.theme.active, repr(alt.data_transformers.options), alt.renderers.active),
        # Libraries add filters for particular warnings as they load.
        "warnings": [each for each in warnings.filters if each[1:4] == (None, Warning, None)],
    }
    for name, module in list(sys.modules.items()):
        if name.startswith("tbcore."):
            for key, value in vars(module).items():
                if not key.startswith("_"):
                    state[f"{name}:{key}"] = _outline(value)
    return state


def _outline(value: object) -> tuple[int, ...]:
    """The identity of a value and of its parts."""
    if isinstance(value, type):
        parts = [part for name, part in vars(value).items() if not name.startswith("_")]
    elif isinstance(value, dict):
        parts = [*value, *value.values()]
    else:
        parts = list(value) if isinstance(value, list | set) else []
    return id(value), *map(id, parts)
