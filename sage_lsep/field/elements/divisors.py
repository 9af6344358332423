"""Polynomials with radicals that stay in denominators, because their norms are far longer than they are."""

import itertools
from functools import cached_property
from typing import Any

import numpy

from ...runtime.control import checkpoint
from ..evaluation.points import seeded, terms_of
from . import Element, Field, Generator

SMALL_PRIMES = (251, 239, 241, 311, 263, 337)  # so small that zeros are found by trying
LONGEST_CLEARED = 100  # terms; the square of a longer polynomial is not tried
MANY_ROOTS = 3  # with fewer, the norm is quickly found
ZEROS = 4  # what is no multiple vanishes at all of them once in about 250^4 times
DRAWS_AT_ONCE, BATCHES = 4096, 6  # a batch gives about 16 zeros, and half as many for each root


def is_short_norm(polynomial: Element, norm: Element) -> bool:
    """Tell whether to clear the radicals at once. That keeps one form for each function, which is worth a few terms."""
    return bool(norm.num.number_of_terms() <= 2 * polynomial.num.number_of_terms() + 8)


class Divisor:
    """An irreducible polynomial in the generators, with some of its zeros modulo a prime."""

    def __init__(self, polynomial: Element, prime: int, zeros: list[dict[int, int]]) -> None:
        self.polynomial, self._prime, self._zeros = polynomial, prime, zeros
        self._powers = [polynomial.field.one, polynomial]

    def power(self, exponent: int) -> Element:
        """Return a power."""
        while len(self._powers) <= exponent:
            self._powers.append(self._powers[-1] * self.polynomial)
        return self._powers[exponent]

    @cached_property
    def reciprocal(self) -> Element:
        """The reciprocal in normal form, as the product of the conjugates over the norm."""
        return self.polynomial.rationalised_inverse()

    def is_in_denominator(self, element: Element) -> bool:
        """Tell whether a normal form was multiplied by the conjugates, so that a product with this shortens it."""
        if "reciprocal" not in vars(self) or element.den.degree() < self.reciprocal.den.degree():
            return False
        return self._may_divide(element.den) and (element * self.polynomial).den.degree() < element.den.degree()

    def divided_out(self, element: Element, most: int) -> tuple[Element, int]:
        """Divide the numerator of a normal form as often as that goes, up to ``most`` times; and count how often."""
        field, count = element.field, 0
        while count < most and not self.polynomial.mask & ~element.mask and self._may_divide(element.num):
            checkpoint()
            num, den = element.fraction()
            quotient, rest = num.quo_rem(self.polynomial.fraction()[0])
            if rest and most - count > 1 and (ratio := self._ratio_to_square(element)) is not None:
                return ratio, count + 2
            if rest:  # the relations have been used since it was a factor
                exact = element.numerator() * self.reciprocal
                if 2 * exact.den.degree() > self.reciprocal.den.degree():
                    break
                element = exact * field.coprime_quotient(field.unit, den, element.mask)
            else:
                element = field.coprime_quotient(quotient, den, element.mask)
            count += 1
        return element, count

    def _ratio_to_square(self, element: Element) -> Element | None:
        """The quotient by the square, if that is free of radicals. It spares the product of the many conjugates."""
        roots = [g for g in self.polynomial.generators() if g.relation]
        if len(roots) < MANY_ROOTS:
            return None
        top, bottom = element, self.power(2)
        for root in roots:
            top, bottom = top.coefficients(root)[-1], bottom.coefficients(root)[-1]
        return ratio if not bottom.has_algebraic() and (ratio := top / bottom) * self.power(2) == element else None

    def _may_divide(self, polynomial: Any) -> bool:
        """A multiple vanishes at the zeros, whatever the values of the other generators."""
        prime, terms = self._prime, terms_of(polynomial, self.polynomial.field)
        for zero in self._zeros:
            total, powers = 0, dict[tuple[int, int], int]()
            for coefficient, monomial in terms:
                if not coefficient.denominator() % prime:
                    return True
                term = int(coefficient % prime)
                for pair in monomial:
                    if pair not in powers:
                        if pair[0] not in zero:
                            zero[pair[0]] = seeded(*zero.values()).randrange(1, prime)
                        powers[pair] = pow(zero[pair[0]], pair[1], prime)
                    term *= powers[pair]
                total += term
            if total % prime:
                return False
        return True


def costly_divisor(polynomial: Element) -> Divisor | None:
    """Return an irreducible polynomial as a divisor, unless its radicals are better cleared at once."""
    tower = with_relations(polynomial.generators())
    roots = [g for g in tower if g.relation]
    if all(g.is_constant() for g in roots) or any(any(g.relation[1:]) for g in roots):
        return None
    norm = polynomial
    while is_short_norm(polynomial, norm) and norm.num.number_of_terms() < LONGEST_CLEARED:
        if not (present := [g for g in norm.generators() if g.relation]):
            return None
        norm *= norm.norm_cofactor(present[-1])
    for prime in SMALL_PRIMES:
        if len(zeros := _zeros(polynomial, tower, prime)) == ZEROS:
            return Divisor(polynomial, prime, zeros)
    return None


def with_relations(generators: list[Generator]) -> list[Generator]:
    """Return the generators and those that their relations hold, oldest first."""
    found = list(generators)
    for g in found:
        found += {h: None for coefficient in g.relation for h in coefficient.generators() if h not in found}
    return sorted(found, key=lambda g: g.index)


def _zeros(polynomial: Element, tower: list[Generator], prime: int) -> list[dict[int, int]]:
    """Some points modulo ``prime`` where the relations hold, no generator vanishes, and the polynomial does."""
    field, source = polynomial.field, numpy.random.default_rng(prime)
    found: list[dict[int, int]] = []
    residues = numpy.arange(prime)
    for _ in range(BATCHES * 2 ** min(sum(bool(g.relation) for g in tower) // 2, 4)):
        checkpoint()
        values = {g.index: source.integers(1, prime, DRAWS_AT_ONCE) for g in tower if not g.relation}
        try:
            for g in (g for g in tower if g.relation):
                degree, roots = len(g.relation), numpy.zeros(prime, dtype=numpy.int64)
                shuffled = source.permutation(residues)
                roots[[pow(int(r), degree, prime) for r in shuffled]] = shuffled
                values[g.index] = roots[-_values(g.relation[0], field, values, prime) % prime]
                values = {index: column[values[g.index] != 0] for index, column in values.items()}
            positions = numpy.flatnonzero(_values(polynomial, field, values, prime) == 0)
        except ZeroDivisionError:
            break
        found += [{index: int(column[k]) for index, column in values.items()} for k in positions]
        if len(found) >= ZEROS or not len(values[tower[-1].index]):
            break
    return found[:ZEROS]


def _values(polynomial: Element, field: Field, values: dict[int, Any], prime: int) -> Any:
    total = numpy.zeros_like(next(iter(values.values())))
    for coefficient, monomial in terms_of(polynomial.num, field):
        term = int(coefficient % prime)
        for index in itertools.chain.from_iterable([index] * exponent for index, exponent in monomial):
            term = term * values[index] % prime
        total += term
    return total % prime
