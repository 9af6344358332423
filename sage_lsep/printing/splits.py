"""Ways to split a function into a sum. Whatever they choose, the parts add up to it exactly."""

from collections.abc import Sequence
from typing import Any

from ..field import polynomials
from ..field.elements import Element, Generator
from ..field.generators import GeneratorSet
from ..field.linear import Vector

MOST_TERMS = 60


def degree_in(element: Element, generators: GeneratorSet) -> int:
    """Return the degree of the numerator in ``generators``."""
    counted = {g.index for g in element.support() & generators}
    return max((sum(e for i, e in key.sparse_iter() if i in counted) for key in element.num.dict()), default=0)


def by_degree(element: Element, generators: GeneratorSet) -> Vector:
    """Return the parts that are homogeneous in ``generators``, the highest first."""
    field, (num, den), counted = element.field, element.fraction(), {g.index for g in element.support() & generators}
    groups: dict[int, dict[Any, Any]] = {}
    for exponents, coefficient in num.dict().items():
        groups.setdefault(sum(e for i, e in exponents.sparse_iter() if i in counted), {})[exponents] = coefficient
    if len(groups) == 1:
        return [element]
    return [field.quotient(field.ring(groups[degree]), den) for degree in sorted(groups, reverse=True)]


def completed_square(
    element: Element, generator: Generator, always: bool = False
) -> tuple[Element, Element, Element] | None:
    """Return ``a``, ``x + b`` and ``c`` with ``element = a*(x + b)^2 + c``; unless ``always``, if ``c`` is simpler."""
    if generator in element.denominator().generators() or len(parts := element.coefficients(generator)) != 3:
        return None
    low, middle, top = parts
    if top.has_algebraic() or not (always or middle):
        return None
    shift = middle / (top * 2)
    rest = low - top * shift**2
    if not always and (not rest or rest.num.number_of_terms() > low.num.number_of_terms() + 2):
        return None
    return top, element.field.element(generator) + shift, rest


def _pole(element: Element, factor: Element, order: int) -> Element | None:
    """The highest pole along a factor that is linear in some generator."""
    for g in factor.generators():
        if not g.is_constant() and len(ends := factor.coefficients(g)) == 2 and ends[1].is_constant():
            regular, root = element * factor**order, -ends[0] / ends[1]
            top, bottom = (
                polynomials.value(f.coefficients(g), root) for f in (regular.numerator(), regular.denominator())
            )
            return top / (bottom * factor**order) if bottom else None
    return None


def partial_fractions(element: Element, poles: Sequence[tuple[Element, int]], most_terms: int = MOST_TERMS) -> Vector:
    """Take off the poles along these factors of the denominator, as far as that makes the rest simpler."""
    parts: Vector = []
    for factor, exponent in poles if len(poles) > 1 and element.num.number_of_terms() <= most_terms else ():
        rest = element
        for order in range(exponent, 0, -1):
            rest -= _pole(rest, factor, order) or 0
        if rest.size() < element.size():
            parts.append(element - rest)
            element = rest
    if not parts:
        num, den = element.fraction()
        whole = element.field.polynomial(num // den)
        parts, element = [whole], element - whole
    return [part for part in (*parts, element) if part]
