"""Differential forms, written with wedges."""

from collections.abc import Mapping, Sequence
from typing import Any

from ...field.terms import Term
from .. import typeset
from ..formula import Relation, equation, is_negative, negated, product, quotient, symbol, text, total
from ..lines import as_formula


class _Name(str):
    """A name with LaTeX of its own."""

    piece: typeset.Piece


def typeset_as(plain: str, code: str) -> Term:
    """Return a symbol that prints as ``plain`` and typesets as ``code``."""
    name = _Name(plain)
    name.piece = typeset.Piece(code, 0.8 * len(plain))
    return symbol(name)


def _summand(coefficient: Term, names: Sequence[str]) -> Term:
    if is_negative(coefficient):
        return negated(_summand(negated(coefficient), names))
    code = r" \wedge ".join(r"\mathrm{d}" + typeset.name(name).code for name in names)
    wedge = typeset_as("/\\".join(f"d{name}" for name in names), r"\," + code)
    if quotient(coefficient).below:  # as one factor, so that its divisor stays before the differentials
        coefficient = typeset_as(f"({text(coefficient)})", typeset.whole(coefficient).code)
    return product([coefficient, wedge])


def form_equation(name: str, components: Mapping[tuple[int, ...], Any], names: Sequence[str]) -> Relation:
    r"""Return ``name = f*dx/\dy + ...`` for components with ascending indices into ``names``."""
    terms = [_summand(as_formula(value), [names[k] for k in index]) for index, value in components.items()]
    return equation(name, total(terms))
