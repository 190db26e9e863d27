"""The names that a header may give to the columns of variables and of biases."""

import re

# Words for a variable, which a header numbers or letters: node1 and node2, or id_a and id_b.
_STEMS = ("node", "vertex", "var", "variable", "spin", "qubit", "id", "index", "v", "n")
# Names of the two variables, as graph libraries, spreadsheets and papers have them.
_PAIRS = [
    *(("source", "target"), ("source", "destination"), ("src", "dst"), ("src", "dest")),
    *(("from", "to"), ("head", "tail"), ("start", "end"), ("origin", "destination")),
    *(("u", "v"), ("i", "j"), ("row", "col"), ("row", "column")),
    *((stem + a, stem + b) for stem in _STEMS for a, b in ("12", "ab", "ij", "uv")),
]
# The ending of a name such as SNAP's FromNodeId.
_ENDING = re.compile(r"(?<=[a-z]{2})(node)?(id)?$")
# Names that are the bias even beside others that may be.
SURE_BIAS = re.compile("^(bias|weight)$")
# Names that mean a bias and nothing else.
BIAS_WORD = re.compile("^(bias|weight|val|value|coef+|coefficient|coupling|cost|strength|[jqw]ij)$")
# Names that may be the bias.
LIKELY_BIAS = re.compile("bias|weight|^val|value|coef|coupl|cost|strength|amount|^[jqwh](ij)?$")


def variable_columns(header: list[str]) -> list[tuple[int, int]]:
    """Return the positions of all pairs of names such as source and target."""
    names = _plain(header)
    pairs = [(u, v) for u, v in _PAIRS if u in names and v in names]
    where = {name: [k for k in range(len(names)) if names[k] == name] for name in sum(pairs, ())}
    return [(i, j) for u, v in pairs for i in where[u] for j in where[v]]


def bias_columns(header: list[str], pattern: re.Pattern[str] = LIKELY_BIAS) -> list[int]:
    """Return the positions of the names that have the `pattern` of a bias."""
    return [k for k, name in enumerate(_plain(header)) if pattern.search(name)]


def _plain(names: list[str]) -> list[str]:
    """Return `names` without case, units or punctuation: 'From_Node (id)' is 'from'."""
    names = ["Jij" if name == "J" and "j" in names else name for name in names]
    bare = (re.sub(r"[(\[].*|[\W_]", "", name.lower()) for name in names)
    return [_ENDING.sub("", name, count=1) for name in bare]
