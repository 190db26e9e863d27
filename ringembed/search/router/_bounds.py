"""Lower bounds on the distance from a qubit to a chain, which steer the search for a path.

This is the landmark bound for A* (Goldberg and Harrelson, 2005). A qubit's *coordinates* are its
distances from the landmarks, and then their negatives. One step changes no coordinate by more than
one. So if a coordinate of a qubit exceeds its maximum over a chain by d, the qubit is at least d
steps from that chain.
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
    """Return ``max(table[row] - maxima[which])``. The two tables are given as pointers."""

    def lowering(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        left, right = (builder.load(_row(builder, *args[k : k + 2]), align=2) for k in (0, 2))
        name, kind = f"llvm.vector.reduce.smax.v{WIDTH}i16", ir.FunctionType(_ROW.element, [_ROW])
        largest = cgutils.get_or_insert_function(builder.module, kind, name)
        return builder.call(largest, [builder.sub(left, right)])

    return types.int16(table, types.intp, maxima, types.intp), lowering


@intrinsic
def raise_maxima(typing: Any, table: Any, row: Any, maxima: Any, which: Any, new: Any) -> Any:
    """Raise ``maxima[which]`` to at least ``table[row]``, or set it to that if it is `new`."""

    def lowering(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        left, right = (builder.load(_row(builder, *args[k : k + 2]), align=2) for k in (0, 2))
        higher = builder.select(builder.icmp_signed(">", left, right), left, right)
        builder.store(builder.select(args[4], left, higher), _row(builder, *args[2:4]), align=2)

    return types.void(table, types.intp, maxima, types.intp, types.boolean), lowering
