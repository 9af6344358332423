"""Factors of a function, taken as a quotient of polynomials in its generators."""

from collections.abc import Iterable
from typing import Any

from ..runtime.control import checkpoint
from .elements import Element, Field, Table

MOST_KEPT = 5000  # factorisations, which bounds the memory


def factors(element: Element) -> tuple[Any, list[tuple[Element, int]]]:
    """Return a rational number and primitive irreducible polynomials with their exponents."""
    field, (core, divisors) = element.field, element.parts()
    constant: Any = 1
    found = [(divisor, -exponent) for divisor, exponent in divisors]
    for polynomial, direction in zip(core.fraction(), (1, -1)):
        leading, parts = _factorisation(polynomial, field)
        constant *= leading**direction
        found += [(factor, direction * exponent) for factor, exponent in parts]
    return constant, sorted(found, key=_order) if len(found) > 1 else found


def _order(pair: tuple[Element, int]) -> tuple[int, str]:
    return pair[0].size(), str(pair[0].num)


class _Factorisations(Table[tuple[int, Any], tuple[Any, list[tuple[Element, int]]]]):
    """Signs, roots, logarithms and printing ask for the factors of the same polynomials, so they are kept."""


def _factorisation(polynomial: Any, field: Field) -> tuple[Any, list[tuple[Element, int]]]:
    leading = polynomial.lc()
    if polynomial.is_constant():
        return leading, []
    known, key = field.state(_Factorisations), (len(field.variables), polynomial)
    if (result := known.get(key)) is None:
        checkpoint()
        parts = []
        for factor, exponent in _irreducibles(polynomial, field):
            factor = factor * (factor.lc().sign() / rational_content(factor))
            leading /= factor.lc() ** exponent
            parts.append((field.polynomial(factor), int(exponent)))
        if len(known) >= MOST_KEPT:
            known.clear()
        result = known[key] = leading, parts
    return result


def _irreducibles(polynomial: Any, field: Field) -> Iterable[tuple[Any, int]]:
    if polynomial.number_of_terms() == 1:
        return [(field.variables[index], exponent) for index, exponent in polynomial.exponents()[0].sparse_iter()]
    return [(polynomial, 1)] if polynomial.degree() == 1 else polynomial.factor()


def distinct_factors(elements: list[Element]) -> list[Element]:
    """Return the irreducible factors of the numerators and denominators of ``elements``, once each."""
    seen: list[Any] = []
    found: list[Element] = []
    for element in elements:
        core, divisors = element.parts()
        for part in (core.numerator(), core.denominator(), *(divisor for divisor, _ in divisors)):
            if part and not part.is_rational() and part not in seen:
                seen.append(part)
                found += [factor for factor, _ in factors(part)[1] if factor not in found]
    return found


def rational_content(polynomial: Any) -> Any:
    """Return the positive rational by which a polynomial is a multiple of a primitive integer one."""
    coefficients = polynomial.coefficients()
    common = coefficients[0]
    for value in coefficients[1:]:
        common = common.gcd(value)
    return abs(common)
