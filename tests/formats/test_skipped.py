"""What could be data is data, and the user is told of each line that is skipped."""

import io
import warnings

import dimod
import networkx as nx
import pytest
from click.testing import CliRunner

from ringembed.cli import main

pytestmark = pytest.mark.filterwarnings("error")


def cut(*edges):
    return dimod.BQM({}, dict.fromkeys(edges, 1), 0, "SPIN")


def ising(couplings, fields=()):
    return dimod.BQM(dict(fields), couplings, 0, "SPIN")


@pytest.mark.parametrize(
    ("text", "model"),
    [
        ("v0 v1 / v0 v2 / v1 v2", cut(("v0", "v1"), ("v0", "v2"), ("v1", "v2"))),
        ("v0 v1 / v2 v3 / v3 v4", cut(("v0", "v1"), ("v2", "v3"), ("v3", "v4"))),
        ("a u / u v / v a", cut("au", "uv", "va")),
        ("source target / v1 v2", cut(("v1", "v2"))),
        ("v1 v2 / 1 2", cut((1, 2))),
        ("u,v,w / 0,1,2 / 1,2,0.5", ising({(0, 1): 2, (1, 2): 0.5})),
        ("0 1 / 1 2 / 2 0", cut((0, 1), (1, 2), (2, 0))),
        ("0 1 / 1 2 / 1 0", cut((0, 1), (1, 2))),
        ("x[0,1] x[1,1] 3", ising({("x[0,1]", "x[1,1]"): 3})),
        ('"[0, 5)","(1, 2)"', cut(("[0, 5)", "(1, 2)"))),
        ("0 1 {'weight': 2}", ising({(0, 1): 2})),
        ("a b {} / b c {'weight': -1e-07}", ising({"ab": 1, "bc": -1e-7})),
        ("a b {'weight': np.int64(-3), 'at': f(x)} / b c {'tag': 'x'}", ising({"ab": -3, "bc": 1})),
        ("u v {} / w x {}", cut("uv", "wx")),
        ("a b {} / b c {} / c d / d e", cut("ab", "bc", "cd", "de")),
        ("0,1,{'weight': 2} / 1,2,{'weight': 0.5}", ising({(0, 1): 2, (1, 2): 0.5})),
        ('"a,b","c;d"', cut(("a,b", "c;d"))),
        ("v c / v w / j i", cut("vc", "vw", "ji")),
        ("# made with {'seed': 1} / 1 2 -5", ising({(1, 2): -5})),
        ("#made {'seed': 1} / #offset = 0 / 1 1 -5", ising({}, {1: -5})),
        ("# a b 1 / #first / b c 2", ising({"bc": 2})),
    ],
)
def test_what_is_read_without_a_word(text, model, read):
    assert read(text, vartype="SPIN") == model


@pytest.mark.parametrize(
    ("text", "model", "warning"),
    [
        ("v1 v2 / v2 v3 / v1 v3", cut(("v1", "v2"), ("v2", "v3"), ("v1", "v3")), "1: 'v1 v2' is r"),
        ("n1 n2 / n3 n4", cut(("n1", "n2"), ("n3", "n4")), "1: 'n1 n2' is read as an edge"),
        ("u v / v w", cut("uv", "vw"), "1: 'u v' is read as an edge"),
        ("v1,v2 / v2,v3", cut(("v1", "v2"), ("v2", "v3")), "1: 'v1,v2' is read as an edge"),
        ("u,v / v,w", cut("vw"), "1: 'u,v' is skipped as the header"),
        ("My graph / u v / 1 2", cut((1, 2)), "1: 'My graph' is skipped"),
        ("u v / a b", cut("ab"), "1: 'u v' is skipped as the header"),
        ("source,target / source,a", cut(("source", "a")), "1: 'source,target' is skipped"),
        ("My graph / source target / a b", cut("ab"), "1: 'My graph' is skipped"),
        ("Table of weights / 1 2 3", ising({(1, 2): 3}), "1: 'Table of weights' is sk"),
        ("Table of weights / w i j / 3 1 2", ising({(1, 2): 3}), "1: 'Table of weights' is sk"),
        ("source,target, / 1,2,5", cut((1, 2)), "1: 'source,target,' names no weight"),
        ("source,target,key / a,b,7", ising({"ab": 7}), "1: .* names no weight, so 'key' is used"),
        ("V1,V2,V3 / 0,1,0 / 1,0,0 / 0,0,0", ising({("V1", "V2"): 2}, {"V3": 0}), "1: .* labels"),
        ("x y z / 1 2 3", ising({(1, 2): 3}), "1: 'x y z' is skipped"),
        ("One /  / Two / 1 2 3", ising({(1, 2): 3}), r"1: 'One' is skipped.*line 3 \('Two'\)"),
        ("Run no 5 / a b 1", ising({("Run", "no"): 5, "ab": 1}), "1: 'Run no 5' is read as data"),
        ("0,1,2 / 1,2,-3", ising({(0, 1): 2, (1, 2): -3}), "1: '0,1,2' is read.*pandas"),
        ("0,1 / 1,2 / 2,3 / 3,4", cut((0, 1), (1, 2), (2, 3), (3, 4)), "1: '0,1' is read.*pandas"),
        (",0,1 / 0,0,5 / 1,2,0", ising({(0, 1): 7}), "1: ',0,1' is read as the labels"),
        ("0 -1 / 3 0", ising({(0, 1): 2}), "1: '0 -1' is read as a row of a matrix.*edges"),
        ("a b 1 / #c b 2", ising({"ab": 1}), "2: '#c b 2' is skipped as a comment"),
        ("a b / b b / a a", cut("ab"), r"2: 'b b' is skipped as a loop.*line 3 \('a a'\)"),
        ("a b / a c / a b", cut("ab", "ac"), "3: 'a b' is skipped as a repeated edge"),
        ("Graph / p edge 2 1 / e 1 2", cut((1, 2)), "1: 'Graph' is skipped"),
        ("p edge 2 31 / e 1 2" + " / e 1 1" * 30, cut((1, 2)), "3: .*line 22 .*and 10 more$"),
        ("source,target,weight", cut(), "1: .* is a header with no rows"),
    ],
)
def test_what_is_read_with_a_warning(text, model, warning, read):
    with pytest.warns(UserWarning, match=f"problem, line {warning}") as caught:
        assert read(text, vartype="SPIN") == model
    assert [warning.filename.endswith("conftest.py") for warning in caught] == [True]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0,1,2 / 0,0,-1.5 / 1,2,0.5 / 2,3,4.0 / 0,3,1.0", "1: .*pandas' default header"),
        ("0 1 2 / a b 1", "1: .*pandas' default header"),
        ("0,1 / a,b / b,c", "1: .*pandas' default header"),
        ("3 2 / a b / b c", "1: this may be a title, a header or data"),
        ("1,2,5 / 2,3,6 / 1,3,", "1: .*--format coo .* or --format matrix"),
        ("#a #b / #b #c", "1: '#a' may be a name or start a comment"),
        ("v1 v2 / v2 v3 5", "2: expected the columns v1, v2"),
        ("0 -> 1 / 1 -> 2", "1: the variable '->' is neither"),
        ("Title", "1: expected two variables and a bias"),
        ("a b c / source target weight", "1: expected two variables and a bias"),
        ("a 5 / a b 1", "1: expected two variables and a bias"),
        ("source a / source target / b c", "1: expected two nodes"),
        ("a b / source target / b c", "1: expected two nodes"),
        ("0 1 {'weight': __import__('os').getpid()}", "1: the weight .* is not a finite number"),
        ("0 1 {'weight': 1} / 1 2 {'weight': nan}", "2: the weight .* is not a finite number"),
        ("0 1 {'weight': '2'}", "1: the weight .* is not a finite number"),
        ("0 1 {'weight': 1} / 1 2 {'weight': 2", "2: .*cut off"),
        ("0 1 {'cost': 2}", "1: the attribute 'cost' may be the weight"),
        ("p qubo 0 3 1 0 / 0 0 1 / 1 1 0 / 2 2 -1", "1: the header counts 1 rows"),
    ],
)
def test_what_is_refused(text, message, read):
    with pytest.raises(ValueError, match=f"problem, line {message}"):
        read(text, vartype="SPIN")


@pytest.mark.parametrize("format", [None, "edges", "coo"])
@pytest.mark.parametrize(
    "row", ["({}, {})", "[{},{}],", "[{} {}]", "('{}', '{}', 2)", "({}, {}): 2", "edge({},{})."]
)
def test_printed_tuples_are_refused(row, format, read):
    with pytest.raises(ValueError, match=r"line 1: .*remove the brackets"):
        read(" / ".join(row.format(k, k + 1) for k in range(4)), format, "SPIN")


@pytest.mark.parametrize("name", ["key", "id", "year"])
def test_a_third_column_of_another_name_is_the_weight_only_with_a_warning(name, read):
    with pytest.warns(UserWarning, match=f"line 1: .*'{name}' is used"):
        assert read(f"source,target,{name} / a,b,3", "edges") == ising({"ab": 3})


@pytest.mark.parametrize("data", [True, False])
@pytest.mark.parametrize("stem", ["n", "node", "v", "x"])
def test_the_karate_club_keeps_its_edges(stem, data, read):
    graph = nx.relabel_nodes(nx.karate_club_graph(), lambda v: f"{stem}{v + 1}")
    nx.write_edgelist(graph, file := io.BytesIO(), data=data)
    weights = {(u, v): weight if data else 1 for u, v, weight in graph.edges(data="weight")}
    with warnings.catch_warnings(action="ignore"):
        assert read(file.getvalue()) == ising(weights)


@pytest.mark.parametrize(
    "text", ["1,2,3,4 / ,5,6,7 / ,,8,9 / ,,,1", "1,,, / 2,5,, / 3,6,8, / 4,7,9,1"]
)
def test_the_blank_triangle_of_a_matrix_is_zero(text, read):
    couplings = {(0, 1): 2, (0, 2): 3, (0, 3): 4, (1, 2): 6, (1, 3): 7, (2, 3): 9}
    assert read(text, vartype="BINARY") == dimod.BQM([1, 5, 8, 1], couplings, 0, "BINARY")


@pytest.mark.parametrize(
    ("text", "rows", "warning"),
    [
        ("1,2,3 / 4,,6 / 7,8,", [[1, 2, 3], [4, 0, 6], [7, 8, 0]], "2: .*read as 0, as are 1 more"),
        (",1,2 / ,3,4 / ,,", [[1, 2], [3, 4]], "3: ',,' is skipped with the blank columns"),
        ("Costs / 1 2 / 3 4", [[1, 2], [3, 4]], "1: 'Costs' is skipped"),
    ],
)
def test_a_matrix_with_other_blanks_or_a_title_has_a_warning(text, rows, warning, read):
    with pytest.warns(UserWarning, match=f"problem, line {warning}"):
        assert read(text, "matrix", "BINARY") == dimod.BQM(rows, "BINARY")


def test_words_above_a_matrix_may_be_its_labels_or_a_title(read):
    with pytest.warns(UserWarning, match="line 1: 'My costs' is read as the names"):
        bqm = read("My costs / 1 2 / 0 4", "matrix", "BINARY")
    assert bqm == dimod.BQM({"My": 1, "costs": 4}, {("My", "costs"): 2}, 0, "BINARY")


def test_a_header_of_two_names_may_stand_below_a_title_of_two_words(read):
    with pytest.warns(UserWarning, match="line 1: 'My graph' is skipped|line 2: 'From To' is sk"):
        assert read("My graph / From To / a b / b c") == cut("ab", "bc")


def test_a_header_that_is_like_the_nodes_is_named_beside_an_empty_column_too(read):
    with pytest.warns(UserWarning, match="line 1: ',n1,n2' is skipped as the header"):
        assert read(",n1,n2 / ,n1,n3", "edges") == cut(("n1", "n3"))


def test_a_matrix_with_a_blank_diagonal_is_not_taken_for_terms(read):
    with pytest.raises(ValueError, match="labels or entries"):
        read(",1,2,3 / 1,,4,5 / 2,4,,6 / 3,5,6,", vartype="SPIN")


@pytest.mark.parametrize("count", [2, 3])
def test_a_count_of_non_zeros_may_leave_out_a_zero(count, read):
    qbsolv = read(f"p qubo 0 3 {count} 0 / 0 0 1 / 1 1 0 / 2 2 -1")
    assert qbsolv == dimod.BQM({0: 1, 1: 0, 2: -1}, {}, 0, "BINARY")
    biqmac = read(f"3 {count} / 1 1 1 / 2 2 0 / 3 3 -1", "biqmac")
    assert biqmac == dimod.BQM({1: 1, 2: 0, 3: -1}, {}, 0, "BINARY")


def test_the_extension_mc_settles_what_two_counts_mean(read):
    assert read("3 2 / 1 2 1 / 2 3 4", suffix=".mc") == ising({(1, 2): 1, (2, 3): 4})
    with pytest.warns(UserWarning, match="'My graph' is skipped"):
        assert read("My graph / 2 1 / 1 2 5", suffix=".mc") == ising({(1, 2): 5})
    assert read("3 2 / 1 2 / 2 3", suffix=".mc") == cut((1, 2), (2, 3))
    assert read("0 1 / 1 2 / 2 3", suffix=".mc") == cut((0, 1), (1, 2), (2, 3))
    assert read("1 2 1 / 2 3 4", vartype="SPIN", suffix=".mc") == ising({(1, 2): 1, (2, 3): 4})


def test_a_command_names_the_skipped_lines_in_one_line():
    warnings.simplefilter("default")
    text = "One\nTwo\n1 2\n2 3\n3 1\n"
    result = CliRunner().invoke(main, "embed - --target ring --seed 1", input=text)
    assert result.stderr.splitlines() == [
        "Warning: standard input, line 1: 'One' is skipped as a title or a header; "
        "likewise line 2 ('Two')",
        "Read standard input as edges: 3 spin variables, 3 couplings, offset 0, maximise the cut",
    ]
