"""Formulas with numbers that are not exact."""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from ...field.terms import Term, number
from ...printing.formula import Relation, equation, is_negative, negated, product, rewritten, symbol, total
from ...printing.lines import as_formula

SHOWN_DIGITS = 12


def decimal(value: Any) -> Term:
    """Return a real or complex number as it is printed."""
    real, imaginary = (Fraction(f"{part:.{SHOWN_DIGITS}g}") for part in (complex(value).real, complex(value).imag))
    parts = [Term("decimal", (), real)] * bool(real or not imaginary)
    return total(parts + [Term("mul", (Term("decimal", (), imaginary), symbol("I")))] * bool(imaginary))


def stated(left: Any, right: Any, numbers: Mapping[str, Any] | None = None) -> Relation:
    """Return an equation, with decimals for the symbols that have ``numbers``."""
    known = numbers or {}
    formula = rewritten(
        as_formula(right), lambda t: decimal(known[t.data]) if t.head == "symbol" and t.data in known else None
    )
    return equation(as_formula(left), _numbers_first(formula))


def _numbers_first(term: Term) -> Term:
    args = list(map(_numbers_first, term.args))
    if term.head == "mul" and any(arg.head == "decimal" for arg in args):
        numbers = [arg for arg in args if arg.head in ("number", "decimal")]
        args = [decimal(math.prod(arg.data for arg in numbers)), *(arg for arg in args if arg not in numbers)]
    if term.head == "mul" and is_negative(term):  # a difference takes the sign
        k = next((k for k, arg in enumerate(args) if arg.head == "add" and any(map(is_negative, arg.args))), None)
        if k is not None and all(arg.head != "decimal" for arg in args):
            return product([number(-1), *args[:k], negated(args[k]), *args[k + 1 :]])
    return term._replace(args=tuple(args))
