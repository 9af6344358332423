"""Derivatives and singularities of terms, read from the table of kinds."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Union

from ..runtime.errors import InputError
from .kinds.table import KINDS, Abbreviation, Functions, Kind
from .terms import Term, number

Operand = Union["_Formula", int]
ZERO, ONE = number(0), number(1)


class _Formula:
    """A term with arithmetic, on which the table's formulas can run."""

    def __init__(self, term: Term) -> None:
        self.term = term

    def __add__(self, other: Operand) -> "_Formula":
        return _Formula(_combined("add", [self.term, _term(other)]))

    def __mul__(self, other: Operand) -> "_Formula":
        return _Formula(_combined("mul", [self.term, _term(other)]))

    def __pow__(self, exponent: int) -> "_Formula":
        if self.term.head == "number":
            return _Formula(number(self.term.data**exponent))
        return self if exponent == 1 else _Formula(Term("pow", (self.term, number(exponent))))

    def __neg__(self) -> "_Formula":
        return self * -1

    def __sub__(self, other: Operand) -> "_Formula":
        return self + -other

    def __rsub__(self, other: Operand) -> "_Formula":
        return -self + other

    def __truediv__(self, other: Operand) -> "_Formula":
        return self * _Formula(_term(other)) ** -1

    def __rtruediv__(self, other: Operand) -> "_Formula":
        return self**-1 * other

    __radd__, __rmul__ = __add__, __mul__


def _term(value: Operand) -> Term:
    return value.term if isinstance(value, _Formula) else number(value)


def _combined(head: str, args: Sequence[Term]) -> Term:
    """A sum or a product, with its numbers joined."""
    neutral = value = Fraction(head == "mul")
    for arg in args:
        if arg.head == "number":
            value = value * arg.data if head == "mul" else value + arg.data
    rest = [number(value)] * (value != neutral) + [arg for arg in args if arg.head != "number"]
    if head == "mul" and not value:
        return ZERO
    return Term(head, tuple(rest)) if len(rest) > 1 else rest[0] if rest else number(neutral)


def _call(kind: Kind, args: Sequence[_Formula]) -> _Formula:
    return _Formula(Term(kind.name, tuple(arg.term for arg in args)))


_ON_TERMS = Functions(_call, lambda value: _Formula(number(value)))


def written_out(term: Term) -> Term:
    """Return the formula that a node such as ``tan(x)`` or ``erfc(x)`` stands for; any other node is returned."""
    kind = KINDS[term.head]
    return _term(kind.formula(_ON_TERMS, *map(_Formula, term.args))) if isinstance(kind, Abbreviation) else term


def derivative(term: Term, symbol: str) -> Term:
    """Return the derivative of a term by the symbol of that name."""
    if not term.args:
        return ONE if (term.head, term.data) == ("symbol", symbol) else ZERO
    if isinstance(KINDS[term.head], Abbreviation):
        return derivative(written_out(term), symbol)
    inner = [derivative(arg, symbol) for arg in term.args]
    if all(slope == ZERO for slope in inner):
        return ZERO
    summands = []
    for partial, slope in zip(partials(term), inner):
        if slope != ZERO:
            if partial is None:
                raise InputError(f"{term} cannot be differentiated by {symbol}")
            summands.append(_combined("mul", [partial, slope]))
    return _combined("add", summands)


def partials(term: Term) -> list[Term | None]:
    """Return the derivative of a node by each argument, or ``None`` where there is no formula for it."""
    if term.head == "function":
        name, slots = term.data
        return [term._replace(data=(name, tuple(sorted((*slots, k))))) for k in range(len(term.args))]
    found = KINDS[term.head].partials(_ON_TERMS, *map(_Formula, term.args))
    return [None if partial is None else _term(partial) for partial in found]


def singular_parts(term: Term) -> list[Term]:
    """Return functions at whose zeros a node may fail to be analytic in its arguments."""
    if term.head == "pow" and (power := term.args[1].data) is not None and term.args[1].head == "number":
        return [] if power >= 0 and power.denominator == 1 else [term.args[0]]
    return [_term(part) for part in KINDS[term.head].singular_parts(_ON_TERMS, *map(_Formula, term.args))]
