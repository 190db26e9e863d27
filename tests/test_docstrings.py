"""Every public name is in the reference, with its arguments, its result and an example."""

import inspect
import re
from typing import NoReturn

import pytest
from support import ROOT

import ringembed


def public():
    for name in ringembed.__all__:
        thing = getattr(ringembed, name)
        if inspect.ismodule(thing):
            yield from ((f"{name}.{each}", getattr(thing, each)) for each in thing.__all__)
        else:
            yield name, thing


def methods():
    for name, thing in public():
        for each in vars(thing) if inspect.isclass(thing) else ():
            method = getattr(thing, each, None)
            is_public = not each.startswith("_") and inspect.isroutine(method)
            if is_public and inspect.signature(method).return_annotation is not NoReturn:
                yield f"{name}.{each}", method


NAMES, METHODS = dict(public()), dict(methods())


def test_the_reference_lists_every_public_name():
    page = (ROOT / "docs/api.rst").read_text("utf-8")
    listed = re.findall(r"^\.\. auto\w+:: (?:ringembed\.)?(\w+)", page, re.MULTILINE)
    assert sorted(listed) == sorted(ringembed.__all__)


@pytest.mark.parametrize("name", NAMES | METHODS)
def test_a_docstring_suffices(name):
    thing = (NAMES | METHODS)[name]
    text = inspect.getdoc(thing)
    arguments = inspect.signature(thing).parameters.keys() - {"self"}
    assert [each for each in arguments if not re.search(rf"^ +\**{each}:", text, re.M)] == []
    if inspect.isroutine(thing) and inspect.signature(thing).return_annotation is not None:
        assert "Returns:" in text
    assert ">>> " in text or name in METHODS
