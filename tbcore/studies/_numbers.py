"""Parameters as tuples of plain numbers, which a function can take in Python and when compiled."""

from typing import Any, TypeVar, get_args

from pydantic import BaseModel

Numbers = TypeVar("Numbers")


def numbers(kind: type[Numbers], parameters: BaseModel) -> Numbers:
    """A NamedTuple of the parameters that its fields name. A choice becomes its position."""
    declared, values = type(parameters).model_fields, []
    for name in kind._fields:  # type: ignore[attr-defined]
        value: Any = getattr(parameters, name)
        annotation: Any = declared[name].annotation
        is_choice = isinstance(value, str)
        values.append(get_args(annotation).index(value) if is_choice else annotation(value))
    return kind(*values)


def position(declaration: type[BaseModel], name: str, choice: str) -> int:
    """The number that stands for one choice of a parameter."""
    return get_args(declaration.model_fields[name].annotation).index(choice)
