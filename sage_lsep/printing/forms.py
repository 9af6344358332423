"""Differential forms, written with wedges."""

from collections.abc import Mapping, Sequence
from typing import Any

from ..field.terms import Term
from . import typeset
from .formula import is_negative, negated, symbol, text
from .lines import DISPLAY, Line, as_formula, line

LONGEST_ROW = 70


class Wedges:
    """Some terms of a form: coefficients, each with the coordinates whose differentials it multiplies."""

    def __init__(self, start: str | None, terms: Sequence[tuple[Term, Sequence[str]]]) -> None:
        """``start`` is the name of the form, or ``None`` for a row that goes on from the last."""
        self.start, self.terms = start, terms

    def _written(self, formula: Any, differential: str, wedge: str, brackets: str, space: str) -> str:
        result = f"{formula(symbol(self.start))} =" if self.start else ""
        for k, (coefficient, names) in enumerate(self.terms):
            sign = (" ", " -") if self.start and not k else (" + ", " - ")
            size = negated(coefficient) if is_negative(coefficient) else coefficient
            factor = brackets.format(formula(size)) if size.head == "add" else formula(size)
            basis = wedge.join(differential + formula(symbol(name)) for name in names)
            result += sign[is_negative(coefficient)] + (basis if factor == "1" else factor + space + basis)
        return result.strip()

    def __str__(self) -> str:
        return self._written(text, "d", "/\\", "({})", " ")

    def _latex_(self) -> str:
        return self._written(
            lambda term: typeset.whole(term).code, r"\mathrm{d}", r" \wedge ", r"\left({}\right)", r"\,"
        )


def form_lines(name: str, components: Mapping[tuple[int, ...], Any], names: Sequence[str], indent: int) -> list[Line]:
    """Return ``name = ... dx/\\dy + ...`` for components with ascending indices, in rows that fit a page."""
    rows: list[list[tuple[Term, Sequence[str]]]] = [[]]
    for index, value in components.items():
        term = as_formula(value), [names[k] for k in index]
        rows += [[]] * bool(rows[-1] and len(str(Wedges(None, [*rows[-1], term]))) > LONGEST_ROW)
        rows[-1].append(term)
    return [line(DISPLAY, Wedges(None if k else name, row), indent=indent + bool(k)) for k, row in enumerate(rows)]
