"""Operations on Singular's polynomials, which underlie the elements of a field."""

import itertools
from collections.abc import Iterable
from typing import Any

from ...runtime.control import checkpoint

FEW_TERMS = 2  # up to here it is quicker to read the exponents than the degree in each variable
LARGEST_QUICK_DEGREE = 100  # a gcd of few terms can take minutes, but only at a high degree
TERMS_TO_INTERRUPT = 20
MOST_PRODUCTS_AT_ONCE = 2 * 10**6  # of terms; under a second of work


def product(left: Any, right: Any) -> Any:
    """Return a product. Singular's cannot be interrupted, so a long one is made in blocks."""
    size = left.number_of_terms() * right.number_of_terms()
    if size <= MOST_PRODUCTS_AT_ONCE:
        return left * right
    shorter, longer = sorted((left, right), key=lambda polynomial: polynomial.number_of_terms())
    terms, ring = list(shorter.dict().items()), shorter.parent()
    step = max(1, MOST_PRODUCTS_AT_ONCE // longer.number_of_terms())
    total = ring.zero()
    for start in range(0, len(terms), step):
        checkpoint()
        total += longer * ring(dict(terms[start : start + step]))
    return total


def gcd(left: Any, right: Any) -> Any:
    """Return a greatest common divisor. Sage lets it be interrupted only if there are twenty terms."""
    if left.degree() > LARGEST_QUICK_DEGREE and 1 < left.number_of_terms() < TERMS_TO_INTERRUPT:
        spare = left.parent().gens()[-1]
        if right.number_of_terms() > 1 and not right.degree(spare):
            left = left * sum(spare**k for k in range(TERMS_TO_INTERRUPT))
    return left.gcd(right)


def cancelled(num: Any, den: Any) -> tuple[Any, Any]:
    """Return two polynomials without their common factor."""
    if num.is_constant() or den.is_constant() or (common := gcd(num, den)).is_constant():
        return num, den
    return num // common, den // common


def indices(polynomial: Any) -> Iterable[int]:
    """Return the positions of the variables that appear."""
    if polynomial.is_constant():
        return ()
    if polynomial.number_of_terms() <= FEW_TERMS:
        return (i for exponents in polynomial.exponents() for i in exponents.nonzero_positions())
    return itertools.compress(itertools.count(), polynomial.degrees())
