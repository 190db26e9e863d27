"""Time ``read_problem`` on large files, each in a new process, beside dimod's reader of rows."""

import subprocess
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

import numpy as np
from _shared import figure, header, row

SEEDS = 5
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


def files(seed):
    """Yield each file's description, format and content."""
    rng = np.random.default_rng(seed)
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


def main():
    runs = defaultdict(list)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "problem")
        for seed in range(SEEDS):
            peer = None
            for name, format, content in files(seed):
                path.write_text(content)
                peer = peer or measure(DIMOD, path)[0]
                seconds, megabytes = measure(OURS, path, format, "SPIN")
                runs[name, format].append((seconds, megabytes, seconds / peer))
    header("file", "format", "s (95%)", "peak MB", "time against dimod's million rows")
    for case, results in runs.items():
        row(*case, *map(figure, zip(*results, strict=True)))


if __name__ == "__main__":
    main()
