"""The numbers of one orbit, as lines and as JSON."""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from ..field.terms import Term, number
from ..printing.formula import equation, symbol
from ..printing.report import Line, Table, line, listed, words

DIGITS = 12


def shown(value: float) -> Any:
    """Return a number as it is printed."""
    if not math.isfinite(value):
        return "none"
    return Term("decimal", (), Fraction(f"{value:.{DIGITS}g}")) if value else number(0)


def finite(value: Any) -> Any:
    """Return numbers for JSON, which has no infinity."""
    if isinstance(value, Mapping):
        return {key: finite(item) for key, item in value.items()}
    if isinstance(value, Sequence):
        return list(map(finite, value))
    return float(value) if math.isfinite(value) else None


def values(point: Mapping[str, float]) -> list[Any]:
    """Return the parts of a line that names a point."""
    return listed(equation(name, shown(value)) for name, value in point.items())


def table(title: str, point: Mapping[str, float], columns: Sequence[tuple[str, Sequence[float]]]) -> list[Line]:
    """Return a column of numbers for the time, and for each variable."""
    headings: list[list[Any]] = [[columns[0][0]], *([symbol(name)] for name, _ in columns[1:])]
    rows = [[[shown(x)] for x in row] for row in zip(*(column for _, column in columns))]
    return [line(title, *values(point)), line(Table([headings, *rows]), indent=1)]


def _columns(web: Any, point: Mapping[str, float], is_whole: bool) -> dict[str, Any]:
    """A web of one energy is not ``is_whole``: it has no frequencies and no angles."""
    names = ("turning_points", "actions", "frequencies", "angles")
    return {name: getattr(web, name)(point) for name in names[: 4 if is_whole else 2]}


def action_table(web: Any, point: Mapping[str, float], is_whole: bool) -> list[Line]:
    """Return the action-angle variables of one point, with a row for each coordinate."""
    columns, pairs = _columns(web, point, is_whole), list(zip(web.variables()[0], web.coordinates()))
    if is_whole:  # the error of an angle does not shrink with its size
        columns["angles"] = [round(x, DIGITS) for x in columns["angles"]]
    headings = ["Coordinate", "Least", "Greatest", "Action", "Frequency", "Angle"][: 2 + len(columns)]
    rows = [[[heading] for heading in headings]]
    for (new, old), ends, *rest in zip(pairs, *columns.values()):
        rows.append([[old if old.is_symbol() else new], *([shown(value)] for value in (*ends, *rest))])
    lines = [line("The orbit through ", *values(point)), line(Table(rows), indent=1)]
    if defined := [new == old for new, old in pairs if not old.is_symbol()]:
        lines += [line(words("where", "Here"), indent=1), *(line(relation, indent=2) for relation in defined)]
    return lines


def action_entries(web: Any, point: Mapping[str, float], is_whole: bool) -> dict[str, Any]:
    """Return the same for JSON."""
    return {"orbit": {"point": point, "frequencies": None, "angles": None, **finite(_columns(web, point, is_whole))}}
