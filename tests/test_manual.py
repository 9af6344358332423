"""The code in the README, the docs and the notebook runs, and prints what they show."""

import doctest
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from sage.plot.graphics import Graphics

from sage_lsep.cli import main

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
FLAGS = doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "pycon")], ids=lambda page: page.name)
def test_python_examples(page):
    examples = doctest.DocTestParser().get_doctest("\n".join(blocks(page, "pycon")), {}, page.name, str(page), 0)
    outcome = doctest.DocTestRunner(optionflags=FLAGS).run(examples)
    assert outcome.attempted and not outcome.failed


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "console")], ids=lambda page: page.name)
def test_command_line_examples(page, capsys):
    for example in "".join(blocks(page, "console")).split("$ sage-lsep ")[1:]:
        command, expected = example.split("\n", 1)
        assert main(shlex.split(command)) == 0
        assert doctest.OutputChecker().check_output(expected, capsys.readouterr().out, FLAGS), command


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r'\]\(([^):]+)\)|src="([^"]+)"', page.read_text(encoding="utf-8"))
    assert all((page.parent / (link or image).partition("#")[0]).exists() for link, image in targets)


def test_the_survey_runs_as_a_script(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT), prepend=":")
    done = subprocess.run([sys.executable, str(ROOT / "examples" / "survey.py")], capture_output=True, text=True)
    assert done.stdout.splitlines()[:2] == [
        "cos(x)*cos(y): separable (cartesian); integrable, with 2 independent integrals up to degree 4",
        "x^2*y - y^3/3: not separable; no second integral up to degree 4",
    ]


@pytest.mark.parametrize(("name", "formulas", "pictures"), [("tutorial", 5, 3), ("paper", 7, 0)])
def test_a_notebook_runs_and_typesets(monkeypatch, name, formulas, pictures):
    nbclient, nbformat = pytest.importorskip("nbclient"), pytest.importorskip("nbformat")
    monkeypatch.setenv("PYTHONPATH", str(ROOT), prepend=":")
    notebook = nbformat.read(ROOT / "examples" / f"{name}.ipynb", as_version=4)
    nbclient.NotebookClient(notebook, timeout=600, kernel_name="python3").execute()
    kinds = [kind for cell in notebook.cells for output in cell.get("outputs", []) for kind in output.get("data", {})]
    assert kinds.count("text/latex") >= formulas
    # Older builds of Sage show graphics only in their own kernel.
    assert kinds.count("image/png") == (pictures if hasattr(Graphics, "_repr_png_") else 0)
