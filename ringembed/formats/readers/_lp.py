"""CPLEX's LP format, through dimod's reader."""

import re

import dimod

from ringembed.formats._problem import Objective, Sense
from ringembed.formats._source import Source

# The word that starts an objective, unless it is a row's name.
_SENSE = re.compile(r"(?<!\S)(min|max)(imi[sz]e|imum)?(?!\S)(?!\s*:)", re.IGNORECASE)
# The headings that may follow it.
_SECTION = r"(subject to|such that|s\.?t\.?|bounds?|bin(ary|aries)?|gen(erals?)?|end)"
# Sections of constraints that dimod's reader passes over.
_OTHER_CONSTRAINTS = re.compile(
    r"^\s*(sos\w*|lazy constraints|general constraints)\s*\n(?!\s*end\b)", re.I | re.M
)
# A sign with no term after it, which dimod's reader takes for a 1.
_LONE_SIGN = re.compile(rf"[-+](?=\s*{_SECTION}(?!\S))", re.IGNORECASE)


def read_lp(source: Source) -> Objective:
    """Read a binary model if the file is one, and otherwise a constrained model."""
    text = source.text
    content = re.sub(r"\\.*", "", text.content).replace("\u2212", "-")
    text.require_unicode(1, content)

    def error(found: re.Match[str], message: str) -> ValueError:
        return text.error(content.count("\n", 0, found.end()) + 1, message)

    senses = list(_SENSE.finditer(content))
    if not senses or content[: senses[0].start()].strip():
        raise text.error(1, "expected Minimize or Maximize, with only comments above it")
    for second in senses[1:]:
        raise error(second, "this is a second objective")
    if section := _OTHER_CONSTRAINTS.search(content):
        raise error(section, f"dimod cannot read {section[1]}; write them as linear constraints")
    if sign := _LONE_SIGN.search(content):
        raise error(sign, "a sign has no term after it")
    if content.split()[-1].lower() != "end":
        raise text.error(text.line_at(len(text.content) - 1), "expected End; is the file cut off?")
    try:
        cqm = dimod.lp.loads(content[: senses[0].start()] + "min" + content[senses[0].end() :])
    except (ValueError, RuntimeError, IndexError) as cause:
        raise ValueError(f"{text.name} is not an LP file that dimod can read: {cause}") from None
    sense = Sense.MAXIMUM if senses[0][1].lower() == "max" else Sense.MINIMUM
    bounds = {v: (cqm.lower_bound(v), cqm.upper_bound(v)) for v in cqm.variables}
    real = {v for v in bounds if cqm.vartype(v) is dimod.REAL}
    fixed = {v: lo for v, (lo, hi) in bounds.items() if lo == hi and (v in real or lo % 1 == 0)}
    if cqm.constraints or any(v in real or bounds[v] != (0, 1) for v in bounds.keys() - fixed):
        return Objective(cqm, sense)
    notes = [f"{len(fixed):,} variables are fixed by their bounds, and left out"] * bool(fixed)
    return Objective(_binary_model(cqm, fixed), sense, tuple(notes))


def _binary_model(cqm: dimod.CQM, fixed: dict[str, float]) -> dimod.BQM:
    """Return the objective, without the `fixed` variables."""
    objective = (cqm.fix_variables(fixed, inplace=False) if fixed else cqm).objective
    bqm = dimod.BQM({v: 0 for v in cqm.variables if v not in fixed}, {}, objective.offset, "BINARY")
    bqm.add_linear_from(objective.iter_linear())
    for u, v, bias in objective.iter_quadratic():
        if u == v:
            bqm.add_linear(u, bias)
        else:
            bqm.add_quadratic(u, v, bias)
    return bqm
