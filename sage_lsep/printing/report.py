"""Lines of words and formulas, rendered as text, as a LaTeX formula or as a LaTeX document."""

import re
import textwrap
from collections.abc import Iterable, Sequence
from typing import Any

from ..field.terms import Term
from .formula import Relation, text
from .lines import PARAGRAPH, Line, Prose, Range, Table, as_formula, line, listed, space_title, words
from .paper import as_document, as_fragment, as_latex

__all__ = [
    "PARAGRAPH",
    "Line",
    "Table",
    "as_document",
    "as_fragment",
    "as_latex",
    "as_text",
    "line",
    "listed",
    "space_title",
    "words",
]

WIDTH = 110


def _columns(cells: Sequence[Sequence[str]]) -> list[list[str]]:
    widths = [max(map(len, column)) for column in zip(*cells)]
    return [[cell.ljust(width) for cell, width in zip(row, widths)] for row in cells]


def _text(part: Any) -> str:
    part = as_formula(part)
    if isinstance(part, Term):
        return text(part)
    if isinstance(part, Relation):
        return f"{text(part.left)} {part.sign} {text(part.right)}"
    if isinstance(part, Range):
        return f"{_text(part.lower)} {part.upper.sign} {text(part.upper.right)}"
    if isinstance(part, Table):
        cells = _columns([["".join(map(_text, cell)) for cell in row] for row in part.rows])
        cells.insert(1, ["-" * len(cell) for cell in cells[0]])
        return "\n".join("  ".join(row).rstrip() for row in cells)
    if isinstance(part, tuple | list):
        return ("({})" if isinstance(part, tuple) else "[{}]").format(", ".join(map(_text, part)))
    if hasattr(part, "nrows") and part.nrows():
        return "\n".join(f"[{'  '.join(row)}]" for row in _columns([list(map(_text, row)) for row in part.rows()]))
    return part if isinstance(part, str) else str(part).replace(" == ", " = ")


def _broken(formulas: str, width: int) -> list[str]:
    """Break before a sign or after a comma, as far outside all brackets as the width allows."""
    places, depth = [], 0
    for match in re.finditer(r"[()]| (?=[-+=] )|(?<=[,;]) ", formulas):
        depth += (match[0] == "(") - (match[0] == ")")
        if match[0] == " ":
            places.append(
                (
                    depth - (formulas[match.start() - 1] in ",;") / 2 - formulas.startswith("=", match.end()) / 4,
                    match.start(),
                )
            )
    rows, start = [], 0
    while len(formulas) - start > width and (later := [place for place in places if place[1] > start + width // 3]):
        fitting = [place for place in later if place[1] <= start + width] or later[:1]
        end = min(fitting, key=lambda place: (place[0], -place[1]))[1]
        rows.append(formulas[start:end])
        start, places = end + 1, later
    return [*rows, formulas[start:]]


def as_text(lines: Iterable[Line], shorten: bool = True) -> str:
    """Return plain text. With ``shorten``, a long formula goes on over several lines; none is ever cut off."""
    output = []
    for indent, parts in lines:
        whole, margin = "".join(map(_text, parts)), "  " * indent
        if parts and not whole:  # words that only a paper needs
            continue
        if isinstance(parts, Prose):
            texts = ((isinstance(part, str), _text(part)) for part in parts)
            tied = "".join(t if is_words or len(t) > WIDTH // 2 else t.replace(" ", "\0") for is_words, t in texts)
            wrapper = textwrap.TextWrapper(WIDTH, margin, margin, break_long_words=False, break_on_hyphens=False)
            output.append(wrapper.fill(tied).replace("\0", " "))
        elif all(isinstance(part, str) for part in parts):
            output.append(textwrap.fill(whole, WIDTH, initial_indent=margin, subsequent_indent=margin + "  "))
        else:
            rows = _broken(whole, WIDTH - len(margin)) if shorten and "\n" not in whole else [whole]
            output.append(textwrap.indent("\n    ".join(rows), margin))
    return "\n".join(output)
