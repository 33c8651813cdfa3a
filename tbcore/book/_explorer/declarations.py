"""A study's parameters as the page needs them: their types, ranges, rules and refusals."""

from collections.abc import Collection
from typing import Any, get_args

from annotated_types import Ge, Gt, Le

from tbcore._notes import gathering
from tbcore.errors import InputError, unknown
from tbcore.inputs._files.units import Measured, in_unit
from tbcore.parameters import Parameters, _extra, _kind

_TYPES = {int: "int", float: "float", bool: "bool"}
_UNITS = "day", "week", "month", "year", "usd"


class _Given:
    """Stands in a message for the value that was refused."""

    def __repr__(self) -> str:
        return "{given}"


def exported(parameters: Parameters, offered: Collection[str]) -> dict[str, Any]:
    """The `offered` parameters in full, and every other by name and value."""
    kind = type(parameters)
    return {
        "fields": {name: _field(kind, name) for name in offered},
        "values": parameters._shareable(),
        "rules": [
            {"holds": rule.tree(), "message": rule.message, "names": sorted(rule.names)}
            for rule in kind._all_rules()
            if not rule.names.isdisjoint(offered)
        ],
        "unknown": str(unknown("{kind}", "{given}", ["{nearest}"])).replace("'", ""),
    }


def _field(kind: type[Parameters], name: str) -> dict[str, Any]:
    field = kind.model_fields[name]
    unit, bounds = _extra(field)["unit"], {}
    for bound in (b for b in field.metadata if isinstance(b, Ge | Gt | Le)):
        word = type(bound).__name__.lower()
        bounds[word] = getattr(bound, word)
    return bounds | {
        "label": field.description,
        "unit": unit,
        "source": ", ".join(filter(None, (_extra(field)["source"], _extra(field)["status"]))),
        "type": _TYPES.get(_kind(field), "choice"),
        "choices": [] if _kind(field) in _TYPES else list(get_args(_kind(field))),
        "optional": field.default is None,
        "declared": field.default,
        "refusal": kind._explain({"loc": [name], "input": _Given()}),
        "percent": _percent(kind, name),
        "units": {word: _conversion(word, unit, name) for word in _UNITS} if unit else {},
    }


def _percent(kind: type[Parameters], name: str) -> str:
    """Why a percentage is refused, whatever its size, or nothing."""
    try:
        kind.checked({name: "1%"})
    except InputError as error:
        return str(error) if "percentage" in str(error) else ""
    return ""


def _conversion(word: str, unit: str, name: str) -> float | str:
    """What one of a typed unit is in the parameter's own, or why it is refused."""
    try:
        with gathering():
            return in_unit(Measured(1, word), unit, name)
    except InputError as error:
        return f"{name}: {error}".replace(f"given in {word}", "given in {given}")
