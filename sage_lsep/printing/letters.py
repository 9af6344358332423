"""The order of letters in a product and of terms in a sum, and the factors that a reader expects."""

from collections.abc import Sequence
from typing import Any

from ..field.elements import Element, Field, Generator
from ..field.factoring import factors
from ..field.generators import GeneratorSet
from ..field.linear import primitive_factor, rational_content, varying_generators
from .decimals import LARGEST_PLAIN
from .measure import common_monomial, terms_in
from .splits import degree_in

NUMBER, PARAMETER, LEVEL, COORDINATE, FUNCTION, MOMENTUM = range(6)
Factors = list[tuple[Element, int]]


class Letters:
    """The generators of a field. ``levels`` are the constants of motion among them."""

    def __init__(self, field: Field, momenta: GeneratorSet, levels: GeneratorSet, is_decimal: bool) -> None:
        self.field, self.momenta, self.levels, self.is_decimal = field, momenta, levels, is_decimal
        self._longest = 12 if is_decimal else LARGEST_PLAIN**3
        self._ranks: dict[int, tuple[Any, ...]] = {}
        self._orders: dict[Any, tuple[Any, ...]] = {}
        self._factored: dict[Any, tuple[Any, Factors]] = {}

    def rank(self, generator: Generator) -> tuple[Any, ...]:
        """Return the place of a generator in a product."""
        if generator.index not in self._ranks:
            support = generator.support()
            kind = PARAMETER if any(g.is_symbol for g in support) else NUMBER
            kind = kind if generator.is_constant() else FUNCTION if generator.args else COORDINATE
            kind = MOMENTUM if support & self.momenta else LEVEL if support & self.levels else kind
            is_sine = generator.is_sine and generator.kind.is_circular  # books put it before its cosine
            self._ranks[generator.index] = kind, next(iter(support)).index, not is_sine, generator.index
        return self._ranks[generator.index]

    def order(self, exponents: Any) -> tuple[Any, ...]:
        """Return the place of a monomial in a sum."""
        key = tuple(exponents.sparse_iter())
        if key not in self._orders:
            ranked = sorted((self.rank(self.field.generators[index]), -e) for index, e in key)
            groups = ((MOMENTUM,), (LEVEL,), (COORDINATE, FUNCTION), (NUMBER, PARAMETER))
            p, h, q, a = ([pair for pair in ranked if pair[0][0] in kinds] for kinds in groups)
            degrees = [sum(e for _, e in pairs) for pairs in (p, q, a)]
            self._orders[key] = degrees[0], p, not h, h, degrees[1], q, degrees[2], a
        return self._orders[key]

    def leading(self, element: Element) -> tuple[Any, Any]:
        """Return the exponents and the coefficient of the term of the numerator that is written first."""
        return min(element.num.dict().items(), key=lambda item: self.order(item[0]))

    def place(self, factor: Element) -> tuple[Any, ...]:
        """Return the place of a factor in a product: a sum follows the letters of its kind."""
        rank = max(map(self.rank, factor.generators()))
        if terms_in(factor) == 1:
            return rank
        kind = {NUMBER: PARAMETER, LEVEL: FUNCTION}.get(rank[0], rank[0])
        return kind + 0.5, terms_in(factor), factor.num.degree(), sorted(map(self.order, factor.num.exponents()))

    def is_long(self, element: Element) -> bool:
        """Tell whether clearing the denominators of decimals would make the numbers of the numerator long."""
        content = rational_content(element.num)
        return any(abs(c / content) > self._longest for c in element.num.coefficients())

    def content(self, element: Element) -> Any:
        """Return the rational factor without which the numerator is simplest, and starts with a plus."""
        lead = self.leading(element)[1]
        return lead if self.is_long(element) else rational_content(element.num) * lead.sign()

    def primitive(self, elements: Sequence[Element]) -> Element:
        """Return the constant that clears the constants of ``elements``, but leaves decimals as they are."""
        factor = primitive_factor(elements)
        scaled = [element * factor for element in elements if element]
        numbers = [c / rational_content(e.den) for e in scaled for c in e.num.coefficients()]
        if max(map(abs, numbers)) <= self._longest:
            return factor
        first = min(scaled, key=lambda element: -degree_in(element, varying_generators(self.field)))
        return factor * abs(self.leading(first.denominator())[1] / self.leading(first)[1])

    def sines(self, element: Element) -> list[tuple[Generator, Generator]]:
        """Return each cosine that appears with its sine."""
        return [(g, g.partner) for g in element.generators() if g.is_cosine and g.partner]

    def _irreducible(self, polynomial: Any) -> tuple[Any, Factors]:
        if polynomial not in self._factored:
            field, rest, parts = self.field, polynomial, []
            for index, exponent in common_monomial(polynomial).sparse_iter():
                parts.append((field.element(field.generators[index]), int(exponent)))
                rest //= field.variables[index] ** exponent
            linear = (field.variables[k] for k, degree in enumerate(rest.degrees()) if degree == 1)
            if rest.is_constant():
                constant, others = rest.lc(), []
            elif any(rest.coefficient({x: 1}).number_of_terms() == 1 for x in linear):
                constant, others = rest.lc(), [(field.polynomial(rest * ~rest.lc()), 1)]
            else:
                constant, others = factors(field.quotient(rest, field.unit))
            for factor, exponent in others:
                content = self.content(factor)
                parts.append((factor / content, exponent))
                constant *= content**exponent
            self._factored[polynomial] = constant, parts
        return self._factored[polynomial]

    def _plain_factors(self, element: Element) -> tuple[Any, Factors]:
        (top, above), (bottom, below) = map(self._irreducible, element.fraction())
        return top / bottom, [*above, *((factor, -exponent) for factor, exponent in below)]

    def factors(self, element: Element) -> tuple[Any, Factors]:
        """Return a number and irreducible factors, with squares of sines and powers of radicals put back together."""
        constant, parts = self._plain_factors(element)
        radicals = [g for g in element.generators() if g.is_radical]
        for g in (*radicals, *(sine for _, sine in self.sines(element))):
            y = self.field.element(g)
            own = next((e for f, e in parts if f == y), 0)
            if g.relation[0].is_rational() or (g.is_radical and not own):
                continue
            scale, inside = self._plain_factors(-g.relation[0])
            counts = [int(next((e for f, e in parts if f == h), 0) / k) for h, k in inside]
            if min(counts) * max(counts) > 0:
                count = min(counts, key=abs)
                parts = [(f, e - count * next((k for h, k in inside if f == h), 0)) for f, e in parts if f != y]
                parts.append((y, own + count * len(g.relation)))
                constant /= scale**count
        return constant, sorted((pair for pair in parts if pair[1]), key=lambda pair: self.place(pair[0]))
