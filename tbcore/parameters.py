"""Declare a study's parameters once. Checks, `tbcore list` and the reference page follow."""

import os
import re
import unicodedata
from collections.abc import Callable, Collection, Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, Self, get_args

import pandas as pd
from annotated_types import Ge, Gt, Le
from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    ValidationInfo,
    field_validator,
    model_validator,
)
from pydantic.fields import FieldInfo

from tbcore._notes import note
from tbcore._rules import Rule
from tbcore.errors import InputError, unknown
from tbcore.inputs._files.numbers import figure
from tbcore.inputs._files.sheets import Percentage
from tbcore.inputs._files.units import USUAL_RATES, Measured, in_unit, measured

Size = Literal["smoke", "quick", "published"]
INFERRED = "inferred from results"
"""The status of an input that was chosen with the published results in view."""


MOST_DRAWS = 20_000
EFFORT = {"size", "seed", "draws"}
"""The parameters that are not inputs: they change only the Monte Carlo error."""
_LONGEST_LIFE = 120
_SLIP_FACTOR = 50
"""A value this many times its default, or as much smaller, is probably in another unit."""
NAME_RULE = "letters, digits and spaces, or empty"


def _existing(kind: str, exists: Callable[[str], bool], value: object) -> str:
    if not isinstance(value, str | Path):
        raise ValueError
    if value == "":
        return ""
    # Absolute, so that a notebook finds it from any folder.
    path = os.path.abspath(os.path.expanduser(value))  # noqa: PTH100, PTH111
    if not exists(path):
        raise InputError(f"there is no {kind} {path}.")
    return path


# Not pathlib's tests, which raise on a name that is too long.
_IS_FILE = BeforeValidator(partial(_existing, "file", os.path.isfile))
_IS_PATH = BeforeValidator(partial(_existing, "file or folder", os.path.exists))
File = Annotated[str, _IS_FILE]
"""A user's file, held as text so that it passes through papermill and JSON. Empty means none.

A study checks the contents in a model validator, so that a bad file stops the run at once.
"""
Files = Annotated[str, _IS_PATH]
"""The same for a file, or a folder of them."""


def parameter(
    default: Any,
    description: str,
    unit: str = "",
    *,
    source: str,
    status: str = "published",
    allowed: str = "",
    **bounds: Any,
) -> Any:
    """A field with its unit and source.

    `bounds` are pydantic's `ge`, `gt` and `le`. Free text has none, and says what is `allowed`.
    """
    extra: dict[str, Any] = {"unit": unit, "source": source, "status": status}
    if allowed:
        extra["allowed"] = allowed
    return Field(default, description=description, json_schema_extra=extra, **bounds)


yours = partial(parameter, "", source="Yours", status="")
"""A field for a name or a file that only the user can give."""


class Parameters(BaseModel):
    """The parameters that every study has."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)
    tables: ClassVar[tuple[Any, ...]] = ()
    """The input tables whose cells are parameters, each a `TableParameters`."""
    _rules: ClassVar[tuple[Rule, ...]] = ()
    """Rules between parameters, which an explorer applies too. Those of every base class hold."""

    size: Size = parameter("quick", "How many fits and draws", source="", status="")
    seed: int = parameter(1, "Seed of every random draw", source="", status="", ge=0, le=2**32 - 1)
    draws: int | None = parameter(
        None, "Fits, samples or replicates, if not the size's", source="", status="",
        ge=8, le=MOST_DRAWS,
    )  # fmt: skip

    @field_validator("*", mode="before")
    @classmethod
    def _before_parsing(cls, value: object, info: ValidationInfo) -> object:
        field = cls.model_fields[str(info.field_name)]
        if isinstance(value, bool) and field.annotation is not bool:
            raise ValueError
        if _is_list(field) and isinstance(value, Iterable) and not isinstance(value, str | Mapping):
            items = list(value)
            if not all(isinstance(each, str) for each in items):
                raise ValueError
            # A semicolon, since a name may have a comma of its own.
            return ";".join(sorted(items) if isinstance(value, set | frozenset) else items)
        if isinstance(value, str) and _kind(field) in (int, float) and _extra(field)["unit"]:
            value = value if (given := measured(value)) is None else given
        if isinstance(value, Measured):
            value = in_unit(value, _extra(field)["unit"], str(info.field_name))
        if isinstance(value, str) and value.endswith("%") and _kind(field) is float:
            value = Percentage(round(float(value[:-1]) / 100, 12))
        if isinstance(value, Percentage):
            if (unit := _extra(field)["unit"]) not in ("%", "fraction", "per year", ""):
                raise InputError(f"a percentage makes no sense in {unit}.")
            return round(100 * value, 10) if unit == "%" else float(value)
        return None if field.default is None and isinstance(value, str) and not value else value

    @model_validator(mode="after")
    def _check_tables(self) -> Self:
        for table in self.tables:
            table.check(self)
        for rule in self._all_rules():
            rule.check(vars(self))
        return self

    @classmethod
    def _all_rules(cls) -> list[Rule]:
        return [rule for base in cls.__mro__[::-1] for rule in vars(base).get("_rules", ())]

    @classmethod
    def checked(cls, values: Mapping[str, object]) -> Self:
        """Parse values, which may be text. Raise `InputError` saying what is allowed."""
        try:
            return cls.model_validate(dict(values))
        except ValidationError as error:
            raise InputError("\n".join(cls._explain(fault) for fault in error.errors())) from None

    @classmethod
    def _explain(cls, fault: Mapping[str, Any]) -> str:
        if not fault["loc"]:
            return str(fault["ctx"]["error"])
        name = str(fault["loc"][0])
        if name not in cls.model_fields:
            return str(unknown("parameter", name, cls.model_fields))
        if isinstance(error := fault.get("ctx", {}).get("error"), InputError):
            return f"{name}: {error}"
        field = cls.model_fields[name]
        unit = f" ({unit})" if (unit := _extra(field)["unit"]) else ""
        kind = {int: "a whole number, ", float: "a number, "}.get(_kind(field), "")
        return f"{name} cannot be {fault['input']!r}. Allowed: {kind}{_allowed(field)}{unit}."

    @classmethod
    def declared(cls) -> pd.DataFrame:
        """One row for each parameter: default, type, unit, allowed values, meaning and source."""
        rows = [
            {"name": name, "default": field.default, "allowed": _allowed(field)}
            | {"type": _TYPE_NAMES.get(_kind(field), "choice")}
            | {"description": field.description, **_extra(field)}
            for name, field in cls.model_fields.items()
        ]
        return pd.DataFrame(rows, dtype=object)

    def changes(self) -> dict[str, Any]:
        """The inputs that differ from their defaults. Size, draws and seed are not inputs."""
        values = self.model_dump(exclude_defaults=True, exclude=EFFORT)
        # That keeps a field which has a serialiser of its own, even at its default.
        fields = type(self).model_fields
        return {name: value for name, value in values.items() if value != fields[name].default}

    def _shareable(self) -> dict[str, Any]:
        """Every value, with a file's name in place of its path, which may be private."""
        values = self.model_dump()
        return values | {name: Path(values[name]).name for name in self.path_names()}

    def _note_slips(self) -> None:
        for name, value in self.changes().items():
            if doubt := _doubt(name, value, type(self).model_fields[name]):
                note(f"{name} is {value:,.10g}, {doubt}", "possible_slip")

    @classmethod
    def path_names(cls) -> list[str]:
        """The parameters that name a user's file or folder."""
        fields = cls.model_fields.items()
        return [n for n, f in fields if _IS_FILE in f.metadata or _IS_PATH in f.metadata]


def check_order(values: Mapping[str, Any], smaller: str, larger: str, prefix: str = "") -> None:
    """Raise `ValueError` if one named value is above another."""
    if values[smaller] > values[larger]:
        raise ValueError(
            f"{prefix}{smaller} cannot be {values[smaller]:g}. Allowed: up to {prefix}{larger}, "
            f"which is {values[larger]:g}."
        )


def check_own_place(p: Parameters, kind: str, taken: Collection[str]) -> None:
    """Check `<kind>_name`, which adds a city or state and goes into prose as it is."""
    name = getattr(p, f"{kind}_name")
    # Scripts such as Devanagari write their vowels as combining marks.
    letters = "".join(c for c in name if not unicodedata.category(c).startswith("M"))
    if not re.fullmatch(r"([^\W_]([^\W_]| ){0,39})?", letters):
        raise ValueError(f"{kind}_name cannot be {name!r}. Allowed: {NAME_RULE}.")
    if name.strip().title() in taken:
        raise ValueError(f"{kind}_name cannot be {name!r}, which is already a {kind}.")
    if not name and (given := [n for n in p.changes() if n.startswith(f"{kind}_")]):
        raise ValueError(f"{given[0]} describes a third {kind}, so give {kind}_name too.")


_TYPE_NAMES = {int: "whole number", float: "number", bool: "switch", str: "text"}


def _doubt(name: str, value: object, field: FieldInfo) -> str:
    """Why a legal number is probably in the wrong unit, or nothing."""
    if isinstance(value, bool) or not isinstance(value, int | float) or value <= 0:
        return ""
    unit, default = _extra(field)["unit"], field.default
    if unit == "years" and value > _LONGEST_LIFE >= (default or 0):
        years = value / 365
        in_days = f"{figure(value)} days is {figure(years, 2)}"
        return f"which is longer than a life. It is in years, and {in_days}."
    # A prevalence can be under 1%, but as a fraction it would be under 0.3.
    is_large = "coverage" in name or (default or 0) > 10
    if unit == "%" and (value <= 1 if is_large else value < 0.3 <= (default or 1)):
        return f"but it is in per cent. For {100 * value:g}%, write {100 * value:g}."
    if default and not 1 / _SLIP_FACTOR < value / default < _SLIP_FACTOR:
        return f"against a default of {default:,.10g}. Check its unit{f': {unit}' if unit else ''}."
    if unit == "per 100,000" and not default and not USUAL_RATES[0] <= value <= USUAL_RATES[1]:
        return "but it is per 100,000. Check that it is not a count or a fraction."
    return ""


def _is_list(field: FieldInfo) -> bool:
    """Whether it is text that lists several things."""
    return field.annotation is str and "list" in _extra(field).get("allowed", "")


def _kind(field: FieldInfo) -> Any:
    return get_args(field.annotation)[0] if field.default is None else field.annotation


def _extra(field: FieldInfo) -> dict[str, Any]:
    assert isinstance(field.json_schema_extra, dict)
    return field.json_schema_extra


def _allowed(field: FieldInfo) -> str:
    if stated := _extra(field).get("allowed"):
        return stated
    if field.annotation is bool:
        return "true, false"
    if _IS_FILE in field.metadata:
        return "the path of a file, or empty"
    if _IS_PATH in field.metadata:
        return "the path of a file or folder, or empty"
    if choices := get_args(_kind(field)):
        return ", ".join(choices)
    words = {Ge: "{0.ge}", Gt: "above {0.gt}", Le: "{0.le}"}
    span = " to ".join(words[type(b)].format(b) for b in field.metadata if type(b) in words)
    return f"{span}, or empty" if field.default is None else span
