"""Rules between parameters, as data, so that Python and an explorer refuse in the same words."""

import ast
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from types import CodeType
from typing import Any

_FUNCTIONS = {"abs": abs, "min": min, "max": max}


@dataclass(frozen=True)
class Rule:
    """What must hold among some parameters, and what a user is told if it does not."""

    holds: str
    """Python of names, numbers, `+ - * /`, comparisons, `in`, `and`, `or`, `abs`, `min`, `max`."""
    message: str
    """`{name}` stands for a parameter's value."""

    def check(self, values: Mapping[str, Any]) -> None:
        """Raise `ValueError` if it is broken."""
        if not eval(self._code, {"__builtins__": _FUNCTIONS}, values):  # our own text, not a user's
            shown = {n: f"{v:.12g}" if isinstance(v, float) else v for n, v in values.items()}
            raise ValueError(self.message.format_map(shown))

    @cached_property
    def names(self) -> set[str]:
        """The parameters that it concerns."""
        return set(self._code.co_names) - _FUNCTIONS.keys()

    def tree(self) -> object:
        """The condition as nested lists, each an operation and its operands."""
        return _tree(ast.parse(self.holds, mode="eval").body)

    @cached_property
    def _code(self) -> CodeType:
        return compile(self.holds, "<rule>", "eval")


def at_most(smaller: str, larger: str, start: str = "up") -> Rule:
    """One value is not above another. `start` is the least allowed, if that is worth saying."""
    return Rule(
        f"{smaller} <= {larger}",
        f"{smaller} cannot be {{{smaller}}}. Allowed: {start} to {larger}, which is {{{larger}}}.",
    )


def _tree(node: ast.expr) -> object:
    match node:
        case ast.Constant(value):
            return value
        case ast.Name(name):
            return ["Name", name]
        case ast.Tuple(items):
            return ["Tuple", *map(_tree, items)]
        case ast.Call(ast.Name(name), operands) if name in _FUNCTIONS:
            return [name, *map(_tree, operands)]
        case ast.BoolOp(operation, operands):
            return [type(operation).__name__, *map(_tree, operands)]
        case ast.BinOp(left, operation, right):
            return [type(operation).__name__, _tree(left), _tree(right)]
        case ast.Compare(left, [comparison], [right]):
            return [type(comparison).__name__, _tree(left), _tree(right)]
    raise TypeError(f"An explorer cannot evaluate {ast.unparse(node)!r}.")
