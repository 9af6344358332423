"""Refuse a power or a product before it is expanded past the limits."""

import math
from typing import Any

from ..runtime.errors import InputError
from ..runtime.limits import LARGEST_EXPONENT, MOST_DIGITS, MOST_TERMS
from .field import Element


def check_exponent(exponent: Any) -> None:
    """Refuse a power, a root or a multiple of an angle that is past the limit."""
    if abs(exponent) > LARGEST_EXPONENT:
        raise InputError(f"an exponent, a root or a ratio of frequencies exceeds the limit of {LARGEST_EXPONENT}")


def check_power(base: Element, exponent: Any) -> None:
    """Refuse a rational power whose degree, numbers or terms would be too many."""
    whole, letters = math.ceil(abs(exponent)), len(base.generators())
    for polynomial in base.fraction() if base and whole > 1 else ():
        check_exponent(whole * max(1, max(polynomial.degrees()) // 8))
        if whole * max(c.height() - 1 for c in polynomial.coefficients()).nbits() > 40 * MOST_DIGITS:
            raise InputError(f"a power has numbers of more than {10 * MOST_DIGITS} digits")
        by_terms = math.comb(int(polynomial.number_of_terms()) + whole - 1, whole)
        by_degree = math.comb(whole * int(polynomial.degree()) + letters, letters)
        if min(by_terms, by_degree) > MOST_TERMS:
            raise InputError(f"a power expands to more than {MOST_TERMS} terms")


def check_product(left: Element, right: Element) -> None:
    """Refuse a product that could have too many terms."""
    if any(a.number_of_terms() * b.number_of_terms() > MOST_TERMS for a, b in zip(left.fraction(), right.fraction())):
        raise InputError(f"a product expands to more than {MOST_TERMS} terms")
