"""The dictionaries of attributes that networkx writes at the end of each edge."""

import ast
import re
from dataclasses import replace

from ringembed.formats.text._rows import last_lines
from ringembed.formats.text._text import Text

# How NumPy 2 starts to spell a scalar, as in np.float64(0.5).
_NUMPY_SCALAR = r"np\.(?:float|u?int)\d+"
# A finite number as Python spells it.
_NUMBER = r"-?[\d.]+(?:e[-+]\d+)?"
# Such a number, bare or as NumPy's scalar.
_WEIGHT = rf"(?:({_NUMBER})|{_NUMPY_SCALAR}\(({_NUMBER})\))"
# The dictionary at the end of a row, after its delimiter. A weight alone needs no parser.
_ATTRIBUTES = re.compile(
    rf"""\{{(?<=[ \t,;|].)(?:'weight': {_WEIGHT}\}}|\}}|['"].*)[ \t]*$""", re.MULTILINE
)


def has_attributes(text: Text) -> bool:
    """Return whether `text` is a list of edges in networkx's default form."""
    return any(map(_ATTRIBUTES.search, last_lines(text, 2)))  # The very last may be cut off.


def with_weights(text: Text) -> Text:
    """Return `text` with each dictionary's weight in its place, which as in networkx may be 1."""
    if not has_attributes(text):
        return text
    weighted = any(map(text.content.__contains__, ("'weight':", '"weight":')))
    text = replace(text, content=text.content.replace(" {}\n", " 1\n" if weighted else "\n"))

    def weight(found: re.Match[str]) -> str:
        if found.lastindex:
            return found[found.lastindex]
        if _is_in_comment(text, found.start()):
            return found[0]
        try:
            value = _weight(found[0].rstrip())
        except ValueError as error:
            raise text.error(text.line_at(found.start()), str(error)) from None
        return value if weighted else ""

    return replace(text, content=_ATTRIBUTES.sub(weight, text.content))


def _is_in_comment(text: Text, position: int) -> bool:
    line = text.content[text.content.rfind("\n", 0, position) + 1 : position]
    return line.lstrip().startswith(("# ", "% "))


def _weight(attributes: str) -> str:
    """Return the weight in a dictionary, which is parsed and never evaluated."""
    if attributes == "{}":
        return "1"
    try:
        tree = ast.parse(attributes, mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        tree = None
    if not isinstance(tree, ast.Dict):
        raise ValueError(f"{attributes[:60]} is no dictionary of attributes; is the file cut off?")
    numbers = {
        getattr(key, "value", None): _number(value)
        for key, value in zip(tree.keys, tree.values, strict=True)
    }
    if "weight" not in numbers:
        for key in filter(numbers.get, numbers):
            raise ValueError(
                f"the attribute {key!r} may be the weight: call it 'weight', or write the graph "
                f"with data=[{key!r}] or data=False"
            )
    if (weight := numbers.get("weight", "1")) is None:
        raise ValueError(f"the weight in {attributes[:60]} is not a finite number")
    return weight


def _number(node: ast.expr) -> str | None:
    """Return the number that `node` spells, or None."""
    match node:
        case ast.Call(ast.Attribute(ast.Name() as module, name), [value], []):
            return _number(value) if re.fullmatch(_NUMPY_SCALAR, f"{module.id}.{name}") else None
        case ast.UnaryOp(ast.USub(), ast.Constant(value)) if type(value) in (int, float):
            return f"-{value!r}"
        case ast.Constant(value) if type(value) in (int, float):
            return repr(value)
    return None
