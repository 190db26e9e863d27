"""The dictionaries of attributes that networkx writes at the end of each edge."""

import ast
import re
from dataclasses import replace

from ringembed.formats.text._rows import sample_lines
from ringembed.formats.text._text import Text

# A finite number as Python spells it.
_NUMBER = r"-?[\d.]+(?:[eE][-+]?\d+)?"
# Such a number, bare or as NumPy 2 spells a scalar: np.float64(0.5).
_WEIGHT = rf"(?:({_NUMBER})|np\.(?:float|u?int)\d+\(({_NUMBER})\))"
# The dictionary at the end of a row, after its delimiter. A weight alone needs no parser.
_ATTRIBUTES = re.compile(
    rf"""\{{(?<=[ \t,;|].)(?:'weight': {_WEIGHT}\}}|\}}|['"].*)[ \t]*$""", re.MULTILINE
)


def has_attributes(text: Text, from_top: bool = False) -> bool:
    """Return whether rows end in dictionaries, as in networkx's default list of edges.

    With `from_top`, the first line must be such a row too, and so cannot be a title.
    """
    found = [bool(_ATTRIBUTES.search(line)) for line in sample_lines(text)]
    return any(found[len(found) > 2 :]) and (found[0] or not from_top)  # The first may be a title.


def with_weights(text: Text) -> Text:
    """Return `text` with each dictionary replaced by its weight, which defaults to 1."""
    if not has_attributes(text):
        return text
    weighted = any(map(text.content.__contains__, ("'weight':", '"weight":')))
    text = replace(text, content=text.content.replace(" {}\n", " 1\n" if weighted else "\n"))

    def weight(found: re.Match[str]) -> str:
        if found.lastindex:
            return found[found.lastindex]
        start = text.content.rfind("\n", 0, found.start()) + 1
        if text.content[start : found.start()].lstrip().startswith(("# ", "% ")):
            return found[0]
        try:
            value = _weight(found[0].rstrip())
        except ValueError as error:
            raise text.error(text.line_at(found.start()), str(error)) from None
        return value if weighted else ""

    return replace(text, content=_ATTRIBUTES.sub(weight, text.content))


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
    numbers = {}
    for key, value in zip(tree.keys, tree.values, strict=True):
        spelt = attributes.encode()[value.col_offset : value.end_col_offset].decode()
        found = re.fullmatch(_WEIGHT, spelt)
        numbers[getattr(key, "value", None)] = found and (found[1] or found[2])
    if "weight" not in numbers:
        for name in filter(numbers.get, numbers):
            raise ValueError(
                f"the attribute {name!r} may be the weight: call it 'weight', or write the graph "
                f"with data=[{name!r}] or data=False"
            )
    if (weight := numbers.get("weight", "1")) is None:
        raise ValueError(f"the weight in {attributes[:60]} is not a finite number")
    return weight
