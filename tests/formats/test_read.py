import itertools
import json

import dimod
import dimod.serialization.coo
import numpy as np
import pytest
from support import random_bqm

pytestmark = pytest.mark.filterwarnings("ignore:.*problem, line")  # Checked in test_skipped.py.

MAXCUT = "4 3\n1 2 1.5\n3 2 -2\n1 3 0\n"
BIQMAC = "3 3\n1 1 -1.5\n1 2 2\n2 3 -4\n"
QBSOLV = "c example\np qubo 0 3 1 2\n0 0 -1.5\nc couplers\n0 1 2\n1 2 -4\n"
COO = "a b 1.5\nb c -2\nc c 0.25\nb a 1\n"
DIMACS = "c example\np edge 4 3\ne 1 2 1.5\ne 3 2 -2\ne 1 3\n"
MTX = "%%MatrixMarket matrix coordinate real general\n3 3 3\n1 1 -1.5\n1 2 4\n3 2 -8\n"
MATRIX = "-1.5 2 0\n0 0 -1\n0 -3 7\n"
MODELS = {
    "dimacs": (DIMACS, dimod.BQM({4: 0}, {(1, 2): 1.5, (2, 3): -2, (1, 3): 1}, 0, "SPIN")),
    "mtx": (MTX, dimod.BQM({1: -1.5}, {(1, 2): 4, (2, 3): -8}, 0, "BINARY")),
    "matrix": (MATRIX, dimod.BQM({0: -1.5, 2: 7}, {(0, 1): 2, (1, 2): -4}, 0, "BINARY")),
    "qubist": ("3 2\n0 0 -1.5\n2 1 2\n", dimod.BQM({0: -1.5}, {(1, 2): 2}, 0, "SPIN")),
    "orlib": ("1\n" + BIQMAC, dimod.BQM({1: 1.5}, {(1, 2): -4, (2, 3): 8}, 0, "BINARY")),
    "maxcut": (MAXCUT, dimod.BQM({4: 0}, {(1, 2): 1.5, (2, 3): -2, (1, 3): 0}, 0, "SPIN")),
    "biqmac": (BIQMAC, dimod.BQM({1: -1.5}, {(1, 2): 4, (2, 3): -8}, 0, "BINARY")),
    "qbsolv": (QBSOLV, dimod.BQM({0: -1.5}, {(0, 1): 2, (1, 2): -4}, 0, "BINARY")),
    "coo": (COO, dimod.BQM({"c": 0.25}, {"ab": 2.5, "bc": -2}, 0, "SPIN")),
}
SAVED = {
    "clean": lambda text: text,
    "mark": lambda text: "\ufeff" + text,
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-be"),
    "code page": lambda text: ("Größe\n" + text).encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "no last newline": str.rstrip,
    "tabs": lambda text: text.replace(" ", "\t"),
    "aligned": lambda text: text.replace(" ", "   ").replace("\n", " \n  "),
    "commas": lambda text: text.replace(" ", ", "),
    "semicolons": lambda text: text.replace(" ", ";").replace(".", ",").replace("\n", ";;\n"),
    "quoted": lambda text: '"' + text.strip().replace(" ", '","').replace("\n", '"\n"') + '"',
    "scientific": lambda text: text.replace("1.5", "1.50E+00"),
    "minus sign": lambda text: text.replace("-", "\u2212"),
    "blank rows": lambda text: "\n" + text.replace("\n", "\n\n"),
    "title": lambda text: "My problem, as exported\n\n" + text,
    "column names": lambda text: "u v bias\n" + text,
}


@pytest.mark.parametrize(
    ("format", "how"),
    [pair for pair in itertools.product(MODELS, SAVED) if pair != ("matrix", "column names")],
)
def test_a_file_gives_its_model_however_it_was_saved(format, how, read):
    text, model = MODELS[format]
    assert read(SAVED[how](text), format, model.vartype) == model
    if format in ("qbsolv", "coo", "dimacs", "mtx", "matrix"):
        assert read(SAVED[how](text), vartype=model.vartype) == model


@pytest.mark.parametrize("seed", range(5))
def test_biqmac_is_the_quadratic_form_and_maxcut_the_cut(seed, read):
    upper = np.triu(np.random.default_rng(seed).integers(-9, 9, (5, 5)))
    off = np.triu(upper, 1)

    def text(matrix):
        rows = [f"{i + 1} {j + 1} {matrix[i, j]}" for i, j in np.argwhere(matrix)]
        return "\n".join([f"5 {len(rows)} J", *rows])

    qubo, ising = read(text(upper), "biqmac"), read(text(off), "maxcut")
    for x in map(np.array, itertools.product((0, 1), repeat=5)):
        assert qubo.energy((x, range(1, 6))) == x @ (upper + off.T) @ x
        assert (off.sum() - ising.energy((2 * x - 1, range(1, 6)))) / 2 == off[
            x[:, None] != x
        ].sum()


@pytest.mark.parametrize("seed", range(6))
def test_what_dimod_writes_is_detected_and_read(seed, read):
    bqm = random_bqm(8, seed, ["SPIN", "BINARY"][seed % 2])
    text = dimod.serialization.coo.dumps(bqm, vartype_header=True)
    assert read(text) == dimod.serialization.coo.loads(text)
    bqm.relabel_variables({0: "é", 1: ("x", (1, 2))})
    with bqm.to_file() as file:
        assert read(file.read()) == bqm
    assert read(json.dumps(bqm.to_serializable(), indent=seed or None)) == bqm


@pytest.mark.parametrize("seed", range(30))
def test_random_tables_read_back(seed, read):
    rng = np.random.default_rng(seed)
    names = [["New York", "b", "=A1", "Zoë", "x,y", "#7"], [3, 10, -1, 0, 7, 2**60]][seed % 2]
    delimiter = "\t;,"[seed % 3]
    expected, lines = (
        dimod.BQM("BINARY"),
        [delimiter.join(["from", "to", "weight"])] * (seed % 5 > 1),
    )
    for i, j in rng.integers(len(names), size=(12, 2)):
        bias = float(rng.normal() * 10.0 ** rng.integers(-8, 8))
        if i == j:
            expected.add_linear(names[i], bias)
        else:
            expected.add_quadratic(names[i], names[j], bias)
        number = repr(bias).replace(".", "," if delimiter == ";" else ".")
        lines.append(delimiter.join([f'"{names[i]}"', f'"{names[j]}"', number]))
    assert read("\n".join(lines), vartype="binary").is_almost_equal(expected)


@pytest.mark.parametrize("format", ["maxcut", "biqmac", "qbsolv", "json", "bqm"])
def test_a_file_cut_off_anywhere_is_an_error(format, read):
    bqm = MODELS["coo"][1]
    with bqm.to_file() as file:
        whole = {"bqm": file.read().rstrip(), "json": json.dumps(bqm.to_serializable())}
    content = whole.get(format) or MODELS[format][0].rstrip()
    for length in range(len(content)):
        with pytest.raises(ValueError, match="problem"):
            read(content[:length], format)


@pytest.mark.parametrize(
    ("text", "format", "message"),
    [
        ("", None, "line 1: the file is empty"),
        (b"PK\3\4\0\0", None, "line 1: this is not text"),
        (MAXCUT, None, "--format maxcut .*--format qubist .*--format biqmac only .*count once"),
        (MAXCUT, "gset", "unknown format 'gset'"),
        (MAXCUT, "coo", "line 1: expected two variables and a bias"),
        (MAXCUT + "1 4 1\n", "maxcut", "line 1: the header counts 3 rows, but the file has 4"),
        (MAXCUT.replace("3 2", "5 2"), "maxcut", "line 3: the index '5' is out of range"),
        (MAXCUT.replace("3 2", "0 2"), "maxcut", "line 3: the index '0' is out of range"),
        (MAXCUT.replace("-2", "NaN"), "maxcut", "line 3: the bias 'NaN'"),
        (MAXCUT.replace("-2", "1e999"), "maxcut", "line 3: the bias '1e999'"),
        ("1000000000000 1\n1 2 1", "maxcut", "line 1: 1,000,000,000,000 variables.*limit"),
        (BIQMAC, "maxcut", "line 2: .*to itself"),
        ("2 2\n1 2 1\n2 1 1", "biqmac", "line 3: .*one triangle"),
        (QBSOLV.replace("1 2\n0 0", "2 1\n0 0"), None, "line 2: .*2 diagonal entries"),
        (COO, None, "--vartype spin or --vartype binary"),
        (COO + "c d", None, "line 5: .*cut off"),
        ("a,b,oops\n" + COO.replace(" ", ","), None, "line 1: expected"),
        ("x,y,#N/A\n" + COO.replace(" ", ","), None, "line 1: expected"),
        ("a\tb\t1,234\n", None, "line 1: the bias '1,234' is ambiguous"),
        ("a;b;1.234\n", None, "line 1: the bias '1.234' is ambiguous"),
        ("a;b;1,5\nb;c;2.5", None, "line 2: .*decimal marks"),
        ("a,b,1\n#c,b,1", None, "line 2: '#c' may be a name"),
        ('"two\nlines",b,1', None, "line 2: a quote is unmatched"),
        ("Problem number 5\n1 2 3", None, "line 1: this may be a title"),
        ("1 2 3\n0.5 2 1", None, "line 2: the variable '0.5'"),
        ("a b 1\ncafé b 2".encode("cp1252"), None, "line 2: .*UTF-8"),
        ('{\n"offset": NaN}', None, "line 2: NaN"),
    ],
)
def test_an_error_names_the_file_the_line_and_the_cause(text, format, message, read):
    with pytest.raises(ValueError, match=message) as raised:
        read(text, format)
    assert "problem" in str(raised.value) or format == "gset"


def test_json_indices_are_checked(read):
    form = MODELS["coo"][1].to_serializable() | {"quadratic_head": [0, 10**9]}
    with pytest.raises(ValueError, match="index 1000000000 is out of range"):
        read(json.dumps(form))


def test_a_vartype_that_the_file_contradicts_is_refused(read):
    with pytest.raises(ValueError, match="holds a SPIN model"):
        read("# vartype=SPIN\n0 1 1", vartype="BINARY")


def test_whole_numbers_are_integers_unless_they_are_padded(read):
    assert list(read("1.0e+00 2.0 1\n2 1 1", vartype="SPIN").variables) == [1, 2]
    assert list(read("007 7 1", vartype="SPIN").variables) == ["007", "7"]
    assert list(read(f"{2**70} 7 1", vartype="SPIN").variables) == [str(2**70), "7"]


def test_two_encodings_of_one_accent_are_one_name(read):
    assert read("\u00e9 a 1\ne\u0301 a 2", vartype="SPIN").quadratic["é", "a"] == 3
