"""Find minor embeddings: native shapes, a global placement, and the router.

The search first tries *native* embeddings, which a chip holds by its construction. Otherwise a
*placement* gives each variable a qubit to start from, and the *router* grows chains from those.
Effort is counted as *work*, roughly the couplers looked at, so that a seed fixes the result.

One seed must give the same chains on every x86 CPU, and a difference in the last bit of a
coordinate is enough to change them. NumPy and BLAS choose their code by the CPU, so this package
keeps to three rules:

- A sort whose keys can be equal is stable, and nothing uses ``argpartition``.
- Matrices of floats are not passed to BLAS or LAPACK (``@``, ``dot``, ``eigh``).
- Coordinates and costs come from arithmetic and square roots, which IEEE 754 rounds in one way.
  Logarithms and powers are kept for thresholds, where the last bit decides nothing.
"""

from typing import NamedTuple

DEFAULT_TRIES = 10
"""The most placements to route, as many as minorminer's restarts."""


class Found(NamedTuple):
    """What a search came to.

    Attributes:
        chains: The best found. Unless they are `valid`, they overlap or there are none.
        hopeless: Whether the source is so large that no other search is worth running.
    """

    chains: list[list[int]]
    valid: bool
    hopeless: bool = False
