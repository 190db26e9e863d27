"""The steps of one call: check, place, choose strengths, build, run and report.

``EmbeddingComposite.sample`` goes through them in this order. Each step returns a new value for
the next. A call without ``copies`` takes the same path, with a list of one copy.

1. ``_checking``: the arguments become ``Options``, the BQM a ``Problem``, and ``chain_strength`` a
   ``Spec``.
2. ``_placing``: a ``Placer`` for the kind of target gives a ``Placement``, with the ``Chains`` of
   each copy and any other places that pilots may try.
3. ``_choosing``: a rule, or pilots, give a ``Choice`` of ``Strengths`` in the problem's units.
4. ``_planning``: ``build`` fits those to the child. The ``Plan`` has each copy's ``PhysicalModel``.
5. ``_running``: ``submit`` sends the models together. When the sample set is read, the child's
   answer is unembedded, and ``_report`` writes ``info``.

A *programming* is one call of the child, which may hold many copies on disjoint qubits. The *run*
is the programming that the user asked for. *Pilots* are trial anneals that are made before it to
choose the strengths, and their cost is counted in multiples of the run's.

If an error or Ctrl-C ends a step, ``_paid_work`` attaches the results so far to the exception.
"""
