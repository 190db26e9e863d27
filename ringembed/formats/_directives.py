"""Directives: lines of a file that state an offset, a scale, a sense or a variable type."""

import re
from dataclasses import replace
from typing import Any

import dimod

from ringembed.core._model import Model
from ringembed.formats._problem import Objective, Sense
from ringembed.formats.text._numbers import is_number, read_biases
from ringembed.formats.text._text import Text

# What a directive may state. The first three all mean the offset.
_KEYS = "offset|objective[ _]?offset|constant|scale|sense|vartype"
# A character that may separate a directive's words, even after a spreadsheet has saved it.
_GAP = r'[ \t,;|"]'
# A key and its value, with or without a sign between them.
_PAIR = rf"(?P<key>{_KEYS})(?:{_GAP}*(?P<sign>[:=]){_GAP}*|{_GAP}+)(?P<value>[^\s;|\"]*[^\s,;|\"])"
# One of the statements that make up a directive's line.
_STATEMENT = re.compile(rf"(?:{_PAIR}|(?P<sense>m(?:in|ax)imi[sz]e)){_GAP}*", re.IGNORECASE)
# A statement among the other words of a comment.
_IN_PROSE = re.compile(
    r"vartype\s*[=:]\s*(?P<vartype>\w*)"
    r"|\b(?P<key>offset|scale|constant)(?: term| factor)?(?:\s*[=:]|(?<=offset))\s*[-+.]*\d",
    re.IGNORECASE,
)
# The values that are words, by their first three letters.
_WORDS: dict[str, dict[str, Any]] = {
    "vartype": {"spi": dimod.SPIN, "bin": dimod.BINARY},
    "sense": {"min": Sense.MINIMUM, "max": Sense.MAXIMUM},
}


class Directives:
    """What the lines such as ``# offset = 2`` or ``c scale : 3`` in `text` state.

    Attributes:
        rest: The text, with each directive that is not a comment replaced by an empty line.
    """

    def __init__(self, text: Text) -> None:
        self._text = text
        self._stated: dict[str, tuple[Any, int]] = {}
        start = rf'[ \t"]*(?:(?P<comment>[{text.comment}%](?!onstant))|(?={_KEYS}|m..imi))'
        pattern = rf"(?P<line>{start}(?P<body>.*))"
        first = re.match(pattern, text.content, re.IGNORECASE)
        # A look at the first letter quickly passes over a large file's rows.
        others = re.finditer(rf'\n(?=[ \t"#%cmosv]){pattern}', text.content, re.IGNORECASE)
        pieces, kept = [], 0
        for found in [first, *others] if first else others:
            if self._read(found) and not found["comment"]:
                pieces.append(text.content[kept : found.start("line")])
                kept = found.end()
        self.rest = replace(text, content="".join([*pieces, text.content[kept:]]))

    @property
    def vartype(self) -> dimod.Vartype | None:
        """The variable type, if it is stated."""
        return self._value("vartype", None)

    def apply(self, objective: Objective) -> Objective:
        """Return scale x (offset + `objective`), in the stated sense."""
        model, sense, notes = objective
        assert isinstance(model, Model)
        if self.vartype not in (None, model.vartype):
            message = f"this format holds a {model.vartype.name} model"
            raise self._text.error(self._stated["vartype"][1], message)
        offset, scale = self._value("offset", 0), self._value("scale", 1)
        if sense is Sense.CUT:
            for key in ["offset"] * (offset != 0) + ["scale"] * (scale != 1):
                message = f"a graph is read as Max-Cut, which has no {key}; remove this line"
                raise self._text.error(self._stated[key][1], message)
            return objective
        model = replace(model, offset=model.offset + offset)
        return Objective(model, self._value("sense", sense), notes).scaled(scale)

    def _value(self, key: str, default: Any) -> Any:
        return self._stated[key][0] if key in self._stated else default

    def _read(self, found: re.Match[str]) -> bool:
        """Note what a line states, and return whether it is a directive."""
        body = found["body"].lstrip(' \t,;|"#%')
        statements, position = [], 0
        while statement := _STATEMENT.match(body, position):
            key, value = (statement["key"] or "sense").lower(), statement["value"]
            value = value or statement["sense"]
            if not _is_statement(found, key, bool(statement["sign"]), value):
                break
            statements.append((key, value))
            position = statement.end()
        if position < len(body):
            statements = []
            for mention in _IN_PROSE.finditer(body if found["comment"] else ""):
                if key := (mention["key"] or "").lower():
                    message = f"this may state the {key}; reword it, or give that a line of its own"
                    raise self._text.error(self._text.line_at(found.end()), message)
                statements.append(("vartype", mention["vartype"]))
        for key, value in statements:
            self._state(key if key in (*_WORDS, "scale") else "offset", value, found.end())
        return bool(statements)

    def _state(self, key: str, word: str, position: int) -> None:
        line = self._text.line_at(position)
        if key in _WORDS:
            if (value := _WORDS[key].get(word.lower()[:3])) is None:
                choices = "SPIN or BINARY" if key == "vartype" else "min or max"
                raise self._text.error(line, f"the {key} must be {choices}, not {word!r}")
        else:
            (value,) = read_biases(
                [word], " ", lambda _, cause: self._text.error(line, cause.replace("bias", key, 1))
            ).tolist()
        if self._stated.setdefault(key, (value, line))[0] != value:
            raise self._text.error(line, f"line {self._stated[key][1]} states another {key}")


def _is_statement(line: re.Match[str], key: str, signed: bool, value: str) -> bool:
    """Tell a statement from prose such as ``# Scale: large``, and from the term ``scale,1,2``."""
    if key in _WORDS:
        return signed or value.lower()[:3] in _WORDS[key]
    if signed:
        return is_number(value) or not (line["comment"] and value.isalpha())
    is_term = not line["comment"] and "," in value and re.match(r'\w+"?\s*,', line["body"])
    return is_number(value) and not is_term
