"""Formulas whose printed length is known before Sage builds them, so that only the shortest is built.

A form is a set of monomials with their coefficients, and a monomial is a set of atoms with their
exponents. Products and sums merge as they do in Sage.
"""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

from ...runtime.sage import QQ, SR
from ..terms import build_sage

Monomial = frozenset[tuple["Atom", Any]]
Form = frozenset[tuple[Monomial, Any]]
ONE = QQ.one()


class Atom:
    """A node of a ``Term`` whose arguments are forms. The head ``"group"`` is a form in brackets."""

    def __init__(self, head: str, args: Sequence[Form] = (), data: Any = None) -> None:
        self.head, self.args, self.data = head, tuple(args), data
        self._hash = hash((head, self.args, data))

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Atom) and (self.head, self.data, self.args) == (other.head, other.data, other.args)

    @cached_property
    def length(self) -> float:
        """The number of characters."""
        inside = sum(length(arg) + 2 for arg in self.args)
        if self.head in ("symbol", "pi"):
            return len(self.data or self.head)
        if self.head == "function":
            return len(self.data[0]) + inside + (6 + 3 * len(self.data[1]) if self.data[1] else 0)
        if self.head in ("exp", "pow"):
            return inside + (2 if self.head == "exp" else 1) - 2 * sum(_is_bare(arg) for arg in self.args)
        return inside + len(self.head) * (self.head != "group")

    @cached_property
    def expression(self) -> Any:
        """The Sage expression."""
        args = list(map(build, self.args))
        return args[0] if self.head == "group" else build_sage(self.head, args, self.data)


def constant(value: Any) -> Form:
    """Return the form of a rational number."""
    return frozenset([(frozenset(), QQ(value))] if value else [])


def node(head: str, args: Sequence[Form] = (), data: Any = None) -> Form:
    """Return the form of a symbol or a function."""
    return frozenset([(frozenset([(Atom(head, args, data), 1)]), ONE)])


def add(forms: Iterable[Form]) -> Form:
    """Return the sum."""
    total: dict[Monomial, Any] = {}
    for form in forms:
        for monomial, coefficient in form:
            total[monomial] = total[monomial] + coefficient if monomial in total else coefficient
    return frozenset(pair for pair in total.items() if pair[1])


def multiply(powers: Iterable[tuple[Form, Any]], coefficient: Any = ONE) -> Form:
    """Return ``coefficient`` times a product of forms, each with a rational exponent."""
    exponents: dict[Atom, Any] = {}
    for form, exponent in powers:
        if not form:
            return form
        monomial, scale = next(iter(form))
        if len(form) > 1 or (exponent != int(exponent) and not _is_atom(form)):
            monomial, scale = frozenset([(Atom("group", [form]), 1)]), ONE
        coefficient = coefficient if scale == 1 else coefficient * scale**exponent
        for atom, count in monomial:
            exponents[atom] = exponents.get(atom, 0) + count * exponent
    kept = [pair for pair in exponents.items() if pair[1]]
    if len(kept) == 1 and kept[0][0].head == "group" and kept[0][1] == 1:
        return frozenset((monomial, scale * coefficient) for monomial, scale in kept[0][0].args[0])
    return frozenset([(frozenset(kept), QQ(coefficient))])


def _is_atom(form: Form) -> bool:
    return len(form) == 1 and all(scale == 1 and [e for _, e in monomial] == [1] for monomial, scale in form)


def _is_bare(form: Form) -> bool:
    """Whether the form needs no brackets as a base or an exponent."""
    return _is_atom(form) or (len(form) == 1 and all(not monomial and c.is_integer() for monomial, c in form))


def _digits(value: Any) -> int:
    value = QQ(value)
    return int(value.numerator().ndigits() + (0 if value.is_integer() else 1 + value.denominator().ndigits()))


def _power_length(atom: Atom, exponent: Any) -> float:
    if exponent == 1:
        return atom.length
    if exponent == int(exponent):
        return atom.length + 1 + _digits(exponent)
    if 2 * exponent == 1:
        return atom.length + (4 if atom.head == "group" else 6)
    return atom.length + 3 + _digits(exponent)


def _term_length(monomial: Monomial, coefficient: Any) -> float:
    """The length without the sign. Sage joins all exponentials into one."""
    exponentials = [(atom.args[0], exponent) for atom, exponent in monomial if atom.head == "exp"]
    above = [_power_length(atom, e) for atom, e in monomial if e > 0 and atom.head != "exp"]
    below = [_power_length(atom, -e) for atom, e in monomial if e < 0 and atom.head != "exp"]
    if exponentials:
        above.append(Atom("exp", [add(multiply([(form, 1)], QQ(e)) for form, e in exponentials)]).length)
    if not above or abs(coefficient) != 1:
        above.append(_digits(coefficient))
    return sum(above) + len(above) - 1 + sum(below) + len(below) + 2 * (len(below) > 1)


def length(form: Form) -> float:
    """Return about the number of characters that Sage prints."""
    if not form:
        return 1
    degrees = [(sum(exponent for _, exponent in monomial), coefficient) for monomial, coefficient in form]
    top = max(degree for degree, _ in degrees)
    signs = [coefficient < 0 for degree, coefficient in degrees if degree == top]
    return sum(_term_length(*term) + 3 for term in form) - 3 + all(signs)


def shortest(forms: Sequence[Form]) -> Form:
    """Return the first of the shortest forms."""
    distinct = list(dict.fromkeys(forms))
    return distinct[0] if len(distinct) == 1 else min(distinct, key=length)


def build(form: Form) -> Any:
    """Return the Sage expression."""
    terms = []
    for monomial, coefficient in form:
        powers = [a.expression if e == 1 else build_sage("pow", [a.expression, SR(e)], None) for a, e in monomial]
        terms.append(SR.one().mul(*powers) * coefficient)
    return terms[0] if len(terms) == 1 else build_sage("add", terms, None)
