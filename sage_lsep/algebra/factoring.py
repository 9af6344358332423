"""Factors of a function, taken as a quotient of polynomials in its generators."""

from typing import Any

from ..runtime.control import checkpoint
from .field import Element
from .linear import rational_content


def factors(element: Element) -> tuple[Any, list[tuple[Element, int]]]:
    """Return a rational number and primitive irreducible polynomials with their exponents."""
    field = element.field
    constant: Any = 1
    found = []
    for polynomial, direction in zip(element.fraction(), (1, -1)):
        checkpoint()
        leading = polynomial.lc()
        if not polynomial.is_constant():
            for factor, exponent in [(polynomial, 1)] if polynomial.degree() == 1 else polynomial.factor():
                factor = factor * (factor.lc().sign() / rational_content(factor))
                leading /= factor.lc() ** exponent
                found.append((field.polynomial(factor), direction * int(exponent)))
        constant *= leading**direction
    return constant, sorted(found, key=lambda pair: (pair[0].size(), str(pair[0].num)))


def distinct_factors(elements: list[Element]) -> list[Element]:
    """Return the irreducible factors of the numerators and denominators of ``elements``, once each."""
    seen: list[Any] = []
    found: list[Element] = []
    for element in elements:
        for part in (element.numerator(), element.denominator()):
            if part and not part.is_rational() and part not in seen:
                seen.append(part)
                found += [factor for factor, _ in factors(part)[1] if factor not in found]
    return found
