"""Time ``read_problem`` on large files, each in a new process, beside dimod's reader of rows."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from _shared import header, row

# Rows in each large file.
ROWS = 1_000_000
# Variables among which they are drawn, for a mean degree of 20.
VARIABLES = 100_000

# VmHWM, unlike getrusage, forgets the parent's memory.
MEASURE = """
import re, sys, time, warnings
from dimod.serialization import coo
from ringembed import read_problem
warnings.simplefilter("ignore")  # A few of the random edges are repeated.
started = time.perf_counter()
{}
print(time.perf_counter() - started)
print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
"""
OURS = "read_problem(*sys.argv[1:])"
DIMOD = "coo.load(open(sys.argv[1]), vartype='SPIN')"


def measure(code, *arguments):
    """Return the seconds that `code` takes, and the peak megabytes of its whole process."""
    command = [sys.executable, "-c", MEASURE.format(code), *map(str, arguments)]
    seconds, kilobytes = subprocess.check_output(command).split()
    return float(seconds), int(kilobytes) * 1024 / 1e6


def files():
    """Yield each file's description, format and content."""
    rng = np.random.default_rng(0)
    first = rng.integers(VARIABLES, size=ROWS)
    second = (first + rng.integers(1, VARIABLES, size=ROWS)) % VARIABLES
    terms = (first + 1).tolist(), (second + 1).tolist(), rng.normal(size=ROWS).tolist()

    def rows(pattern):
        return "".join(map((pattern + "\n").format, *terms))

    yield "a million rows", "coo", rows("{} {} {:.16f}")
    yield "with names, as CSV", "coo", "source,target,weight\n" + rows("x{},x{},{:.16f}")
    yield "as networkx writes them", "coo", rows("{} {} {{'weight': {}}}")
    yield "with a header", "maxcut", f"{VARIABLES} {ROWS}\n" + rows("{} {} {:.16f}")
    yield "without weights", "dimacs", f"p edge {VARIABLES} {ROWS}\n" + rows("e {} {}")
    yield "two lines, ten million variables", "maxcut", "10000000 1\n1 2 1\n"


if __name__ == "__main__":
    header("file", "format", "s", "peak MB", "time against dimod's million rows")
    with tempfile.TemporaryDirectory() as folder:
        path, peer = Path(folder, "problem"), None
        for name, format, content in files():
            path.write_text(content)
            if peer is None:
                peer, megabytes = measure(DIMOD, path)
                row("a million rows, by dimod", format, f"{peer:.2f}", f"{megabytes:.0f}", "1")
            seconds, megabytes = sorted(measure(OURS, path, format, "SPIN") for _ in range(3))[1]
            row(name, format, f"{seconds:.2f}", f"{megabytes:.0f}", f"{seconds / peer:.2f}")
