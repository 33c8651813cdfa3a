"""A numba number that holds one float32 for each of `WIDTH` parameter sets.

Code written for one parameter set then runs `WIDTH` of them in each SIMD instruction. The vectors
are explicit, so speed does not hang on whether the compiler chooses to vectorise a loop, and no
lane can affect another.
"""

import math
import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.cgutils import get_or_insert_function
from numba.extending import (
    intrinsic,
    lower_builtin,
    lower_cast,
    models,
    register_model,
    type_callable,
)
from numba.np.arrayobj import populate_array
from numpy.typing import ArrayLike, NDArray

from tbcore.models._compiled import inlined

WIDTH = 16
_BYTES = 4 * WIDTH
_VECTOR = ir.VectorType(ir.FloatType(), WIDTH)

Lanes: TypeAlias = Any
"""In compiled code, a vector that supports + - * / with its own kind and with plain numbers."""


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name=f"lanes{WIDTH}")


_lanes = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


@lower_cast(types.Number, _LanesType)
def _broadcast(context: Any, builder: Any, source: Any, _: Any, value: Any) -> Any:
    number = context.cast(builder, value, source, types.float32)
    first = builder.insert_element(_VECTOR(None), number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), WIDTH)(None))


@intrinsic
def splat(_: Any, number: Any) -> Any:
    """The same number in every lane."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return context.cast(builder, arguments[0], signature.args[0], _lanes)

    return _lanes(number), generate


def _define(instruction: str, *operators: Callable[..., Any]) -> None:
    # `overload` would compile a function for each pair of types, and link it at each use.
    def typer(_: Any) -> Any:
        def resolve(left: Any, right: Any) -> Any:
            return _lanes if _lanes in (left, right) else None

        return resolve

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        operands = [
            context.cast(builder, argument, source, _lanes)
            for argument, source in zip(arguments, signature.args, strict=True)
        ]
        # "contract" allows fused multiply-adds and nothing else.
        return getattr(builder, instruction)(*operands, flags=("contract",))

    for each in operators:
        type_callable(each)(typer)
        for pair in (_lanes, _lanes), (_lanes, types.Number), (types.Number, _lanes):
            lower_builtin(each, *pair)(generate)


_define("fadd", operator.add, operator.iadd)
_define("fsub", operator.sub, operator.isub)
_define("fmul", operator.mul, operator.imul)
_define("fdiv", operator.truediv, operator.itruediv)


@intrinsic
def _at_most(_: Any, values: Any, limit: Any) -> Any:
    """The lesser of each lane and a number."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        most = context.cast(builder, arguments[1], signature.args[1], _lanes)
        return builder.select(builder.fcmp_ordered("<", most, arguments[0]), most, arguments[0])

    return _lanes(_lanes, limit), generate


@intrinsic
def _sqrt(_: Any, values: Any) -> Any:
    """The square root of each lane."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind, name = ir.FunctionType(_VECTOR, [_VECTOR]), f"llvm.sqrt.v{WIDTH}f32"
        return builder.call(get_or_insert_function(builder.module, kind, name), arguments)

    return _lanes(_lanes), generate


@inlined
def _multiply(matrix: Any, vector: Any, product: Any, rows: int, columns: int) -> None:
    """Fill `product` with a matrix of plain numbers, of six rows or more, times some lanes."""
    # Six running sums at a time, since each multiply-add must wait for the one before it.
    for block in range(0, rows, 6):
        first = min(block, rows - 6)
        six = matrix[first:]
        a = b = c = d = e = f = splat(0)
        for column in range(columns):
            entry = vector[column]
            a += six[0, column] * entry
            b += six[1, column] * entry
            c += six[2, column] * entry
            d += six[3, column] * entry
            e += six[4, column] * entry
            f += six[5, column] * entry
        product[first], product[first + 1], product[first + 2] = a, b, c
        product[first + 3], product[first + 4], product[first + 5] = d, e, f


@intrinsic
def as_lanes(_: Any, array: Any) -> Any:
    """View a contiguous float32 array whose last axis has `WIDTH` entries as an array of lanes.

    The view borrows the memory: the caller keeps `array` alive.
    """
    if array.dtype != types.float32 or array.layout != "C":
        return None
    view_type = types.Array(_lanes, array.ndim - 1, "C", aligned=False)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        source = context.make_array(array)(context, builder, arguments[0])
        view = context.make_array(view_type)(context, builder)
        populate_array(
            view,
            data=builder.bitcast(source.data, view.data.type),
            shape=[builder.extract_value(source.shape, axis) for axis in range(view_type.ndim)],
            strides=[builder.extract_value(source.strides, axis) for axis in range(view_type.ndim)],
            itemsize=context.get_constant(types.intp, _BYTES),
            meminfo=None,
        )
        return view._getvalue()

    return view_type(array), generate


@intrinsic(prefer_literal=True)
def _first(_: Any, array: Any, count: Any) -> Any:
    """The first `count` entries of a row as a tuple, with no check of its length.

    Each load is written out. numba's `to_fixed_tuple` is a loop, which LLVM unrolls for only a few
    processors; on the rest it copies the whole tuple for every entry.
    """
    if array.ndim != 1 or not isinstance(count, types.IntegerLiteral):
        return None
    tuple_type = types.UniTuple(array.dtype, count.literal_value)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        load = context.get_function(operator.getitem, array.dtype(array, types.intp))
        places = [context.get_constant(types.intp, i) for i in range(len(tuple_type))]
        entries = [load(builder, (arguments[0], place)) for place in places]
        return context.make_tuple(builder, tuple_type, entries)

    return tuple_type(array, count), generate


def zeros(*shape: int) -> NDArray[np.float32]:
    """Zeros of shape (*shape, WIDTH), placed so that no vector straddles two cache lines."""
    size = int(math.prod(shape)) * WIDTH
    memory = np.zeros(size + WIDTH, np.float32)
    offset = -memory.ctypes.data % _BYTES // 4
    return memory[offset : offset + size].reshape(*shape, WIDTH)


def pack(values: ArrayLike) -> NDArray[np.float32]:
    """Turn (set, ...) into (batch, ..., WIDTH). The last set fills any spare lanes."""
    values = np.asarray(values)
    whole, rest = divmod(len(values), WIDTH)
    packed = zeros(whole + bool(rest), *values.shape[1:])
    by_set = np.moveaxis(packed, -1, 1)
    by_set[:whole] = values[: whole * WIDTH].reshape(whole, WIDTH, *values.shape[1:])
    if rest:
        by_set[-1, :rest], by_set[-1, rest:] = values[-rest:], values[-1]
    return packed


def unpack(packed: NDArray[np.float32], sets: int) -> NDArray[np.float32]:
    """Turn (batch, ..., WIDTH) back into (set, ...)."""
    return np.moveaxis(packed, -1, 1).reshape(len(packed) * WIDTH, *packed.shape[1:-1])[:sets]
