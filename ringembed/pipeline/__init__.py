"""One call, from its arguments to its samples. Other packages use only the names listed here.

A ``Job`` takes problems through the steps in this order. Each step returns a new value for the
next. A call without ``copies`` takes the same path, with a list of one copy.

1. ``_checking``: the arguments become ``Options``, and a BQM with its ``chain_strength`` a
   ``Request``.
2. ``_placers``: a ``Placer`` for the kind of target gives the ``Chains`` of each copy.
3. ``_choosing``: a rule, or pilots, give a ``Choice`` of ``Strengths`` in the problem's units.
4. ``build`` fits those to the child. The ``Plan`` has each copy's ``PhysicalModel``.
5. ``_running``: ``submit`` sends the models together.
6. ``_running``: when the sample set is read, the child's answer is unembedded.

A *programming* is one call of the child, which may hold many copies on disjoint qubits. The *run*
is the programming that the user asked for. *Pilots* are trial anneals that are made before it to
choose the strengths, and their cost is counted in multiples of the run's.

If an error or Ctrl-C ends a step, ``_paid_work`` attaches the results so far to the exception.
"""

from ringembed.pipeline._checking import Request
from ringembed.pipeline._choosing import Choice
from ringembed.pipeline._finding import Chip, Target, given_embedding, read_target, target_for
from ringembed.pipeline._job import Job
from ringembed.pipeline._paid_work import attach_paid_work, own_copy
from ringembed.pipeline._running import Batch, Plan

__all__ = [
    "Batch",
    "Chip",
    "Choice",
    "Job",
    "Plan",
    "Request",
    "Target",
    "attach_paid_work",
    "given_embedding",
    "own_copy",
    "read_target",
    "target_for",
]
