"""Lower bounds on the distance from a qubit to a chain, which steer the search for a path.

This is the landmark bound for A* (Goldberg and Harrelson, 2005). A qubit's *coordinates* are its
distances from the landmarks, and then their negatives. One step changes none by more than one. So a
qubit is at least as far from a chain as any of its coordinates is above the chain's largest.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from ringembed.search import _landmarks

WIDTH = 2 * _landmarks.COUNT  # Coordinates for each qubit.
_FARTHEST = 2**14 - 1  # Differences must fit in 16 bits.
_ROW = ir.VectorType(ir.IntType(16), WIDTH)


def coordinates(landmark_distances: np.ndarray) -> np.ndarray:
    """Return the coordinates of all qubits, in a row."""
    distances = np.minimum(landmark_distances, _FARTHEST).astype(np.int16)
    return np.hstack([distances, -distances]).ravel()


def _row(builder: Any, table: Any, index: Any) -> Any:
    return builder.gep(builder.bitcast(table, _ROW.as_pointer()), [index])


@intrinsic
def excess(typing: Any, table: Any, row: Any, maxima: Any, which: Any) -> Any:
    """Return the most by which a row of `table` is above one of `maxima`. Both are pointers."""

    def lowering(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        left, right = (builder.load(_row(builder, *args[k : k + 2]), align=2) for k in (0, 2))
        name, kind = f"llvm.vector.reduce.smax.v{WIDTH}i16", ir.FunctionType(_ROW.element, [_ROW])
        largest = cgutils.get_or_insert_function(builder.module, kind, name)
        return builder.call(largest, [builder.sub(left, right)])

    return types.int16(table, types.intp, maxima, types.intp), lowering


@intrinsic
def raise_maxima(typing: Any, table: Any, row: Any, maxima: Any, which: Any, new: Any) -> Any:
    """Raise a row of `maxima` to cover a row of `table` or, if it is `new`, set it to that row."""

    def lowering(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        left, right = (builder.load(_row(builder, *args[k : k + 2]), align=2) for k in (0, 2))
        higher = builder.select(builder.icmp_signed(">", left, right), left, right)
        builder.store(builder.select(args[4], left, higher), _row(builder, *args[2:4]), align=2)

    return types.void(table, types.intp, maxima, types.intp, types.boolean), lowering
