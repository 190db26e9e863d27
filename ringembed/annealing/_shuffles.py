"""The vector operations that move bytes: from spins to their fields, and back.

Spins are masks with a byte for each read. A CPU can look up a whole register of bytes in a table
of 16 at once, so a wider number is looked up a byte at a time, and its bytes are then zipped
together. x86 zips only within each 16 bytes of a register, which leaves the reads in another order,
here called *zipped*. Putting them back would cost up to a fifth of a sweep, so fields and noise
stay in that order, on every CPU, until `exceeds` turns them into spins again.
"""

import re
from collections.abc import Iterable
from contextlib import suppress
from functools import cache, partial, reduce
from typing import Any

import numpy as np
from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from ringembed.annealing._vector import Vector, address, as_vector, resized

ENTRIES = 16
"""The entries of a table for `look_up`."""

_X86_LOOKUPS = {
    64: ("zmm", "llvm.x86.avx512.pshuf.b.512"),
    32: ("ymm", "llvm.x86.avx2.pshuf.b"),
    16: ("xmm", "llvm.x86.ssse3.pshuf.b.128"),
}
"""For each size of register in bytes, its name in assembly, and its lookup instruction."""


@cache
def _lookup_instruction(triple: str, cpu: str, features: str, most: int) -> tuple[int, str | None]:
    """Return the size and name of the CPU's widest lookup of up to `most` bytes, if it has one.

    Features imply and exclude each other, and ``NUMBA_CPU_NAME`` implies more. So the safe way to
    learn what LLVM may use is to let it compile a shuffle of bytes, and to read the result.
    """
    if triple.startswith(("aarch64", "arm64")):
        return ENTRIES, "llvm.aarch64.neon.tbl1.v16i8"
    vector, module = ir.VectorType(ir.IntType(8), 64), ir.Module()
    function = ir.Function(module, ir.FunctionType(vector, [vector]), "probe")
    builder, (given,) = ir.IRBuilder(function.append_basic_block()), function.args
    order = ir.VectorType(ir.IntType(32), 64)([lane ^ 15 for lane in range(64)])
    builder.ret(builder.shuffle_vector(given, given, order))
    machine = binding.Target.from_triple(triple).create_target_machine(cpu, features)
    assembly = machine.emit_assembly(binding.parse_assembly(str(module)))
    for size, (register, _) in _X86_LOOKUPS.items():
        if re.search(f"pshufb.*{register}", assembly):
            return min(size, most), _X86_LOOKUPS[min(size, most)][1]
    return ENTRIES, None


class _Registers:
    """Builds LLVM code for vectors of `lanes` lanes, each held as a list of the CPU's registers.

    LLVM makes poor code of shuffles that are wider than a register.
    """

    def __init__(self, context: Any, builder: Any, lanes: int) -> None:
        self.builder = builder
        self.size, self.instruction = ENTRIES, None
        with suppress(AttributeError):  # This way to learn the CPU is private to Numba.
            cpu = context.codegen().magic_tuple()
            self.size, self.instruction = _lookup_instruction(*cpu, lanes)

    def pick(self, first: Any, second: Any, lanes: Iterable[int]) -> Any:
        """Return the chosen `lanes` of two vectors laid end to end."""
        order = [int(lane) for lane in lanes]
        indices = ir.VectorType(ir.IntType(32), len(order))(order)
        return self.builder.shuffle_vector(first, second, indices)

    def split(self, vector: Any) -> list[Any]:
        """Return the registers that hold a `vector` of integers."""
        step = 8 * self.size // vector.type.element.width
        firsts = range(0, vector.type.count, step)
        return [self.pick(vector, vector, range(first, first + step)) for first in firsts]

    def join(self, parts: list[Any]) -> Any:
        """Return the vector that the registers hold."""
        while len(parts) > 1:
            both = range(2 * parts[0].type.count)
            parts = [self.pick(parts[k], parts[k + 1], both) for k in range(0, len(parts), 2)]
        return parts[0]

    def zip(self, low: list[Any], high: list[Any]) -> list[Any]:
        """Return integers of twice the size, with these halves, in zipped order."""
        count, bits = low[0].type.count, low[0].type.element.width
        wide = ir.VectorType(ir.IntType(2 * bits), count // 2)
        return [
            self.builder.bitcast(self.pick(first, second, lanes), wide)
            for lanes in self._zip_orders(count)
            for first, second in zip(low, high, strict=True)
        ]

    def unzip(self, parts: list[Any]) -> list[Any]:
        """Return the low halves of integers in zipped order. This undoes `zip`."""
        count, bits = 2 * parts[0].type.count, parts[0].type.element.width // 2
        parts = [self.builder.bitcast(p, ir.VectorType(ir.IntType(bits), count)) for p in parts]
        lanes, half = np.argsort(self._zip_orders(count).ravel())[:count], len(parts) // 2
        return [self.pick(parts[k], parts[half + k], lanes) for k in range(half)]

    def _zip_orders(self, count: int) -> np.ndarray:
        """Return the lanes that x86's "unpack low" and "unpack high" take from two registers."""
        lanes = np.arange(2 * count).reshape(2, self.size // 16, 2, -1)
        return lanes.transpose(2, 1, 3, 0).reshape(2, count)

    def look_up(self, table: Any, keys: Any) -> Any:
        """Return ``table[keys]``, for a pointer to 16 bytes and one register of keys."""
        builder = self.builder
        if self.instruction is None:
            entries, found = builder.bitcast(table, keys.type.element.as_pointer()), keys
            for lane in map(ir.IntType(32), range(self.size)):
                entry = builder.load(builder.gep(entries, [builder.extract_element(keys, lane)]))
                found = builder.insert_element(found, entry, lane)
            return found
        entries = builder.load(table, align=1)
        repeated = self.pick(entries, entries, np.arange(self.size) % ENTRIES)
        return self.call(self.instruction, repeated, keys)

    def call(self, instruction: str, first: Any, second: Any) -> Any:
        """Return the result of one of LLVM's intrinsics on two registers of one type."""
        signature = ir.FunctionType(first.type, [first.type, first.type])
        function = cgutils.get_or_insert_function(self.builder.module, signature, instruction)
        return self.builder.call(function, [first, second])


@intrinsic
def keys_of(typing: Any, masks: Any) -> Any:
    """Return the bytes whose bits 0 to 3 are set where each of a tuple of four `masks` is true."""
    result = masks.dtype

    def lowering(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        registers, four = (
            _Registers(context, builder, result.lanes),
            cgutils.unpack_tuple(builder, args[0]),
        )
        if registers.size != 32:
            bits = (builder.and_(mask, mask.type(1 << k)) for k, mask in enumerate(four))
            return reduce(builder.or_, bits)
        # AVX2 saves two steps of seven by averaging: that shifts a mask's bit in at the top.
        average, parts = partial(registers.call, "llvm.x86.avx2.pavg.b"), []
        for first, *others in zip(*map(registers.split, four), strict=True):
            high = reduce(average, others, builder.and_(first, first.type(-128)))
            words = builder.bitcast(high, ir.VectorType(ir.IntType(16), 16))
            parts.append(builder.bitcast(builder.lshr(words, words.type(4)), high.type))
        return registers.join(parts)

    return result(masks), lowering


@intrinsic
def store_table(typing: Any, tables: Any, index: Any, entries: Any) -> Any:
    """Write a table for `look_up` from `index` on: all first bytes, then all second ones.

    The 16 `entries` are float64. They are rounded if `tables` holds integers.
    """
    bits = tables.dtype.bitwidth
    as_bytes = Vector(types.int8, ENTRIES * bits // 8)

    def lowering(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        numbers = args[2]
        if isinstance(tables.dtype, types.Integer):
            # Floats of this size are whole, and have the number that was added in their low bits.
            numbers = builder.fadd(numbers, numbers.type(1.5 * 2**52))
            numbers = builder.bitcast(numbers, ir.VectorType(ir.IntType(64), ENTRIES))
            numbers = resized(builder, numbers, bits)
        whole = builder.bitcast(numbers, context.get_value_type(as_bytes))
        order = np.arange(as_bytes.lanes).reshape(ENTRIES, -1).T.ravel()
        planes = _Registers(context, builder, ENTRIES).pick(whole, whole, order)
        builder.store(planes, address(context, builder, tables, args, as_bytes), align=1)

    return types.void(tables, types.intp, entries), lowering


@intrinsic
def look_up(typing: Any, tables: Any, index: Any, keys: Any) -> Any:
    """Return, in zipped order, what the table at `index` has for `keys`, bytes from 0 to 15."""
    result = Vector(tables.dtype, keys.lanes)

    def lowering(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        registers = _Registers(context, builder, keys.lanes)
        table = address(context, builder, tables, args, Vector(types.int8, ENTRIES))
        pieces = [
            [
                registers.look_up(builder.gep(table, [cgutils.intp_t(byte)]), part)
                for part in registers.split(args[2])
            ]
            for byte in range(tables.dtype.bitwidth // 8)
        ]
        while len(pieces) > 1:
            pieces = [registers.zip(pieces[k], pieces[k + 1]) for k in range(0, len(pieces), 2)]
        return builder.bitcast(registers.join(pieces[0]), context.get_value_type(result))

    return result(tables, types.intp, keys), lowering


@intrinsic(prefer_literal=True)
def load_zipped(typing: Any, array: Any, index: Any, first: Any, lanes: Any) -> Any:
    """Take the 64 int16 from `index` on as zipped, and return those of `lanes` reads from `first`.

    A read thus gets the same entry in a block of any width.
    """
    result, half = (Vector(array.dtype, lanes.literal_value // parts) for parts in (1, 2))

    def lowering(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        low = builder.add(args[1], builder.lshr(args[2], args[2].type(1)))
        halves = [
            builder.load(address(context, builder, array, (args[0], start), half), align=1)
            for start in (low, builder.add(low, low.type(32)))
        ]
        return _Registers(context, builder, result.lanes).join(halves)

    return result(array, types.intp, types.intp, lanes), lowering


@intrinsic
def negated(typing: Any, mask: Any, zipped: Any) -> Any:
    """Return `zipped` with its sign changed in the reads for which the `mask` of bytes is true."""
    bits = zipped.element.bitwidth

    def lowering(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        registers = _Registers(context, builder, mask.lanes)
        parts = registers.split(args[0])
        while parts[0].type.element.width < bits:
            parts = registers.zip(parts, parts)
        wide = registers.join(parts)
        if isinstance(zipped.element, types.Integer):
            return builder.sub(builder.xor(args[1], wide), wide)
        signs = builder.and_(wide, wide.type(1 << bits - 1))
        changed = builder.xor(builder.bitcast(args[1], wide.type), signs)
        return builder.bitcast(changed, args[1].type)

    return zipped(mask, zipped), lowering


@intrinsic
def exceeds(typing: Any, zipped: Any, gain: Any, noise: Any) -> Any:
    """Return the mask of bytes of the reads in which ``zipped * gain > noise``.

    `noise` holds int16 in zipped order, and `gain` is a positive float. If `zipped` holds int32,
    `gain` must be within the range of float32, with room for the product.
    """
    result = Vector(types.int8, zipped.lanes)

    def lowering(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        registers = _Registers(context, builder, zipped.lanes)
        if zipped.element == types.int16:
            above = _exceeds_in_int16(context, builder, *args)
        else:
            above = _exceeds_in_floats(context, registers, zipped, *args)
        mask = ir.VectorType(ir.IntType(zipped.element.bitwidth), zipped.lanes)
        parts = registers.split(builder.sext(above, mask))
        while parts[0].type.element.width > 8:
            parts = registers.unzip(parts)
        return registers.join(parts)

    return result(zipped, types.float64, noise), lowering


def _exceeds_in_int16(context: Any, builder: Any, values: Any, gain: Any, noise: Any) -> Any:
    """Compare without overflow, by shrinking one side: `values` by `gain`, or `noise` by 1 / gain.

    The factor is rounded to a multiple of 2**-16, and the product is rounded down. Everything that
    depends on `gain` alone is moved out of the sweep by LLVM, and the CPU predicts the branches.
    """
    one, int32 = gain.type(1), ir.IntType(32)
    hot = builder.fcmp_ordered("<", gain, one)
    factor = builder.select(hot, gain, builder.fdiv(one, gain))
    whole = builder.fptosi(
        builder.fadd(builder.fmul(factor, one.type(2**16)), one.type(0.5)), int32
    )
    # A factor of zero would lose the sign of the noise, which decides a tie at zero temperature.
    for beyond, limit in ("<", int32(1)), (">", int32(2**16 - 1)):
        whole = builder.select(builder.icmp_signed(beyond, whole, limit), limit, whole)
    vector = Vector(types.int16, values.type.count)
    factors = as_vector(context, builder, whole, types.int32, vector)

    def shrink(side: Any) -> None:
        given = builder.load(side)
        product = builder.mul(resized(builder, given, 32), resized(builder, factors, 32))
        shrunk = resized(builder, builder.ashr(product, product.type(16)), 16)
        builder.store(shrunk, side)
        # From one half up, the factor has wrapped round in int16, and is too small by one.
        with builder.if_then(builder.icmp_signed(">=", whole, int32(2**15)), likely=False):
            builder.store(builder.add(shrunk, given), side)

    left, right = (cgutils.alloca_once_value(builder, side) for side in (values, noise))
    with builder.if_else(hot) as (if_hot, if_cold):
        with if_hot:
            shrink(left)
        with if_cold:
            shrink(right)
    return builder.icmp_signed(">", builder.load(left), builder.load(right))


def _exceeds_in_floats(
    context: Any, registers: _Registers, vector: Vector, values: Any, gain: Any, noise: Any
) -> Any:
    """Compare int32 in float32, and float64 as it is."""
    builder, parts = registers.builder, registers.split(noise)
    while parts[0].type.element.width < vector.element.bitwidth:
        parts = registers.zip([part.type(None) for part in parts], parts)
    wide = registers.join(parts)
    if isinstance(vector.element, types.Float):
        wide = resized(builder, builder.lshr(wide, wide.type(32)), 32)
    else:
        vector = Vector(types.float32, vector.lanes)
        values = builder.sitofp(values, context.get_value_type(vector))
    # The noise is now in the upper half of an int32, and so 2**16 times as large.
    gains = as_vector(context, builder, builder.fmul(gain, gain.type(2**16)), types.float64, vector)
    return builder.fcmp_ordered(">", builder.fmul(values, gains), builder.sitofp(wide, values.type))
