"""How long a formula is to read: of a term, and as a cheap guess for an element."""

from typing import Any

from ..field.elements import Element
from ..field.terms import Term
from .formula import is_negative

RADICAL = 3  # a radical counts as the name that it may get


def length(term: Term) -> float:
    """Return about the number of signs that a reader sees."""
    head, args = term.head, term.args
    if head == "number":
        top, bottom = abs(term.data.numerator), term.data.denominator
        return (top != 1 or bottom == 1) * len(str(top)) + (bottom != 1) * (len(str(bottom)) + (top != 1))
    if head == "pow":
        base, exponent = args
        if exponent.head == "number" and exponent.data.denominator > 1:
            return RADICAL
        return length(base) + 2 * (base.head == "add") + (0 if exponent.data == -1 else 1.5)
    if head == "mul":
        return (
            sum(length(arg) + 2 * (arg.head == "add") + 1 for arg in args if arg.head != "number" or arg.data != -1) - 1
        )
    if head == "add":
        return sum(length(arg) + 1.5 for arg in args) - 1.5 + is_negative(args[0])
    return 1 + sum(length(arg) + 1 for arg in args)


def terms_in(element: Element) -> int:
    """Return the number of terms of the numerator."""
    return int(element.num.number_of_terms())


def common_monomial(polynomial: Any) -> Any:
    """Return the exponents of the largest monomial that divides a polynomial."""
    first, *others = polynomial.exponents()
    for exponents in others:
        first = first.emin(exponents)
    return first


def guessed_length(polynomial: Any) -> float:
    """Return about the length of a polynomial with its common monomial taken out."""
    common = common_monomial(polynomial)
    monomials = [common, *(exponents.esub(common) for exponents in polynomial.exponents())]
    letters = sum(2 + 1.5 * (e > 1) for exponents in monomials for _, e in exponents.sparse_iter())
    return float(letters + 1.5 * len(monomials) + sum(abs(c) != 1 for c in polynomial.coefficients()))
