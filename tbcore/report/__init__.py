"""Tidy results to tables and charts, with the published values beside them."""

from importlib import import_module
from typing import Any


def report_class(key: str) -> Any:
    """The `Report` of the study with this key."""
    return import_module(f"{__name__}.{key}").Report
