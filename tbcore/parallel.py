"""Spread compiled work over the cores. Results never depend on how many there are."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import TypeVar

import joblib

from tbcore.errors import InputError

Item = TypeVar("Item")
Result = TypeVar("Result")

_available_cores = cache(joblib.cpu_count)


def cores() -> int:
    """The number of cores to use: `TBCORE_CORES`, or all that this process may have."""
    asked = os.environ.get("TBCORE_CORES")
    if not asked:
        return _available_cores()
    if not asked.isdecimal() or int(asked) < 1:
        raise InputError(f"TBCORE_CORES must be a whole number of 1 or more, not {asked!r}.")
    return int(asked)


def thread_map(function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """Apply a function that releases the GIL to each item, keeping their order."""
    items = list(items)
    if min(cores(), len(items)) <= 1:
        return list(map(function, items))
    with ThreadPoolExecutor(cores()) as pool:
        return list(pool.map(function, items))
