"""Choose the strength of each bond, in the problem's own units.

- ``_spec`` reads the ``chain_strength`` argument into one of five types.
- ``_rules`` gives the strengths of a named rule, or what the user gave (``_given``). One of our
  rules is a shape from ``_formulas``, times one scale. ``_stored`` gives those of a calibration.
- ``_tune`` and ``_calibrate`` spend a budget on a better choice.
- ``pilots`` runs and scores the trial anneals by which the scale, tuning and calibration choose.

Nothing here changes strengths to suit a child's ranges. That happens when their model is built.
"""
