"""Refuse a misspelt parameter before the models and the build are loaded, which takes seconds."""

from collections.abc import Iterable, Mapping
from importlib import import_module
from pathlib import Path

from tbcore._notes import gathering
from tbcore.errors import InputError, unknown
from tbcore.inputs.parameter_files import read_parameter_file
from tbcore.studies import _own


def check(selection: str, files: Iterable[Path], values: Mapping[str, object]) -> None:
    """Only for the book's own studies. Every other fault is left to the study itself."""
    if (key := selection.strip("/").partition("/")[0]) not in _own():
        return
    name = key.title().replace("_", "")
    declared = getattr(import_module(f"tbcore.studies.{key}.parameters"), f"{name}Parameters")
    with gathering():  # the files are read again, and their notes made then
        given = [name for each in (*map(read_parameter_file, files), values) for name in each]
    if strangers := [name for name in dict.fromkeys(given) if name not in declared.model_fields]:
        faults = (unknown("parameter", name, declared.model_fields) for name in strangers)
        raise InputError("\n".join(map(str, faults)))
