"""SIMD vectors for Numba, as LLVM vector types that LLVM lowers for whatever CPU it runs on.

In compiled code a vector supports ``+ * ^`` with a vector of its own type, or with a number
on its right. Integers wrap round. A *mask* is a vector of integers in which each lane is 0 for
false or -1, all bits set, for true.

No operation is fused or approximated, so every CPU gives the same result. Nothing checks bounds.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable
from numpy.typing import DTypeLike


def aligned(size: int, dtype: DTypeLike) -> np.ndarray:
    """Return `size` zeros that start on a cache line."""
    room = np.zeros(size + 64, dtype=dtype)
    skip = -room.__array_interface__["data"][0] % 64 // room.itemsize
    return room[skip : skip + size]


class Vector(types.Type):
    """The Numba type of `lanes` numbers of type `element`."""

    def __init__(self, element: types.Number, lanes: int) -> None:
        self.element, self.lanes = element, lanes
        super().__init__(f"Vector({element} x {lanes})")


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Vector) -> None:
        element = manager.lookup(vector.element).get_value_type()
        super().__init__(manager, vector, ir.VectorType(element, vector.lanes))


def as_vector(context: Any, builder: Any, value: Any, given: Any, vector: Vector) -> Any:
    """Return `value` if it is a vector, or else a vector that holds it in every lane."""
    if isinstance(given, Vector):
        return value
    blank = ir.Constant(context.get_value_type(vector), ir.Undefined)
    number = context.cast(builder, value, given, vector.element)
    first = builder.insert_element(blank, number, ir.IntType(32)(0))
    zeros = ir.Constant(ir.VectorType(ir.IntType(32), vector.lanes), None)
    return builder.shuffle_vector(first, blank, zeros)


def resized(builder: Any, integers: Any, bits: int) -> Any:
    """Return a vector of signed `integers` with so many `bits` in each lane."""
    result = ir.VectorType(ir.IntType(bits), integers.type.count)
    if bits == integers.type.element.width:
        return integers
    return (builder.sext if bits > integers.type.element.width else builder.trunc)(integers, result)


def address(context: Any, builder: Any, array_type: Any, args: Any, vector: Vector) -> Any:
    """Return a pointer to the `vector` at the index ``args[1]`` of the array ``args[0]``."""
    data, index = args[:2]
    if isinstance(array_type, types.Array):
        data = context.make_array(array_type)(context, builder, data).data
    return builder.bitcast(builder.gep(data, [index]), context.get_value_type(vector).as_pointer())


def _define(operation: Callable[..., Any], on_integers: str, on_floats: str = "") -> None:
    @type_callable(operation)
    def typing(context: Any) -> Any:
        return lambda left, right: left if isinstance(left, Vector) else None

    @lower_builtin(operation, Vector, types.Any)
    def lowering(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector, other = signature.args
        name = on_floats if isinstance(vector.element, types.Float) else on_integers
        return getattr(builder, name)(args[0], as_vector(context, builder, args[1], other, vector))


_define(operator.add, "add", "fadd")
_define(operator.mul, "mul", "fmul")
_define(operator.xor, "xor")


@intrinsic
def bits_of(typing: Any, integer: Any) -> Any:
    """Return the number of bits in the type of `integer`, as a compile-time constant."""
    bits = integer.bitwidth
    return types.literal(bits)(integer), lambda context, *_: context.get_constant(types.intp, bits)


@intrinsic(prefer_literal=True)
def splat(typing: Any, number: Any, lanes: Any) -> Any:
    """Return a vector that holds `number` in each of its `lanes`."""
    vector = Vector(number, lanes.literal_value)

    def lowering(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return as_vector(context, builder, args[0], number, vector)

    return vector(number, lanes), lowering


@intrinsic(prefer_literal=True)
def load(typing: Any, array: Any, index: Any, lanes: Any) -> Any:
    """Return ``array[index : index + lanes]`` of a pointer or a contiguous array."""
    vector = Vector(array.dtype, lanes.literal_value)

    def lowering(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(address(context, builder, array, args, vector), align=1)

    return vector(array, types.intp, lanes), lowering


@intrinsic(prefer_literal=True)
def row(typing: Any, matrix: Any, index: Any, lanes: Any) -> Any:
    """Return ``matrix[index]`` of a contiguous matrix that has `lanes` columns."""
    vector = Vector(matrix.dtype, lanes.literal_value)

    def lowering(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        first = builder.mul(args[1], args[1].type(vector.lanes))
        return builder.load(address(context, builder, matrix, (args[0], first), vector), align=1)

    return vector(matrix, types.intp, lanes), lowering


@intrinsic
def store(typing: Any, array: Any, index: Any, vector: Any) -> Any:
    """Write `vector` into a pointer or a contiguous array, from `index` on."""

    def lowering(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.store(args[2], address(context, builder, array, args, vector), align=1)

    return types.void(array, types.intp, vector), lowering


@intrinsic(prefer_literal=True)
def zeros(typing: Any, array: Any, lanes: Any) -> Any:
    """Return a vector of zeros, of the type that a pointer or an array holds."""
    vector = Vector(array.dtype, lanes.literal_value)
    return vector(array, lanes), lambda context, *_: context.get_value_type(vector)(None)
