"""The study's report, in Markdown."""

from collections.abc import Iterable

from ringembed.experiments.study import _claims, _verdicts
from ringembed.experiments.study._figures import FIGURES
from ringembed.experiments.study._protocol import GROWTH, LARGE_SPINS, PROFILES, Counts, Profile
from ringembed.experiments.study._study import Study

NAME = "report.md"
"""The report's name in a study's folder."""

_CHOOSING = "instances x reads to choose J_c"
"""The row of the protocol's table for which the paper gives no value."""

_COLUMNS = ["claim", "verdict", "checks that hold", "figure (95% interval)", "instances"]
"""The header of the table of claims."""

_INTRODUCTION = """\
# The paper's study: {profile} profile, seed {seed}

Shirai, Tanaka and Togawa, IEEE Access 8 (2020), doi 10.1109/ACCESS.2020.3040017, run again with
`ringembed reproduce`. ME i is rings of N - 1 spins, ME ii rings as long as the degree, and ME iii
those rings with length-dependent strengths.

## Claims

A claim is a set of checks, such as one for each family and size. It holds if every check's 95%
interval lies where the claim puts it, and does not hold if any lies wholly outside. Otherwise, or
with fewer than {fewest} instances, there is too little data. The figure shown is the least
favourable one. Energies are compared from N = {smallest} up, instance by instance; intervals are
Student's for those and the bootstrap's for R99 and J_c, not corrected for the number of checks.
"""
_LOOKS = """\
While a claim is open, each of its open checks is made again on {growth} times the instances, up to
{looks} looks in all; a check of one instance gets more reads instead. Every look uses a
{level:.4g}% interval, so the one at which a check stops holds at 95%. Added instances have new
graphs. J_c stays as first chosen, except in checks of J_c itself. The protocol and the figures
show the first look.
The long schedule is the linear one, with the instances and reads of the large cells.
"""
_METHOD = """\
J_c is chosen to 0.1, for the least mean energy or the least median R99, on reads other than those
reported. Sites are chosen at random; reads that are annealed together share that choice alone.
"""


def report(study: Study, claims: list[_verdicts.Claim]) -> str:
    """Return the text, which refers to the figures by their names."""
    introduction = _INTRODUCTION.format(
        profile=study.profile.name,
        seed=study.seed,
        fewest=_verdicts.MIN_INSTANCES,
        smallest=_claims.SMALLEST_TESTED,
    )
    profile = study.profile
    looking = _LOOKS.format(growth=GROWTH, looks=profile.looks, level=100 * (1 - profile.alpha))
    ours, paper = _settings(study.profile), _settings(PROFILES["full"])
    paper["sizes N"] = "8 to 28 for R99; past 100 for energy"
    paper[_CHOOSING] = "not stated"
    sections = [
        introduction,
        *([looking] if profile.looks > 1 else []),
        _table(_COLUMNS, map(_row, claims)),
        "## Protocol\n",
        _table(
            ["", "this run", "the paper"],
            ([name, ours[name], paper.get(name, "")] for name in ours),
        ),
        _METHOD,
        "## Figures\n",
        *(f"{draw.__doc__}\n\n![]({name})\n" for name, draw in FIGURES.items()),
    ]
    return "\n".join(sections)


def _row(claim: _verdicts.Claim) -> list[str]:
    held = sum(check.verdict == _verdicts.HOLDS for check in claim.checks)
    check = claim.deciding
    figure = (
        [f"{check.what}: {check.estimate}", str(check.count)] if check else ["not measured", ""]
    )
    return [claim.statement, f"**{claim.verdict}**", f"{held} of {len(claim.checks)}", *figure]


def _settings(profile: Profile) -> dict[str, str]:
    def counts(small: Counts, large: Counts) -> str:
        first, second = ("{} x {}".format(*each) for each in (small, large))
        return first if small == large else f"{first}; past {LARGE_SPINS:,} spins {second}"

    return {
        "sizes N": ", ".join(map(str, profile.sizes)),
        "graphs": str(profile.graphs),
        "instances x reads reported": counts(profile.small.report, profile.large.report),
        _CHOOSING: counts(profile.small.choose, profile.large.choose),
        **{f"sweeps, {name} schedule": f"{count:,}" for name, count in profile.sweeps.items()},
    }


def _table(names: list[str], rows: Iterable[list[str]]) -> str:
    return "".join(f"| {' | '.join(row)} |\n" for row in (names, ["---"] * len(names), *rows))
