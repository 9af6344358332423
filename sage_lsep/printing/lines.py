"""What a result says: lines of words and formulas."""

import operator
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from ..field.terms import Term, from_sage
from ..runtime.errors import InputError
from ..runtime.sage import Expression
from .formula import Relation, plus_first, with_one_root_of_numbers

SIGNS = {operator.eq: "=", operator.ne: "!=", operator.gt: ">", operator.ge: ">=", operator.lt: "<", operator.le: "<="}


class Line(NamedTuple):
    """Strings among ``parts`` are words; all else is a formula."""

    indent: int
    parts: Sequence[Any]


class Range(NamedTuple):
    """Two inequalities with a common side, as in ``0 < theta < pi``."""

    lower: Relation
    upper: Relation


class Table(NamedTuple):
    """Rows of cells, each a sequence of parts. The first row holds the headings."""

    rows: Sequence[Sequence[Sequence[Any]]]


class Words(str):
    """A label for the terminal, with the ``prose`` that stands for it in a paper."""

    prose: str


def words(label: str, prose: str) -> Words:
    """Return a label that a paper words otherwise."""
    result = Words(label)
    result.prose = prose
    return result


PARAGRAPH = "\f"  # prose that starts with this opens a paragraph
DISPLAY = words("", "\n")  # in a paper, the rest of the line is displayed


def line(*parts: Any, indent: int = 0) -> Line:
    """Return a line."""
    return Line(indent, parts)


class Prose(tuple[Any, ...]):
    """The parts of running text, which breaks between words and keeps each short formula whole."""


def prose(*parts: Any, indent: int = 0) -> Line:
    """Return a paragraph with formulas in it."""
    return Line(indent, Prose(parts))


def space_title(title: str, status: str) -> Line:
    """Return the line that opens a linear space. ``status`` is "a space of ...", or else says what is missing."""
    subject = title[0].lower() + title[1:] if title.startswith(("Integrals", "Solutions")) else title
    comma = "," * ("," in title)
    prose = (
        f"The {subject}{comma} form {status}."
        if status.startswith("a space")
        else f"The list of {subject}{comma} is {status}"
    )
    return line(words(f"{title}: {status}", PARAGRAPH + prose))


def listed(items: Iterable[Any], empty: str = "none") -> list[Any]:
    """Return ``items`` with commas between them."""
    return [part for item in items for part in (", ", item)][1:] or [empty]


def _arranged(term: Term) -> Term:
    """Start each sum with a positive term, and join the roots of numbers."""
    args = list(map(_arranged, term.args))
    if term.head == "mul":
        return with_one_root_of_numbers(term._replace(args=tuple(args)))
    return plus_first(args) if term.head == "add" else term._replace(args=tuple(args))


def as_formula(part: Any) -> Any:
    """Return a Sage expression as a term or a relation. Other things, such as an integral, are left to Sage."""
    if not isinstance(part, Expression):
        return part
    try:
        if part.is_relational():
            left, right = (_arranged(from_sage(side)) for side in part.operands())
            return Relation(left, SIGNS[part.operator()], right)
        return _arranged(from_sage(part))
    except InputError:
        return part
