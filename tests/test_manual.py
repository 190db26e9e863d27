"""The code in the README, the docs and the examples runs, and their links lead somewhere."""

import re
import runpy
import shlex

import pytest
from click.testing import CliRunner
from support import ROOT

from ringembed.cli import main

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.DOTALL)


def words(text):
    """Leave out the figures, which a new NumPy or another CPU may change for the same seed."""
    return re.findall(r"\b[A-Za-z_]{3,}\b", text.replace("inf", ""))


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=lambda p: p.name)
def test_python_blocks_run_and_print(page, capsys):
    exec("\n".join(blocks(page, "python")), {})
    assert capsys.readouterr().out


def test_the_readmes_first_command_prints_its_table():
    command = blocks(PAGES[0], "sh")[0].partition("bin/ringembed ")[2].replace("\\\n", "")
    printed = CliRunner().invoke(main, shlex.split(command), catch_exceptions=False).stdout
    shown = blocks(PAGES[0], "text")[0]
    assert words(printed) == words(shown)


@pytest.mark.parametrize("example", sorted(ROOT.glob("examples/*.py")), ids=lambda p: p.name)
def test_examples_run(example, capsys):
    runpy.run_path(str(example), run_name="__main__")
    assert "energy" in capsys.readouterr().out


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links_lead_to_files(page):
    links = re.findall(r"\]\(([^)#]+)", page.read_text("utf-8"))
    assert [link for link in links if "://" not in link and not (page.parent / link).exists()] == []
