"""The functions of which an ansatz is made: products of powers of the system's own generators, poles and hints."""

import itertools
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy

from ...field import polynomials
from ...field.elements import Element, Generator
from ...field.evaluation.independence import closure
from ...field.factoring import distinct_factors, factors
from ...field.kinds.radicals import positive_here, sqrt
from ...field.linear import Vector, by_monomials, split_monomials
from ...runtime.control import checkpoint
from ..series import Expansion
from ..system import LinearSystem

Product = tuple[tuple[int, int], ...]  # positions in ``Ansatz.factors``, ascending, each with its exponent
Family = list[Product]
LARGEST_FAMILY = 1500  # an elimination of this size takes about a second
LARGEST_FACTORED = 150  # longer numerators are slow to factor, and seldom hold a pole


def times(*products: Product) -> Product:
    """Return the product."""
    total: dict[int, int] = {}
    for position, exponent in itertools.chain(*products):
        total[position] = total.get(position, 0) + exponent
    return tuple(sorted(pair for pair in total.items() if pair[1]))


def simplest_first(family: Iterable[Product]) -> Family:
    """Sort by the degree of the denominator, then by that of the numerator."""
    return sorted(family, key=lambda f: (sum(-e for _, e in f if e < 0), sum(e for _, e in f if e > 0), f))


class Ansatz:
    """``letters`` are the generators that vary, and ``poles`` the irreducible factors of the denominators.

    Both are positions in ``factors``. At a position in ``roots`` stands the square root of the factor.
    """

    def __init__(self, system: LinearSystem) -> None:
        self.system, self.field = system, system.field
        self.variables = [system.variables[k] for k in system.active]
        self.factors: Vector = []
        self.roots: set[int] = set()
        self.poles: list[int] = []
        absent = [x for k, x in enumerate(system.variables) if k not in system.active]
        hints = filter(self._varies, system.hints or system.coefficients)
        self.hints = [f for f in hints if not any(map(f.depends_on, absent))]
        self.letters = [self.position(f) for g in system.support(self.hints) if self._varies(f := g.element())]
        self.denominators = list(dict.fromkeys(map(self.reciprocal_of_denominator, self.hints)))

    def _varies(self, function: Element) -> bool:
        return any(map(function.depends_on, self.variables))

    def position(self, factor: Element, is_root: bool = False) -> int:
        """Return the position of a factor, or of its square root. A new one is added."""
        for k, known in enumerate(self.factors):
            if known == factor and (k in self.roots) == is_root:
                return k
        self.roots |= {len(self.factors)} if is_root else set()
        self.factors.append(factor)
        return len(self.factors) - 1

    def reciprocal_of_denominator(self, function: Element) -> Product:
        """Return the part of a function that holds its poles. These join ``poles``."""
        divisors = ((self.field.polynomial(divisor), power) for divisor, power in function.unexpanded()[1])
        parts = [(self.position(f), -e * power) for d, power in divisors for f, e in factors(d)[1] if self._varies(f)]
        self.poles += dict.fromkeys(k for k, _ in parts if k not in self.poles)
        return times(tuple(parts))

    def add_hidden_poles(self) -> None:
        """Add the poles of the coefficients, and the factors with roots that a rational denominator hides."""
        for coefficient in self.system.coefficients:
            self.reciprocal_of_denominator(coefficient)
        poles = [f for k in self.poles if not (f := self.factors[k]).has_algebraic() and f.num.number_of_terms() > 2]
        hints = sorted((f for f in self.hints if f.has_algebraic() and poles), key=Element.size)
        numerators = [self.field.polynomial(f.unexpanded()[0]) for f in hints if f.size() <= LARGEST_FACTORED]
        found = [f for f in distinct_factors(numerators) if f.has_algebraic() and _is_made_of(f.norm(), poles)]
        for pole in poles:
            found += next(filter(None, (_split_by(pole, numerator) for numerator in numerators)), [])
        self.poles += [k for k in dict.fromkeys(map(self.position, found)) if k not in self.poles]

    def element(self, product: Product) -> Element:
        """Return a product as a function."""
        bases = (sqrt(positive_here(self.factors[k])) if k in self.roots else self.factors[k] for k, _ in product)
        return self.field.product(base**exponent for base, (_, exponent) in zip(bases, product))

    def generator(self, letter: int) -> Generator:
        """Return the generator at the position of a letter."""
        return self.factors[letter].generators()[0]

    def highest_power(self, letter: int) -> int | None:
        """Return the highest power of an algebraic letter that a normal form holds, and ``None`` for the others."""
        relation = self.generator(letter).relation
        return len(relation) - 1 if relation else None

    def orders_needed(self, family: Family) -> int:
        """Return the most members that differ only by functions of one variable. It takes as many to part them."""
        held = [[x for x in self.variables if f.depends_on(x)] for f in self.factors]
        counts = [1]
        for x in self.variables:
            own = {k for k, variables in enumerate(held) if variables == [x]}
            counts += Counter(tuple(pair for pair in f if pair[0] not in own) for f in family).values()
        return max(counts)

    def _terms(self, hint: Element) -> Family:
        """The monomials of the numerator, each over the denominator."""
        letter = {self.generator(k).index: k for k in self.letters}
        monomials = split_monomials(hint.unexpanded()[0], self.field, self.system.varying())
        below = self.reciprocal_of_denominator(hint)
        return [times(tuple((letter[index], e) for index, e in monomial), below) for monomial in monomials]

    def _summands(self) -> Iterator[Element]:
        """The hints. One without a pole is split by its parameters, which parts the terms that its user typed."""
        for hint in self.hints:
            constants = hint.support() - self.system.varying()
            yield from [hint] if hint.unexpanded()[1] else filter(self._varies, by_monomials(hint, constants).values())

    def chains(self) -> list[Iterator[Family]]:
        """Return sequences of growing families: polynomials times products of a few hints, or of parts of hints.

        These are the sparse solutions, such as those of many bodies, whose common denominator would be huge.
        """
        terms = list(map(self._terms, self.hints))
        whole = [own[0] if len(own := self._terms(f)) == 1 else ((self.position(f), 1),) for f in self._summands()]
        weights: list[Family] = [[()]]
        for parts in (whole, list(itertools.chain(*terms)), self.denominators):
            products: Family = [()]
            for _ in range(self.system.depth + 1):
                if len(products) * len(parts) > 4 * LARGEST_FAMILY:
                    break
                products = list(dict.fromkeys([*products, *(times(a, b) for a in products for b in parts)]))
                if len(products) > LARGEST_FAMILY:
                    break
                weights.append(products)
        # A variable that stands only inside sines and exponentials seldom stands alone in a solution.
        inner = closure(self.field, self.hints, self.variables)
        bare = {g for f in (*self.hints, *self.system.coefficients) for g in f.generators()}
        generators = {k: self.generator(k) for k in self.letters}
        symbols = [k for k, g in generators.items() if not g.args]
        usual = [k for k, g in generators.items() if (g in inner if g.args else g in bare)]
        plans = {(frozenset(own), tuple(letters)): own for own in weights for letters in (symbols, usual)}
        return [self._with_polynomials(own, letters) for (_, letters), own in plans.items()]

    def _with_polynomials(self, weights: Family, letters: Sequence[int]) -> Iterator[Family]:
        family, newest = set(weights), set(weights)
        highest = {k: power for k in letters if (power := self.highest_power(k))}
        # A Killing tensor of flat space has the degree of its rank. Higher degrees are left to the coordinate lines.
        for _ in range(2 * self.system.depth + 2):
            if not newest or len(family) > LARGEST_FAMILY:
                return
            yield simplest_first(family)
            longer = {times(f, ((k, 1),)) for f in newest for k in letters} - family
            newest = {f for f in longer if all(e <= highest.get(k, e) for k, e in f)}
            family |= newest


def _is_made_of(norm: Element, poles: Vector) -> bool:
    long = [f for f in distinct_factors([norm]) if f.num.number_of_terms() > 2]
    return bool(long) and all(f in poles for f in long)


def _split_by(pole: Element, numerator: Element) -> Vector:
    """The two factors of a pole, if it shares one with a numerator as a polynomial in a letter under no root."""
    roots = pole.field.support(g.element() for g in numerator.generators() if g.relation)
    under = pole.field.support(c for g in roots for c in g.relation)
    for g in (g for g in pole.generators() if g not in under):
        whole = pole.coefficients(g)
        if len(whole) > 2 and 1 < len(common := polynomials.gcd(whole, numerator.coefficients(g))) < len(whole):
            parts = (polynomials.value(part, g.element()) for part in (common, polynomials.divide(whole, common)[0]))
            return [f for f in distinct_factors([part.numerator() for part in parts]) if g in f.generators()]
    return []


class ProductSeries:
    """The series of products, kept from one family to the next. A root is scaled to the value one."""

    def __init__(self, ansatz: Ansatz, expansion: Expansion) -> None:
        self.ansatz, self.expansion = ansatz, expansion
        self._known: dict[Product, Any] = {}

    def of(self, product: Product, order: int) -> Any:
        """Return the series of one product."""
        expansion, size = self.expansion, self.expansion.monomials.up_to(order)
        known = self._known.get(product)
        if known is not None and len(known) >= size:
            return known[:size]
        checkpoint()
        if not product:
            return expansion.power((), order)
        position, exponent = product[-1]
        last = ((position, 1 if exponent > 0 else -1),)
        if product != last:
            rest = product[:-1] + ((position, exponent - last[0][1]),) * (abs(exponent) > 1)
            start = 0 if known is None else len(known)
            new = expansion.multiply(self.of(rest, order), self.of(last, order), order, start)
            series = new if known is None else numpy.concatenate([known, new])
        else:
            series = expansion(self.ansatz.factors[position], order)
            series = expansion.square_root(series, order) if position in self.ansatz.roots else series
            series = expansion.inverse(series, order) if exponent < 0 else series
        self._known[product] = series
        return series

    def __call__(self, family: Family, order: int) -> Any:
        """Return the series of a family, one in each column."""
        return numpy.array([self.of(product, order) for product in family]).T
