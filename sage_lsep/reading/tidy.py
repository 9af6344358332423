"""Sums and products of terms as one would write them: no factor 1, no summand 0, and one number in front."""

from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction

from ..field.terms import Term, number
from .functions import power


def _factors(terms: Iterable[Term]) -> Iterator[Term]:
    for term in terms:
        if term.head == "mul":
            yield from _factors(term.args)
        elif term.head == "pow" and term.args[0].head in ("mul", "number") and term.args[1] == number(-1):
            yield from map(_reciprocal, _factors(term.args[:1]))
        else:
            yield term


def _reciprocal(factor: Term) -> Term:
    if factor.head == "number" and factor.data:
        return number(1 / factor.data)
    if factor.head == "pow" and factor.args[1].head == "number" and factor.args[1].data < 0:
        return factor.args[0] if factor.args[1].data == -1 else power(factor.args[0], -factor.args[1].data)
    return power(factor, -1)


def product(*terms: Term) -> Term:
    """Return a product, with its number first and its divisors last."""
    scale = Fraction(1)
    above: list[Term] = []
    below: list[Term] = []
    for factor in _factors(terms):
        if factor.head == "number":
            scale *= factor.data
        else:
            (below if factor.head == "pow" and factor.args[1] == number(-1) else above).append(factor)
    parts = [number(scale)] * (scale != 1) + above + below
    return number(scale) if not scale or not parts else parts[0] if len(parts) == 1 else Term("mul", tuple(parts))


def reciprocal(term: Term) -> Term:
    """Return one over a term."""
    return product(*map(_reciprocal, _factors([term])))


def total(terms: Iterable[Term]) -> Term:
    """Return a sum."""
    parts = [part for term in terms for part in (term.args if term.head == "add" else [term]) if part != number(0)]
    return number(0) if not parts else parts[0] if len(parts) == 1 else Term("add", tuple(parts))


def negative(term: Term) -> Term:
    """Return minus a term; a sum changes the sign of each summand."""
    return scaled(number(-1), term)


def tidied(term: Term) -> Term:
    """Return a term that came from Sage with its products tidied, and a positive summand first in each sum."""
    args = tuple(map(tidied, term.args))
    if term.head == "add":
        lead = next((k for k, arg in enumerate(args) if not is_negative(arg)), 0)
        return total([args[lead], *args[:lead], *args[lead + 1 :]])
    return product(*args) if term.head == "mul" else term._replace(args=args)


def is_negative(term: Term) -> bool:
    """Tell whether a tidy product starts with a minus sign."""
    first = term.args[0] if term.head == "mul" else term
    return first.head == "number" and first.data < 0


def scaled(scale: Term, term: Term) -> Term:
    """Return a multiple of a term, summand by summand."""
    return total(product(scale, part) for part in (term.args if term.head == "add" else [term]))


def replaced(term: Term, old: Term, new: Term) -> Term:
    """Return a term with ``new`` wherever it has ``old``."""
    return new if term == old else term._replace(args=tuple(replaced(arg, old, new) for arg in term.args))


def substituted(term: Term, values: Mapping[str, Term]) -> Term:
    """Return a term with values for some symbols. Only the sums and products that change are tidied."""
    if term.head == "symbol":
        return values.get(term.data, term)
    args = tuple(substituted(arg, values) for arg in term.args)
    if args == term.args:
        return term
    if (
        term.head == "pow"
        and args[0].head == args[1].head == "number"
        and args[0].data
        and args[1].data in range(-9, 10)
    ):
        return number(args[0].data ** int(args[1].data))
    return total(args) if term.head == "add" else product(*args) if term.head == "mul" else term._replace(args=args)
