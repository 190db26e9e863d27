"""The code in the README, the docs and the examples runs, and their links lead somewhere."""

import re
import runpy
import shlex
from pathlib import Path

import pytest
from click.testing import CliRunner
from support import ROOT

from ringembed.cli import main

README, TUTORIAL = ROOT / "README.md", ROOT / "docs/tutorial.md"
PAGES = [README, *sorted(ROOT.glob("docs/**/*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.DOTALL)


def words(text):
    """Leave out the figures, which a new NumPy or another CPU may change for the same seed."""
    return list(dict.fromkeys(re.findall(r"\b[A-Za-z_]{3,}\b", text.replace("inf", ""))))


def run_command(text):
    """Run the ``ringembed`` command in a shell block, and return what it prints."""
    command = text.partition("ringembed ")[2].replace("\\\n", "")
    result = CliRunner().invoke(main, shlex.split(command), catch_exceptions=False)
    assert result.exit_code == 0, result.stderr
    return result.stdout


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    "page", [p for p in PAGES if blocks(p, "python") and p != TUTORIAL], ids=lambda p: p.name
)
def test_python_blocks_run_and_print(page, capsys):
    exec("\n".join(blocks(page, "python")), {})
    assert capsys.readouterr().out


def test_the_tutorial_prints_and_draws_what_it_shows(capsys):
    text, names = TUTORIAL.read_text("utf-8"), {}
    for code, shown in re.findall(r"```python\n(.*?)```(?:\s*```text\n(.*?)```)?", text, re.DOTALL):
        exec(code, names)
        assert words(capsys.readouterr().out) == words(shown)
    for command in blocks(TUTORIAL, "sh"):
        run_command(command)
    assert sorted(map(str, Path().glob("*.png"))) == sorted(re.findall(r"\((\w+\.png)\)", text))
    assert names["best"].energy == names["optimum"]


def test_the_readmes_first_command_prints_its_table():
    printed = run_command(blocks(README, "sh")[0])
    assert words(printed) == words(blocks(README, "text")[0])
    rows = [line.split() for line in printed.splitlines()[3:5]]
    oceans, ours = ([float(cell[:-1]) for cell in row if cell.endswith("%")] for row in rows)
    assert ours[0] < oceans[0]  # The residual.
    assert ours[1] > oceans[1]  # The success rate.


@pytest.mark.parametrize("example", sorted(ROOT.glob("examples/*.py")), ids=lambda p: p.name)
def test_examples_run(example, capsys):
    runpy.run_path(str(example), run_name="__main__")
    assert re.search("energy|residual", capsys.readouterr().out)


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links_lead_to_files(page):
    links = re.findall(r"\]\(([^)#]+)", page.read_text("utf-8"))
    assert [link for link in links if "://" not in link and not (page.parent / link).exists()] == []
