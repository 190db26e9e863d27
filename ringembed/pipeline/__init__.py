"""The steps of one call: check, place, choose strengths, run and report.

``EmbeddingComposite.sample`` goes through them in this order. Each takes whole values and returns a
new one, and one copy is a list of one.

1. ``_checking``: the arguments become ``Options``, and the BQM a ``Problem``.
2. ``_placing``: a ``Placer`` for the kind of target gives the ``Chains`` of each copy.
3. ``_choosing``: a rule, or pilots, give their ``Strengths``. ``plan`` there runs steps 1 to 3.
4. ``_running``: ``build`` makes a ``PhysicalModel`` of each, and ``submit`` sends them together.
5. When the sample set is read, the child's answer is unembedded, and ``_report`` writes ``info``.
"""
