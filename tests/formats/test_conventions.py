"""What each format means, and what is refused because it could mean two things."""

import gzip
import io
import json
import pickle
import sys

import dimod
import numpy as np
import pytest
from support import ground_energy

from ringembed import read_problem
from ringembed.formats import _problem, _source
from ringembed.formats.text import _rows, _table

pytestmark = pytest.mark.filterwarnings("ignore:.*problem, line")  # Checked in test_skipped.py.

BANNER = "%%MatrixMarket matrix coordinate"
LP = "Maximize / obj: x + y + [ -6 x * y + 4 x^2 ]/2 + 1 / {} / End"
QPLIB = "name / {} / minimize / 2 / 2 / 1 1 2 / 2 1 -8 / 0 / 1 / 2 1 / 5 / 1e308"
BQPJSON = {
    "variable_domain": "spin",
    "variable_ids": [1, 2],
    "linear_terms": [{"id": 1, "coeff": 1}],
    "quadratic_terms": [{"id_tail": 1, "id_head": 2, "coeff": 2}],
    "offset": 1,
    "scale": 3,
}


@pytest.mark.parametrize(
    ("text", "format", "vartype", "least"),
    [
        ("p edge 3 3 / e 1 2 / e 2 3 / e 1 3", None, "spin", -1),
        ("p col 2 2 / e 1 2 / e 2 1", None, None, -1),
        ("p edge 2 2 / e 1 2 / e 1 1", None, None, -1),
        (f"{BANNER} real general / % 1 1 -9 / 2 2 1 / 1 2 -1", None, "spin", -1),
        (f"{BANNER} integer symmetric / 2 2 1 / 2 1 -1", None, "binary", -2),
        (f"{BANNER} pattern symmetric / 3 3 3 / 1 1 / 2 1 / 3 2", None, None, -2),
        ("-1,2,0 / 0,-1,2 / 0,0,-1", None, "binary", -2),
        ("-1,2,0 / 0,-1,2 / 0,0,-1", None, "spin", -7),
        ("3 / -1 2 0 / 0 -1 2 / 0 0 -1", None, "binary", -2),
        ('"","V1","V2","V3" / "1",1,2,0 / "2",0,-2,5 / "3",0,0,3', None, "binary", -2),
        (",V1,V2,V3 / 1,a,b,-1 / 2,b,c,-2 / 3,a,c,-3", None, "binary", -6),
        (",V1,V2,V3 / 1,0,1,-1 / 2,1,2,-2", None, "binary", -3),
        ("0 1 2 / 1 2 -3 / 2 3 1 / 0 3 1", None, "binary", -3),
        ("0 1 / 1 2 / 0 2", None, None, -1),
        ("0 1 1 / 1 2 1 / 0 2 1", "coo", "spin", -1),
        ("# vartype=SPIN / 0 1 1 / 1 2 1 / 0 2 1", None, None, -1),
        ("u,v,w / 0,1,1 / 1,2,1 / 0,2,1", None, "spin", -1),
        ("a b / a 1 -3 / b 0 1", "matrix", "binary", -1),
        ("weight,source,target / -5,1,2 / 3,2,3", None, "binary", -5),
        ("cost,here,there / -5,1,2 / 3,2,3", None, "binary", -5),
        ("Couplings of G1 / 1 2 -5", None, "binary", -5),
        ("Ising model, 5 spins / 1 2 -5", None, "binary", -5),
        ("# Scale: large / 1 2 -5", None, "binary", -5),
        ("Report 2024 05 / 2 1 / i j J / 1 2 -5", "maxcut", None, -5),
        ("i,j,J / 1,2,-5", None, "binary", -5),
        ("J i j / -5 1 2", None, "binary", -5),
        ("cost centre,partner,amount / 1,2,-5", None, "binary", -5),
        ("target,weight,source, / 1,-5,2,0", None, "binary", -5),
        ("Jij,i,j / -5,1,2", None, "binary", -5),
        ("From Node,To Node,cost,Weight (kg) / 1,2,7,-5", None, "binary", -5),
        ("source,target,score / 1,2,-5", None, "binary", -5),
        ("source,target,year / a,b,3 / b,c,1", "edges", None, -4),
        ("source,target,remarks / a,b,checked / b,c,new", "edges", None, -2),
        ("id,source,target / 7,a,b / 8,b,c", "edges", None, -2),
        ("1 2 / 2 3 / 1 3 / 3 1", None, None, -1),
        ("% sym unweighted / % 3 3 3 / 1 2 / 2 3 / 1 3", None, None, -1),
        ("a b / b c / c a", None, None, -1),
        ("Node 1,Node 3 / Node 3,Node 4 / Node 4,Node 1", None, None, -1),
        ("3 3 / 1 2 / 2 3 / 1 3", "maxcut", None, -1),
        ("# ObjectiveOffset 5 / 2 1 / 1 2 -1", "biqmac", None, 3),
        ("# ObjectiveOffset 5 / 2 1 / 1 2 -1", None, None, 3),
        ("# maximize obj: x / # param offset := 2; / 2 1 / 1 2 -1", "biqmac", None, -2),
        ("c scale : 2 / c offset : 1.5 / c scale free / p qubo 0 1 1 0 / 0 0 -4", None, None, -5),
        ("c sense : max / p qubo 0 1 1 0 / 0 0 4", None, None, -4),
        ("# vartype=BINARY, offset=2 / a b -1", None, None, 1),
        ("offset = 2 / a b -1", None, "binary", 1),
        ("a,b,-1 / constant,,2.5", None, "binary", 1.5),
        ("scale,1,-2 / offset,1,-2", None, "binary", -4),
        ("Maximise / a b 3", None, "binary", -3),
        (LP.format("Binary / x y"), None, None, -4),
        (LP.format("Bounds / x <= 1 / y <= 1 / General / x y"), None, None, -4),
        (LP.format("Bounds / y = 1 / Binary / x"), None, None, -2),
        (QPLIB.format("QBN"), None, None, 3),
        (json.dumps(BQPJSON), None, None, -6),
    ],
)
def test_the_least_energy(text, format, vartype, least, read):
    assert ground_energy(read(text, format, vartype)) == least


@pytest.mark.parametrize(
    ("text", "format", "message"),
    [
        ("0 1 1 / 1 2 1 / 0 2 1", None, "--format coo .* or --format matrix"),
        ("0,1,2 / 0,1,1 / 1,2,1 / 0,2,1", None, "--format coo .* or --format matrix"),
        ("3 / 0 1 1 / 1 2 1 / 0 2 1", None, "--format coo .* or --format matrix"),
        ("7 / 0 1 1 / 1 2 1", "coo", "line 1: expected two variables"),
        ("0 1 / 1 0", None, "--format edges .* or --format matrix"),
        ("3 3 / 1 2 / 2 3 / 1 3", None, "--format edges .* or --format maxcut"),
        ("9 30 / 1 2 / 2 3 / 1 3", None, "--format edges .* or --format maxcut"),
        ("2 / 2 1 / 1 2 3 / 2 1 / 1 2 4", None, "--format orlib"),
        ("2 / 2 1 / 1 2 3 / 2 1 / 1 2 4", "orlib", "has 2 problems: give --instance"),
        ("1 / 2 1 / 1 2 3 / 2 1 / 1 2 4", "orlib", "line 4: expected the end"),
        ("2 / 2 1 / 1 2 3 / 2 1 / 1 2 4", "biqmac", "line 1: expected a header"),
        ("p edge 2 1 / e 1 2", "coo", "in the format dimacs, not coo"),
        (f"{BANNER} real general / 2 2 1 / 1 2 1", "coo", "in the format mtx, not coo"),
        ("p cnf 3 1 / 1 2 0", None, "line [12]: "),
        ("p edge 2 1 / n 1 5 / e 1 2", None, "line 2: expected an edge"),
        ("p edge 2 2 / e 1 2 1 / e 2 1 3", None, "line 3: line 2 gives this edge another weight"),
        ("c offset : 2 / p edge 2 1 / e 1 2", None, "line 1: .*Max-Cut, which has no offset"),
        ("# offset: 1 / # offset: 2 / a b 1", None, "line 2: line 1 states another offset"),
        ("# offset: 1/2 / a b 1", None, "line 1: the offset '1/2' is not a number"),
        ("# Energy offset 2 / a b 1", None, "line 1: this may state the offset"),
        ("# constant term: 2 / a b 1", None, "line 1: this may state the constant"),
        ("weight,u,v / #DIV/0!,a,b / 1,b,c", None, "line 2: '#DIV/0!' is a spreadsheet's error"),
        ("0 1 2 / #N/A 1 2", None, "line 2: '#N/A' is a spreadsheet's error"),
        ("u,v,bias,note / #7,a,1,x / a,b,1,y", None, "line 2: '#7' may be a name"),
        ("w,x,y / 1,2,3", None, "line 1: the column 'w' may be the bias"),
        ("Weight of edges / 1 2 3", None, "line 1: the column 'Weight' may be the bias"),
        ("a b 1 # the first / c d 1", None, "line 1: expected"),
        ("# made with offset=2 by us / a b 1", None, "line 1: this may state the offset"),
        ("# vartype=BINARY / 2 1 / 0 1 1", "qubist", "line 1: this format holds a SPIN"),
        ("2 1 / weight i j / 1 2 1", "maxcut", "line 2: .*in that order"),
        ("a b 1 2 / a b 1", "coo", "line 1: expected"),
        ("source,target,cost,value / a,b,1,2", None, "may be 'cost' or 'value'"),
        ("source,target,x,y / a,b,1,2", None, "no column is known to be the bias"),
        ("source,target,remarks / a,b,checked", None, "give --format edges"),
        ("source,target,score / a,b,NaN / b,c,2", "edges", "line 2: the bias 'NaN'"),
        ("source,target,u,v,bias / a,b,1,2,3", None, "more than two of these columns"),
        ("source,target,weight,x / a,b,,2", None, "line 2: expected the columns"),
        ("source,target,weight / a,b,1,5", None, "line 2: expected the columns"),
        ('u,v,w,note / a,b,1,"one / c,d,2,two"', None, "line 2: a quote is unmatched"),
        ("who,whom / a,b / b,c", None, "line 1: this may be a title, a header or data"),
        ("a,1 / b,-2 / a,3", None, "may be nodes or biases"),
        ("1 2 3 4 / 5 6 7 8", None, "line 2: 2 rows of 4 cells are no square matrix"),
        ("1,2,3,4 / 5,6,7,8 / 1,2,3,4 / 1,2", "matrix", "line 4: expected 4 cells"),
        (",5,7 / 5,,3 / 7,3,", None, "line 1: the first row and column may be labels or entries"),
        (",a,b / c,1,2 / d,3,4", "matrix", "different labels"),
        (",a,a / a,1,2 / a,3,4", "matrix", "given twice"),
        (f"{BANNER} complex general / 1 1 1 / 1 1 1 0", None, "real, integer or pattern"),
        (f"{BANNER} real general / 2 3 0", None, "not square"),
        (f"{BANNER} real symmetric / 2 2 2 / 1 2 1 / 2 1 1", None, "line 4: .*one triangle"),
        (LP.format("Subject To / x + y <= 1 / Binary / x y"), None, "constraints.*PenaltyComp"),
        (LP.format("Binary / x y / SOS / s: S1:: x:1 y:2"), None, "cannot read SOS"),
        (LP.format("Binary / x"), None, "'y' is real"),
        (
            LP.format("Bounds / x <= 2 / General / x / Binary / y"),
            None,
            "'x' is integer from 0 to 2",
        ),
        (LP.format("Minimize / x / Binary / x y"), None, "line 3: .*second objective"),
        (LP.format("+ / Binary / x y"), None, "line 3: a sign has no term"),
        (QPLIB.format("QBL"), None, "line 2: .*constraints.*LP and CQM"),
        (QPLIB.format("QCB"), None, "line 2: .*not binary"),
        (json.dumps(BQPJSON | {"variable_ids": [1]}), None, "variable 2, which is not among"),
        (json.dumps(BQPJSON | {"scale": "2"}), None, "the scale '2' is no number"),
    ],
)
def test_what_is_unsure_or_unsupported_is_refused(text, format, message, read):
    with pytest.raises(ValueError, match=f"problem.*{message}"):
        read(text, format)


def test_an_extension_decides_only_what_the_content_leaves_open(read):
    assert read(gzip.compress(b"2 1\n0 1 3"), suffix=".QH.gz").quadratic[0, 1] == 3
    assert read("2 1\n1 2 3", suffix=".qs").quadratic[1, 2] == 6
    assert read("p edge 2 1\ne 1 2", suffix=".lp").quadratic[1, 2] == 1
    with pytest.raises(ValueError, match="expected '%%MatrixMarket"):
        read("2 2 1\n1 2 3", vartype="SPIN", suffix=".mtx")


@pytest.mark.parametrize(
    ("array", "message"),
    [
        (np.array([[print]]), "allow_pickle=False"),
        (np.zeros((4, 3)), r"shape \(4, 3\), not a square"),
        (np.eye(2) * 1j, "complex128"),
        (np.diag([1, np.nan]), r"entry \(1, 1\) is nan"),
    ],
)
def test_an_array_must_be_a_square_of_real_numbers(array, message, read, monkeypatch):
    np.save(file := io.BytesIO(), array)
    monkeypatch.delattr(pickle, "load")
    with pytest.raises(ValueError, match=message):
        read(file.getvalue(), vartype="SPIN")


def test_unpacking_stops_at_the_limit(read, monkeypatch):
    monkeypatch.setattr(_source, "_MAX_BYTES", 1000)
    monkeypatch.setattr(_source, "_CHUNK", 100)
    with pytest.raises(ValueError, match="limit of 1,000 bytes"):
        read(gzip.compress(b"0 1 1\n" * 10**5)[:-8])  # The missing end is never reached.


def test_standard_input_may_be_packed(monkeypatch):
    packed = gzip.compress(b"p edge 2 1\ne 1 2")
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(packed)))
    assert read_problem("-").quadratic[1, 2] == 1


@pytest.mark.parametrize("block", [1, 20, 1000])
@pytest.mark.parametrize("delimiter", " ,\t")
def test_blocks_change_neither_the_model_nor_the_line_of_an_error(
    delimiter, block, read, monkeypatch
):
    monkeypatch.setattr(_rows, "_BLOCK", block)
    monkeypatch.setattr(_rows, "_sniff", lambda text: delimiter)
    rows = ["30 29", *(f"{i} {i + 1} {i}" for i in range(1, 30))]
    rows[9:9] = ["", "# a comment"]
    text = "\n".join(row if "#" in row else row.replace(" ", delimiter) for row in rows)
    assert read(text, "maxcut") == dimod.BQM({}, {(i, i + 1): i for i in range(1, 30)}, 0, "SPIN")
    with pytest.raises(ValueError, match="line 24: the index '99'"):
        read(text.replace(f"21{delimiter}22", f"21{delimiter}99"), "maxcut")
    with pytest.raises(ValueError, match="line 23: expected"):  # One cell is on the wrong line.
        read(text.replace(f"{delimiter}20\n21", f"\n20{delimiter}21"), "maxcut")


@pytest.mark.parametrize("block", [1, 1000])
def test_names_keep_their_order_whichever_blocks_are_plain(block, read, monkeypatch):
    monkeypatch.setattr(_rows, "_BLOCK", block)
    monkeypatch.setattr(_rows, "_sniff", lambda text: ",")
    bqm = read('target,source,weight / b, a,1 / "c",b,2 / # d,e / a ,c,3', vartype="SPIN")
    assert list(bqm.variables) == ["a", "b", "c"]
    assert bqm == dimod.BQM({}, {"ab": 1, "bc": 2, "ac": 3}, 0, "SPIN")


@pytest.mark.parametrize("seed", range(4))
def test_numpys_reading_of_a_plain_table_is_the_reading_of_its_text(seed, read, monkeypatch):
    def outcome(text):
        try:
            bqm = read(text, "coo", "SPIN")
        except ValueError as error:
            return str(error)
        return list(bqm.variables), bqm

    rng = np.random.default_rng(seed)
    odd = ["007", "-3", "+2", "2.0", "2.5", "1e2", "nan", "1_0", "0x1", "#", "", 2**31 - 1, 2**40]
    cells = rng.choice([*range(9)] * 20 + odd, (40, 5, 3))
    texts = ["\n".join(map(" ,\t|"[seed].join, table)) for table in cells]
    quick = list(map(outcome, texts))
    monkeypatch.setattr(_table.Table, "_read_numbers", lambda *_: [])
    assert quick == list(map(outcome, texts))


@pytest.mark.parametrize("text", ["4 2 / 1 4 2 / 3 2 5", "u v w / 9 -1 2 / 1 0 5 / 9 9 7 / 3 1 1"])
def test_a_large_model_differs_only_in_the_order_of_its_variables(text, read, monkeypatch):
    arguments = text, "maxcut" if text[0] == "4" else "coo", "SPIN"
    small = read(*arguments)
    monkeypatch.setattr(_problem, "_MAX_ORDERED", 0)
    assert read(*arguments) == small
