"""Refuse a power or a product before it is expanded past the limits."""

import math
import operator
from typing import Any

from ..runtime.errors import InputError
from ..runtime.limits import LARGEST_DEGREE, LARGEST_EXPONENT, MOST_DIGITS, MOST_EXPANDED_DIGITS, MOST_TERMS
from .elements import Element


def check_exponent(exponent: Any) -> None:
    """Refuse a power, a root or a multiple of an angle that is past the limit."""
    if abs(exponent) > LARGEST_EXPONENT:
        raise InputError(f"an exponent, a root or a ratio of frequencies exceeds the limit of {LARGEST_EXPONENT}")


def check_power(base: Element, exponent: Any) -> None:
    """Refuse a rational power whose degree, numbers or terms would be too many."""
    base = base.parts()[0]
    whole, letters = math.ceil(abs(exponent)), len(base.generators())
    for polynomial in base.fraction() if base and whole > 1 else ():
        check_exponent(whole)
        _check_degree(whole * max(polynomial.degrees()))
        count, bits = int(polynomial.number_of_terms()), max(c.height() - 1 for c in polynomial.coefficients()).nbits()
        if whole * bits > 40 * MOST_DIGITS:
            raise InputError(f"a power has numbers of more than {10 * MOST_DIGITS} digits")
        by_terms = math.comb(count + whole - 1, whole)
        by_degree = math.comb(whole * int(polynomial.degree()) + letters, letters)
        if min(by_terms, by_degree) > MOST_TERMS:
            raise InputError(f"a power expands to more than {MOST_TERMS} terms")
        if min(by_terms, by_degree) * whole * (bits + math.log2(count)) * math.log10(2) > MOST_EXPANDED_DIGITS:
            raise InputError(f"a power expands to more than {MOST_EXPANDED_DIGITS} digits")
    for g in base.generators() if whole > 1 else ():
        if g.relation:  # its powers are powers of what it is a root of
            count = whole * base.fraction()[0].degree(base.field.variables[g.index])
            for position, coefficient in enumerate(g.relation):
                check_power(coefficient, count // (len(g.relation) - position))


def check_product(left: Element, right: Element) -> None:
    """Refuse a product that could have too many terms, or too high a degree."""
    for a, b in zip(left.parts()[0].fraction(), right.parts()[0].fraction()):
        if a.number_of_terms() * b.number_of_terms() > MOST_TERMS:
            raise InputError(f"a product expands to more than {MOST_TERMS} terms")
        if a.degree() + b.degree() > LARGEST_DEGREE:
            _check_degree(max(map(operator.add, a.degrees(), b.degrees())))


def _check_degree(degree: int) -> None:
    """Singular holds an exponent in 16 bits, and curvature multiplies the degree of a metric several times."""
    if degree > LARGEST_DEGREE:
        raise InputError(f"the degree {degree} in one variable exceeds the limit of {LARGEST_DEGREE}")
