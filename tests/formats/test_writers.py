"""A random problem that another library wrote reads back equal, or the user is told why not."""

import csv
import io
import re
import warnings

import dimod
import networkx as nx
import numpy as np
import pandas as pd
import pytest

WORDS = ["from", "to", "source", "weight", "node", "start", "end", "target", "cost", "offset"]
LABELS = {
    "from 0": list(range(10)),
    "from 1": list(range(1, 11)),
    "scattered": [7, -3, 2**40, 100, 0, 12, 2024, 5, -1, 1],
    "v0": [f"v{k}" for k in range(10)],
    "n1": [f"n{k}" for k in range(1, 11)],
    "node_1": [f"node_{k}" for k in range(1, 11)],
    "letters": list("abcdefghkl"),
    "column letters": list("uvwijcpexy"),
    "column words": WORDS,
    "padded": [f"{k:03}" for k in range(10)],
    "mixed": ["hub", *"123456789"],
    "people": ["Zoë", "O'Neil", "Ana", "李", "Bo", "Jean-Luc", "Al", "Eve", "x.y", "=A1"],
    "spaced": ["New York", "Rome", "Node 1", "Node 2", "Oslo", "Rio de Janeiro", *"abcd"],
    "punctuated": ["a,b", "c;d", "e|f", 'say "g"', "#7", "50%", "x[0]", "x[1]", "{y}", "z"],
}
# Labels that a writer without quotes can keep apart from its delimiters.
PLAIN = [kind for kind in LABELS if kind not in ("spaced", "punctuated")]
BIASES = [
    lambda rng: int(rng.choice([-9, -2, -1, 1, 2, 5])),
    lambda rng: float(rng.choice([-1.5, 0.25, 1.0, 4.0])),
    lambda rng: float(rng.normal() * 10.0 ** rng.integers(-7, 7)),
]
HEADERS = [
    ["source", "target", "weight"],
    ["u", "v", "bias"],
    ["i", "j", "J"],
    ["node1", "node2", "value"],
    ["From", "To", "Cost"],
    ["who", "whom", "times"],
]
# What a message must speak of, if it is to name the cause.
CAUSES = (
    "header|title|--format|comment|nodes or biases|is read as an edge|is ambiguous|another weight"
)


def pick(rng, choices):
    return choices[rng.integers(len(choices))]


def random_rows(rng, labels):
    """Distinct edges in any order and direction, with a weight for each in half of all cases."""
    size = rng.integers(2, len(labels) + 1)
    pairs = np.argwhere(np.triu(rng.random((size, size)) < rng.random(), 1)).tolist() or [[0, 1]]
    if rng.random() < 0.5:
        pairs = rng.permuted(rng.permutation(pairs), axis=1).tolist()
    bias, width = pick(rng, BIASES), rng.integers(2, 4)
    return [(labels[i], labels[j], bias(rng))[:width] for i, j in pairs]


def by_networkx(rng, rows):
    graph, file = nx.Graph(), io.BytesIO()
    kind, others = pick(rng, [lambda x: x, np.float64]), pick(rng, [{}, {"color": "red, {dark}"}])
    for u, v, *weight in rows:
        graph.add_edge(u, v, **others | ({"weight": kind(*weight)} if weight else {}))
    data = pick(rng, [True, ["weight"] if len(rows[0]) == 3 else False])
    nx.write_edgelist(graph, file, delimiter=pick(rng, "  ,\t;"), data=data)
    return file.getvalue()


def by_pandas(rng, rows):
    header = pick(rng, [*HEADERS, None, None, False, False])
    frame = pd.DataFrame(rows, columns=header[: len(rows[0])] if header else None)
    options = {"sep": pick(rng, ",,,;\t| "), "quoting": pick(rng, [csv.QUOTE_MINIMAL] * 3 + [2])}
    if options["sep"] == ";":
        options["decimal"] = ","
    # Without a name above each column, an index cannot be told from a variable or from pandas'
    # own labels of a matrix. Nor can a header of 0 1, between spaces, be told from an edge.
    if header in HEADERS[:3]:
        frame = frame[rng.permutation(frame.columns)]
        options["index"] = options["sep"] != " " and rng.random() < 0.5
    elif header is None and options["sep"] == " " and len(rows[0]) == 2:
        header = False
    return frame.to_csv(**{"index": False, "header": header is not False} | options)


def by_numpy(rng, rows):
    file, delimiter = io.StringIO(), pick(rng, " ,\t")
    names = delimiter.join(pick(rng, HEADERS)[: len(rows[0])])
    options = pick(rng, [{}, {"header": names}, {"header": names, "comments": ""}])
    if isinstance(rows[0][0], int) and rng.random() < 0.5:
        np.savetxt(file, np.array(rows, dtype=float), delimiter=delimiter, **options)
    else:
        np.savetxt(file, np.array(rows, dtype=object), "%s", delimiter, **options)
    return file.getvalue()


def by_csv(rng, rows):
    file = io.StringIO()
    dialect, quoting = pick(rng, ["excel", "excel-tab", "unix"]), pick(rng, [0, 0, 1, 2])
    header = pick(rng, [*HEADERS, [], [], []])[: len(rows[0])]
    csv.writer(file, dialect, quoting=quoting).writerows([header] * bool(header) + rows)
    return file.getvalue()


def outcome(read, content, format):
    """The model or None, and all that the user is told."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            bqm = read(content, format, "SPIN")
        except ValueError as error:
            return None, [str(error)]
    return bqm, [str(warning.message) for warning in caught]


@pytest.mark.parametrize(
    ("write", "kind"),
    [
        *((write, kind) for write in (by_networkx, by_numpy) for kind in PLAIN),
        *((write, kind) for write in (by_pandas, by_csv) for kind in LABELS),
    ],
)
def test_a_table_reads_back_or_a_message_names_the_cause(write, kind, read):
    rng, equal = np.random.default_rng([*write.__name__.encode(), *kind.encode()]), 0
    for trial in range(20):
        rows = random_rows(rng, LABELS[kind])
        content = write(rng, rows)
        # Labels are integers if all in the file are, as they may be of the mixed kind.
        spell = int if kind == "mixed" and "hub" not in str(rows) else lambda label: label
        expected = dimod.BQM({}, {(spell(u), spell(v)): [*w, 1][0] for u, v, *w in rows}, 0, "SPIN")
        bqm, messages = outcome(read, content, "edges" if trial % 2 else None)
        equal += bqm == expected
        if bqm != expected:
            assert re.search(rf"problem, line \d+: .*({CAUSES})", "\n".join(messages)), content
        if bqm is not None and bqm != expected:  # Only the line that was named is in doubt.
            differing = {*map(frozenset, bqm.quadratic)} ^ {*map(frozenset, expected.quadratic)}
            assert len(differing) <= 1 or re.search("comment|matrix", str(messages)), content
    assert equal >= 10


@pytest.mark.parametrize("seed", range(4))
def test_a_matrix_reads_back_with_zeros_or_with_blank_cells(seed, read):
    rng = np.random.default_rng(seed)
    for _ in range(30):
        size = rng.integers(3, 8)
        full = rng.choice([-7.5, -2, 3, 4.25, 12], (size, size))
        q = pick(rng, [full, np.triu(full), np.tril(full), np.triu(full, 1), np.tril(full, -1)])
        labels = LABELS[pick(rng, ["from 0", "v0", "letters", "people", "spaced"])][:size]
        frame = pd.DataFrame(q, labels, labels)
        frame = frame.where(frame != 0) if rng.random() < 0.7 else frame
        labelled, sep = rng.random() < 0.5, pick(rng, ",;\t")
        content = frame.to_csv(
            sep=sep, header=labelled, index=labelled, decimal=".,"[sep == ";"], lineterminator="\n"
        )
        expected = dimod.BQM(q, "SPIN")
        expected.relabel_variables(dict(enumerate(labels)) if labelled else {})
        for format in "matrix", None:
            bqm, messages = outcome(read, content, format)
            if bqm != expected:
                assert re.search("labels or entries|--format|blank", str(messages)), content
                assert size <= 3 or "labels or entries" in messages[0], content


@pytest.mark.parametrize("size", [1, 2, 3, 4, 60])
@pytest.mark.parametrize(
    ("corner", "sep"), [('""', ","), ('""', ";"), (None, " ")], ids=["csv", "csv2", "table"]
)
def test_a_matrix_as_r_writes_it_is_a_matrix(corner, sep, size, read):
    q = np.triu(np.arange(size * size).reshape(size, size) % 7 - 2)
    names = [f"V{k + 1}" for k in range(size)]
    header = [corner] * bool(corner) + [f'"{name}"' for name in names]
    rows = [[f'"{k + 1}"', *map(str, row)] for k, row in enumerate(q)]
    expected = dimod.BQM(q, "SPIN").relabel_variables(dict(enumerate(names)))
    content = "\n".join(map(sep.join, [header, *rows]))
    if corner or size > 1:  # Without its corner, one entry is as much an edge below a title.
        assert outcome(read, content, None) == (expected, [])
