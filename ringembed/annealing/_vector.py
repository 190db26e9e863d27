"""SIMD vectors for Numba, as LLVM vector types that LLVM lowers for whatever CPU it runs on.

In compiled code a vector supports ``+ - * / & | ^ << >>`` with a vector of its own type, or with a
number on its right. A *mask* is an unsigned integer with one bit for each lane.

Nothing here checks bounds.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable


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


def _as_vector(context: Any, builder: Any, value: Any, given: Any, vector: Vector) -> Any:
    """Return `value` if it is a vector, or else a vector that holds it in every lane."""
    if isinstance(given, Vector):
        return value
    blank = ir.Constant(context.get_value_type(vector), ir.Undefined)
    number = context.cast(builder, value, given, vector.element)
    first = builder.insert_element(blank, number, ir.IntType(32)(0))
    zeros = ir.Constant(ir.VectorType(ir.IntType(32), vector.lanes), None)
    return builder.shuffle_vector(first, blank, zeros)


def _address(context: Any, builder: Any, array_type: Any, args: Any, vector: Vector) -> Any:
    array, index = args[:2]
    data = context.make_array(array_type)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [index]), context.get_value_type(vector).as_pointer())


def _define(operation: Callable[..., Any], on_integers: str, on_floats: str = "") -> None:
    @type_callable(operation)
    def typing(context: Any) -> Any:
        return lambda left, right: left if isinstance(left, Vector) else None

    @lower_builtin(operation, Vector, types.Any)
    def lowering(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector, other = signature.args
        right = _as_vector(context, builder, args[1], other, vector)
        if isinstance(vector.element, types.Float):
            # "contract" allows fused multiply-adds, and nothing else that changes a result.
            return getattr(builder, on_floats)(args[0], right, flags=("contract",))
        return getattr(builder, on_integers)(args[0], right)


_define(operator.add, "add", "fadd")
_define(operator.sub, "sub", "fsub")
_define(operator.mul, "mul", "fmul")
_define(operator.truediv, "", "fdiv")
_define(operator.and_, "and_")
_define(operator.or_, "or_")
_define(operator.xor, "xor")
_define(operator.lshift, "shl")
_define(operator.rshift, "lshr")


@intrinsic
def lanes_of(typing: Any, masks: Any) -> Any:
    """Return, as a compile-time constant, the number of lanes in each of an array of masks."""
    lanes = masks.dtype.bitwidth
    return types.literal(lanes)(masks), lambda context, *_: context.get_constant(types.intp, lanes)


@intrinsic(prefer_literal=True)
def splat(typing: Any, number: Any, lanes: Any) -> Any:
    """Return a vector that holds `number` in each of its `lanes`."""
    vector = Vector(number, lanes.literal_value)

    def lowering(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _as_vector(context, builder, args[0], number, vector)

    return vector(number, lanes), lowering


@intrinsic(prefer_literal=True)
def load(typing: Any, array: Any, index: Any, lanes: Any) -> Any:
    """Return ``array[index : index + lanes]`` of a contiguous array."""
    vector = Vector(array.dtype, lanes.literal_value)

    def lowering(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, array, args, vector), align=1)

    return vector(array, types.intp, lanes), lowering


@intrinsic(prefer_literal=True)
def load_strided(typing: Any, array: Any, index: Any, stride: Any, lanes: Any) -> Any:
    """Return eight numbers from `index` on, eight from ``index + stride`` on, and so on."""
    vector, eight = Vector(array.dtype, lanes.literal_value), Vector(array.dtype, 8)

    def lowering(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        parts, at = [], args[1]
        for _ in range(vector.lanes // 8):
            address = _address(context, builder, array, (args[0], at), eight)
            parts.append(builder.load(address, align=1))
            at = builder.add(at, args[2])
        return _joined(builder, parts)

    return vector(array, types.intp, types.intp, lanes), lowering


@intrinsic
def store(typing: Any, array: Any, index: Any, vector: Any) -> Any:
    """Write `vector` into a contiguous array, from `index` on."""

    def lowering(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.store(args[2], _address(context, builder, array, args, vector), align=1)

    return types.void(array, types.intp, vector), lowering


@intrinsic
def view(typing: Any, vector: Any, dtype: Any) -> Any:
    """Return the bits of `vector` as a vector of `dtype`."""
    element = dtype.instance_type
    result = Vector(element, vector.lanes * vector.element.bitwidth // element.bitwidth)

    def lowering(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.bitcast(args[0], context.get_value_type(result))

    return result(vector, dtype), lowering


@intrinsic
def to_float32(typing: Any, vector: Any) -> Any:
    """Round a vector of signed integers or of float64 to float32."""
    result = Vector(types.float32, vector.lanes)

    def lowering(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        convert = builder.fptrunc if isinstance(vector.element, types.Float) else builder.sitofp
        return convert(args[0], context.get_value_type(result))

    return result(vector), lowering


@intrinsic
def less(typing: Any, left: Any, right: Any) -> Any:
    """Return the mask of the lanes in which the float `left` is less than `right`."""

    def lowering(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.bitcast(builder.fcmp_ordered("<", *args), ir.IntType(left.lanes))

    return types.Integer.from_bitwidth(left.lanes, signed=False)(left, right), lowering


@intrinsic
def where(typing: Any, mask: Any, if_set: Any, if_clear: Any) -> Any:
    """Return `if_set` in the lanes whose bit is set in `mask`, and `if_clear` in the others."""

    def lowering(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _select(builder, *args)

    return if_set(mask, if_set, if_clear), lowering


@intrinsic
def add_where(typing: Any, masks: Any, index: Any, vector: Any, number: Any) -> Any:
    """Return `vector` with `number` added in the lanes whose bit is set in ``masks[index]``."""

    def lowering(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = builder.gep(context.make_array(masks)(context, builder, args[0]).data, [args[1]])
        addend = _as_vector(context, builder, args[3], number, vector)
        floats = isinstance(vector.element, types.Float)
        if not floats and "+avx512f" not in context.codegen().magic_tuple()[2]:
            spread = _spread(builder, address, addend.type)
            return builder.add(args[2], builder.and_(addend, spread))
        total = (builder.fadd if floats else builder.add)(args[2], addend)
        return _select(builder, builder.load(address), total, args[2])

    return vector(masks, types.uintp, vector, number), lowering


def _bits(builder: Any, mask: Any, lanes: int) -> Any:
    narrowed = builder.trunc(mask, ir.IntType(lanes))
    return builder.bitcast(narrowed, ir.VectorType(ir.IntType(1), lanes))


def _select(builder: Any, mask: Any, if_set: Any, if_clear: Any) -> Any:
    return builder.select(_bits(builder, mask, if_set.type.count), if_set, if_clear)


def _spread(builder: Any, address: Any, vector: Any) -> Any:
    """Return the mask at `address` with each bit widened to a lane of all ones or all zeros.

    Without mask registers, wide lanes are faster looked up a byte at a time than computed.
    """
    if vector.element.width < 32:
        return builder.sext(_bits(builder, builder.load(address), vector.count), vector)
    row = ir.VectorType(vector.element, 8)
    rows = [row([-(byte >> bit & 1) for bit in range(8)]) for byte in range(256)]
    table = cgutils.global_constant(builder, "spread", ir.ArrayType(row, 256)(rows))
    parts, first = [], builder.bitcast(address, ir.IntType(8).as_pointer())
    for k in range(vector.count // 8):
        byte = builder.load(builder.gep(first, [cgutils.intp_t(k)]))
        index = builder.zext(byte, cgutils.intp_t)
        parts.append(builder.load(builder.gep(table, [cgutils.intp_t(0), index], inbounds=True)))
    return _joined(builder, parts)


def _joined(builder: Any, parts: list[Any]) -> Any:
    while len(parts) > 1:
        width = 2 * parts[0].type.count
        order = ir.VectorType(ir.IntType(32), width)(list(range(width)))
        parts = [builder.shuffle_vector(*parts[k : k + 2], order) for k in range(0, len(parts), 2)]
    return parts[0]
