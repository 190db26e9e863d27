"""The steps of one call: check, place, choose strengths, build, run and report.

``EmbeddingComposite.sample`` goes through them in this order. Each takes whole values and returns a
new one, and one copy is a list of one.

1. ``_checking``: the arguments become ``Options``, the BQM a ``Problem``, and ``chain_strength`` a
   ``Spec``.
2. ``_placing``: a ``Placer`` for the kind of target gives a ``Placement``, with the ``Chains`` of
   each copy and any other places that pilots may try.
3. ``_choosing``: a rule, or pilots, give a ``Choice`` of ``Strengths`` in the problem's units.
4. ``_planning``: ``build`` fits those to the child. The ``Plan`` has each copy's ``PhysicalModel``.
5. ``_running``: ``submit`` sends the models together. When the sample set is read, the child's
   answer is unembedded, and ``_report`` writes ``info``.

If an error or Ctrl-C ends a step, ``_paid_work`` puts what has been paid for on that error.
"""
