"""The Sphinx site: the README, the pages in this folder, and a reference and a gallery that are generated."""

import inspect
import re
import sys
from pathlib import Path
from typing import Any

HERE = Path(__file__).resolve().parent
sys.path[:0] = [str(HERE), str(HERE.parent)]

import gallery  # noqa: E402
import public  # noqa: E402

import sage_lsep  # noqa: E402

PAGES = """tutorial input functions systems integrals symmetries integrability webs free-functions families motion
orbits pictures printing certificates command-line running formats reference/gallery reference/index exactness method
paper benchmarks contributing""".split()

project, release = "sage_lsep", sage_lsep.__version__
extensions = ["sphinx.ext.autodoc", "sphinx.ext.mathjax", "myst_parser"]
default_role = "math"  # as in Sage's docstrings
add_module_names = False
autodoc_typehints = "none"
toc_object_entries = False
myst_enable_extensions = ["dollarmath", "html_image"]
myst_heading_anchors = 3
smartquotes = False
html_theme = "furo"
html_title = "sage_lsep"
html_show_copyright = html_show_sourcelink = False
html_static_path, html_css_files = ["static"], ["wide.css"]


def _write(name: str, title: str, body: str) -> None:
    (HERE / "reference" / f"{name}.rst").write_text(f"{title}\n{'=' * len(title)}\n\n{body}", encoding="utf-8")


def _reference() -> None:
    for kind in public.classes():
        members = ", ".join(public.methods(kind))
        body = f".. autoclass:: {kind.__module__}.{kind.__name__}{'' if kind in public.SYSTEMS else '()'}"
        _write(kind.__name__, kind.__name__, f"{body}\n   :members: {members}\n")
    _write(
        "errors", "Errors", "".join(f".. autoexception:: sage_lsep.{e}\n\n" for e in ("InputError", "UndecidedError"))
    )


def _gallery() -> None:
    """Draw only the pictures that are older than the code."""
    systems = [name for name in vars(sage_lsep.catalog) if name in sage_lsep.catalog.__all__]
    names, folder = [*systems, "chaos"], HERE / "reference"
    pictured = [name for name in names if name not in sage_lsep.catalog.WIDER]
    changed = max(path.stat().st_mtime for path in [*HERE.parent.glob("sage_lsep/**/*.py"), HERE / "gallery.py"])
    drawn = {path.stem for path in folder.glob("*.png") if path.stat().st_mtime > changed}
    if stale := [name for name in pictured if name not in drawn]:
        gallery.render(folder, stale)
    body = ".. automodule:: sage_lsep.catalog\n\n"
    for name in names:
        title, text = name, f".. autofunction:: sage_lsep.catalog.{name}"
        if name == "chaos":
            title, text = "A system with chaos", inspect.getdoc(gallery.chaos)
        body += f"{title}\n{'-' * len(title)}\n\n{text}\n\n"
        body += f".. image:: {name}.png\n   :alt: {title}\n\n" * (name in pictured)
    _write("gallery", "Gallery of the catalog", body)


def _generate(app: Any) -> None:
    for path in HERE.glob("reference/*.rst"):
        path.unlink()
    _reference()
    _gallery()


def _with_contents(app: Any, name: str, source: list[str]) -> None:
    """Put the README on the front page, with its links as seen from this folder, and list every page."""
    if name == "index":
        readme = (HERE.parent / "README.md").read_text(encoding="utf-8")
        readme = re.sub(r'(\]\(|src=")(?![a-z]+:|#)(docs/)?', lambda link: link[1] + "../" * (not link[2]), readme)
        found = sorted(app.env.found_docs - {"index"})
        pages = [page for page in PAGES if page in found] + [p for p in found if p not in PAGES and "/" not in p]
        source[0] = readme + "\n```{toctree}\n:hidden:\n\n" + "\n".join(pages) + "\n```\n"
    if name == "reference/index":
        pages = [*(kind.__name__ for kind in public.classes()), "errors"]
        source[0] += "\n```{toctree}\n:maxdepth: 1\n\n" + "\n".join(pages) + "\n```\n"
    source[0] = source[0].replace("](../README.md", "](index.md")


def _without_tests(app: Any, what: str, name: str, item: Any, options: Any, lines: list[str]) -> None:
    del lines[next((k for k, line in enumerate(lines) if line.startswith("TESTS:")), len(lines)) :]


def setup(app: Any) -> None:
    app.connect("builder-inited", _generate)
    app.connect("source-read", _with_contents)
    app.connect("env-get-outdated", lambda *_: ["index", "reference/index"])
    app.connect("autodoc-process-docstring", _without_tests)
