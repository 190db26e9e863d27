"""Written in any format, a model reads back equal. Other libraries write it where they can."""

import bz2
import functools
import gzip
import io
import json
import lzma

import dimod
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse

from ringembed.formats import FORMATS

pytestmark = pytest.mark.filterwarnings("ignore:.*problem, line")  # Checked in test_skipped.py.


def lines(*rows):
    return "".join(" ".join(map(str, row)) + "\n" for row in rows)


def entries(q, first=0):
    return [(i + first, j + first, q[i, j]) for i, j in np.argwhere(q).tolist()]


def saved(write, *args, **kwargs):
    write(file := io.BytesIO(), *args, **kwargs)
    return file.getvalue()


def form(q, vartype="BINARY", labels=None, offset=0):
    """The model x'Qx + offset, as dimod builds it."""
    bqm = dimod.BQM(q, vartype)
    bqm.offset += offset
    return bqm.relabel_variables(dict(enumerate(labels or ())), inplace=False)


def from_one(q):
    return range(1, len(q) + 1)


def symmetric(q):
    return q + np.triu(q, 1).T


def ising(q):
    return dimod.BQM(np.diag(q), np.triu(q, 1), 0, "SPIN")


def cut(q):
    return form(np.triu(q, 1), "SPIN", from_one(q))


def used(bqm):
    bqm.remove_variables_from([v for v in bqm.variables if not (bqm.degree(v) or bqm.linear[v])])
    return bqm


def names(q):
    return ["u", "v", "New York", "Zoë", "x,y", "w", "7a"][: len(q)]


def counted(q, first=1):
    return lines((len(q), np.count_nonzero(q)), *entries(q, first))


def bqpjson(q):
    terms = entries(q, 5)
    content = {
        "linear_terms": [{"id": i, "coeff": x} for i, j, x in terms if i == j],
        "quadratic_terms": [{"id_tail": i, "id_head": j, "coeff": x} for i, j, x in terms if i < j],
        "variable_ids": list(range(5, len(q) + 5)),
        "variable_domain": "boolean",
        "offset": 3,
        "scale": 0.5,
    }
    return json.dumps(content, indent=1), form(q, labels=content["variable_ids"], offset=3) / 2


def lp(q):
    bqm = form(q, labels=[f"x{i}" for i in range(len(q))], offset=3)
    return dimod.lp.dumps(dimod.CQM.from_bqm(bqm)), bqm


def qplib(q):
    terms = [(j, i, 2 * x) for i, j, x in entries(np.triu(q, 1), 1)]
    linear = [(i + 1, x) for i, x in enumerate(np.diag(q)) if x != 1]
    head = f"QPLIB_0\nQBN\nmaximize\n{len(q)} # variables\n{len(terms)} # quadratic terms\n"
    body = lines(*terms, [1.0], [len(linear)], *linear, [3], ["1e308"], *[[0]] * 6)
    return head + body, -form(q, labels=from_one(q), offset=3)


def qbsolv(q):
    diagonal = np.count_nonzero(np.diag(q))
    header = "p qubo 0", len(q), diagonal, np.count_nonzero(q) - diagonal
    return lines(["c scale : 2"], ["c offset : 3"], header, *entries(q)), 2 * form(q, offset=3)


def dimacs(q, both_ways=False):
    edges = entries(np.triu(q, 1), 1)
    rows = [("e", *edge) for edge in edges] + [("e", j, i, w) for i, j, w in edges] * both_ways
    return lines(["c a graph"], ("p edge", len(q), len(edges)), *rows), cut(q)


def edge_list(q):
    graph = nx.from_numpy_array(np.triu(q, 1) != 0, edge_attr=None)
    content = b"source target\n" + saved(lambda file: nx.write_edgelist(graph, file))
    return content, used(form(1.0 * (np.triu(q, 1) != 0), "SPIN"))


def table(q, columns, **options):
    rows = [(names(q)[i], names(q)[j], x, "a, b" * i, 9) for i, j, x in entries(q)]
    frame = pd.DataFrame(rows, columns=["Source", "Target", "Weight", "note", "year"])
    return frame[columns].to_csv(**options), used(form(q, labels=names(q)))


def frame(q):
    return pd.DataFrame(q, names(q), names(q))


def mtx(matrix, **options):
    return saved(scipy.io.mmwrite, matrix, **options)


def sparse(q):
    return scipy.sparse.coo_array(q)


# Each takes an upper triangle, and gives the content of a file and its model.
WRITERS = {
    "bqm": lambda q: (form(q).to_file().read(), form(q)),
    "json": lambda q: (json.dumps(ising(q).to_serializable()), ising(q)),
    "bqpjson": bqpjson,
    "lp": lp,
    "qplib": qplib,
    "qbsolv": qbsolv,
    "qoblib": lambda q: (
        "# ObjectiveOffset -3\n# Vars Non-zeros\n" + counted(q),
        form(symmetric(q), labels=from_one(q), offset=-3),
    ),
    "biqmac": lambda q: (counted(q), form(symmetric(q), labels=from_one(q))),
    "orlib": lambda q: (
        "3\n" + counted(2 * q) + counted(q) + counted(q[1:, 1:]),
        -form(symmetric(q), labels=from_one(q)),
    ),
    "qubist": lambda q: (counted(q, 0), ising(q)),
    "maxcut": lambda q: (counted(np.triu(q, 1)), cut(q)),
    "dimacs": dimacs,
    "dimacs both ways": lambda q: dimacs(q, both_ways=True),
    "edges": edge_list,
    "coo": lambda q: ("# vartype=SPIN\n" + lines(*entries(q)), used(ising(q))),
    "coo reordered": lambda q: table(q, ["Weight", "Target", "Source"], index=False),
    "coo with extras": lambda q: table(q, ["year", "Source", "note", "Weight", "Target"]),
    "coo tabs": lambda q: table(q, ["note", "Source", "Target", "Weight"], sep="\t"),
    "coo semicolons": lambda q: table(
        q, ["Source", "Target", "Weight", "note"], sep=";", decimal=","
    ),
    "npy": lambda q: (saved(np.save, q.T), form(q)),
    "npy spin": lambda q: (saved(np.save, q.astype(">f4")), form(q, "SPIN")),
    "mtx": lambda q: (mtx(sparse(q.T)), form(q, labels=from_one(q))),
    "mtx symmetric": lambda q: (mtx(sparse(symmetric(q))), form(symmetric(q), "SPIN", from_one(q))),
    "mtx array": lambda q: (mtx(q), form(q, labels=from_one(q))),
    "mtx symmetric array": lambda q: (mtx(symmetric(q)), form(symmetric(q), labels=from_one(q))),
    "mtx pattern": lambda q: (
        mtx(sparse(symmetric(q)), field="pattern", symmetry="general").replace(b"real", b"pattern"),
        cut(1.0 * (q != 0)),
    ),
    "matrix": lambda q: (saved(np.savetxt, q), form(q)),
    "matrix pandas": lambda q: (pd.DataFrame(q).to_csv(), form(q)),
    "matrix no index": lambda q: (pd.DataFrame(q).to_csv(index=False), form(q)),
    "matrix no header": lambda q: (frame(q).to_csv(header=False), form(q, labels=names(q))),
    "matrix named": lambda q: (
        frame(q)[::-1].to_csv(sep=";", decimal=","),
        form(q, "SPIN", names(q)),
    ),
    "matrix named index": lambda q: (frame(q).to_csv(index_label="id"), form(q, labels=names(q))),
}
NOT_DETECTED = ("biqmac", "orlib", "qubist", "maxcut")
HELD_WHOLE = ("bqm", "json", "bqpjson", "lp", "npy")
COUNTED = ("qbsolv", "qoblib", "biqmac", "orlib", "qubist", "maxcut", "dimacs", "mtx", "mtx array")


@functools.cache
def written(writer, size, seed=0):
    rng = np.random.default_rng([size, seed])
    q = np.triu(rng.integers(-40, 40, (size, size)) / 4 * (rng.random((size, size)) < 0.7))
    content, model = WRITERS[writer](q + 0.0)
    format = writer.split()[0]
    options = {"vartype": model.vartype} | ({"instance": 2} if format == "orlib" else {})
    return content.encode() if isinstance(content, str) else content, model, format, options


def test_every_format_of_binary_models_has_a_writer():
    assert {writer.split()[0] for writer in WRITERS} == FORMATS.keys() - {"cqm"}


@pytest.mark.parametrize("writer", WRITERS)
def test_a_model_reads_back_and_detection_is_right_or_asks(writer, read):
    for size in range(writer.startswith(("matrix", "mtx")), 8):
        for seed in range(2 if size else 1):  # There is only one empty model.
            content, model, format, options = written(writer, size, seed)
            assert read(content, format, **options) == model, content
            if format in NOT_DETECTED:
                continue
            try:
                detected = read(content, **options)
            except ValueError:
                assert format == "matrix", content
                assert size <= 3, content
            else:
                assert detected == model or (writer, size) in TERMS_TOO, content


# With names down its side, a matrix this small is also a table of the usual kind.
TERMS_TOO = {("matrix no header", 1), ("matrix no header", 2)}


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress])
@pytest.mark.parametrize("writer", ["bqm", "npy", "lp", "mtx", "coo with extras"])
def test_a_packed_file_is_read_unless_it_is_cut_off(writer, pack, read):
    content, model, _, options = written(writer, 5)
    packed = pack(content)
    assert read(packed, **options) == model
    for length in range(10, len(packed), 13):
        with pytest.raises(ValueError, match="problem cannot be unpacked"):
            read(packed[:length], **options)


@pytest.mark.parametrize("writer", HELD_WHOLE + COUNTED)
def test_a_file_cut_off_before_its_last_row_is_an_error(writer, read):
    content, _, format, options = written(writer, 3)
    content = content.rstrip()
    end = len(content) if writer in HELD_WHOLE else content.rindex(b"\n")
    for length in range(0, end, 1 + end // 100):
        with pytest.raises(ValueError, match="problem"):
            read(content[:length], format, **options)


@pytest.mark.parametrize("writer", WRITERS)
def test_damage_gives_a_finite_model_or_a_value_error_that_names_the_file(writer, read):
    content, _, format, options = written(writer, 4)
    rng, messages = np.random.default_rng(0), []
    for trial in range(40):
        damaged, place = bytearray(content), rng.integers(len(content))
        damaged[place] = rng.choice([*b'019-.,;"#% \n\t[{e', 0, 255])
        given = format if trial % 2 or format == "orlib" else None
        try:
            bqm = read(bytes(damaged if trial % 5 else damaged[:place]), given, **options)
        except ValueError as error:
            messages.append(str(error))
        else:
            assert np.isfinite(bqm.energy(dict.fromkeys(bqm.variables, 1)))
    assert messages
    assert [message for message in messages if "problem" not in message] == []


@pytest.mark.parametrize("writer", [*COUNTED, "qplib", "matrix", "coo", "coo with extras"])
def test_no_row_is_passed_over(writer, read):
    """A row of numbers, put anywhere, changes the model or is refused."""
    content, model, format, options = written(writer, 4)
    rows = content.splitlines(keepends=True)
    for place in range(len(rows) + 1):
        try:
            bqm = read(b"".join([*rows[:place], b"1 2 77\n", *rows[place:]]), format, **options)
        except ValueError:
            continue
        assert bqm != model, place
