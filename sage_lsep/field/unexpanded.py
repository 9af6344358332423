"""Functions whose denominators hold radicals. They are multiplied out to the normal form only on request.

A zero test needs only the numerator. Arithmetic, derivatives, values and factors work on the short form, and cancel a
divisor whenever it divides; ``num``, ``den`` and ``fraction`` pay for the conjugates.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

from .elements import Element, Field, Generator
from .elements.divisors import Divisor, costly_divisor, with_relations
from .elements.element import Operand
from .factoring import factors

Powers = Counter[Divisor]


class Unexpanded(Element):
    """The nonzero normal form ``core``, divided by powers of divisors."""

    __slots__ = ("_expanded", "core", "powers")

    def __init__(self, core: Element, powers: Powers) -> None:
        self.field, self.core, self.powers, self.mask = core.field, core, powers, core.mask
        for divisor in powers:
            self.mask |= divisor.polynomial.mask
        self._present, self.is_proved_nonzero = None, False
        self._expanded: Element | None = None

    def expanded(self) -> Element:
        if self._expanded is None:
            self._expanded = self.field.product([self.core, *(d.reciprocal**e for d, e in self.powers.items())])
        return self._expanded

    def parts(self) -> tuple[Element, list[tuple[Element, int]]]:
        return self.core, [(divisor.polynomial, exponent) for divisor, exponent in self.powers.items()]

    def with_core(self, core: Element) -> Element:
        return _cancelled(core, self.powers, self.powers)

    num = property(lambda self: self.expanded().num)
    den = property(lambda self: self.expanded().den)

    def fraction(self) -> tuple[Any, Any]:
        return self.expanded().fraction()

    def generators(self) -> list[Generator]:
        """Return the generators that can appear in the normal form."""
        if self._present is None:
            present = [g for part in (self.core, *(d.polynomial for d in self.powers)) for g in part.generators()]
            self._present = with_relations(list(dict.fromkeys(present)))
        return self._present

    def is_rational(self) -> bool:
        return False

    def size(self) -> int:
        return self.core.size() + sum(d.polynomial.size() * exponent for d, exponent in self.powers.items())

    def __bool__(self) -> bool:
        return True

    def __eq__(self, other: object) -> bool:
        core, powers = _split(self._coerce(other))
        if not powers and core.den.is_constant() and core.num.number_of_terms() <= 1:
            return False
        return self.core * _product(self.field, powers - self.powers) == core * _product(
            self.field, self.powers - powers
        )

    def __repr__(self) -> str:
        return f"{self.core!r}" + "".join(f"/({d.polynomial.num})^{e}" for d, e in self.powers.items())

    def __neg__(self) -> Element:
        return Unexpanded(-self.core, self.powers)

    def __add__(self, other: Operand) -> Element:
        core, powers = _split(self._coerce(other))
        common = self.powers | powers
        total = self.field.dot((self.core, core), [_product(self.field, common - own) for own in (self.powers, powers)])
        return _cancelled(total, common, [d for d in powers if powers[d] == self.powers[d]])

    def __mul__(self, other: Operand) -> Element:
        (left, below_left), (right, below_right) = _split(self), _split(self._coerce(other))
        if not right:
            return right
        left, rest_right = _divided(left, below_right, [d for d in below_right if d not in below_left])
        right, rest_left = _divided(right, below_left, [d for d in below_left if d not in below_right])
        powers = rest_left + rest_right
        # Among radicals a product can be divisible when neither factor is.
        return _cancelled(left * right, powers, powers if left.mask & right.mask & self.field.algebraic_mask else ())

    __radd__, __rmul__ = __add__, __mul__

    def __pow__(self, exponent: int) -> Element:
        if exponent <= 0:
            return self.inverse() ** -exponent if exponent else self.field.one
        return Unexpanded(self.core**exponent, Counter({d: e * exponent for d, e in self.powers.items()}))

    def inverse(self) -> Element:
        return self.core.inverse() * _product(self.field, self.powers)

    def coefficients(self, generator: Generator) -> list[Element]:
        if any(divisor.polynomial.mask >> generator.index & 1 for divisor in self.powers):
            return self.expanded().coefficients(generator)
        return list(map(self.with_core, self.core.coefficients(generator)))

    def diff(self, symbol: Element) -> Element:
        if not self.mask & symbol.mask:
            return self.field.zero
        left, right = [self.core.diff(symbol)], [Unexpanded(self.field.one, self.powers)]
        for divisor, exponent in self.powers.items():
            left.append(divisor.polynomial.diff(symbol) * -exponent)
            right.append(Unexpanded(self.core, self.powers + Counter([divisor])))
        return dot(self.field, left, right)


def _split(element: Element) -> tuple[Element, Powers]:
    return (element.core, element.powers) if isinstance(element, Unexpanded) else (element, Counter())


def _product(field: Field, powers: Powers) -> Element:
    return field.product(divisor.power(exponent) for divisor, exponent in powers.items())


def _divided(core: Element, powers: Powers, tried: Iterable[Divisor]) -> tuple[Element, Powers]:
    for divisor in list(tried):
        core, count = divisor.divided_out(core, powers[divisor])
        powers = powers - Counter({divisor: count}) if count else powers
    return core, powers


def _cancelled(core: Element, powers: Powers, tried: Iterable[Divisor]) -> Element:
    if not core:
        return core
    core, powers = _divided(core, powers, tried)
    return Unexpanded(core, powers) if powers else core


def dot(field: Field, left: Sequence[Element], right: Sequence[Element]) -> Element:
    """Return the sum of the products, over the least common product of divisors."""
    groups: dict[frozenset[tuple[Divisor, int]], tuple[list[Element], list[Element]]] = {}
    for a, b in zip(left, right):
        if a and b:
            (a, below_a), (b, below_b) = _split(a), _split(b)
            group = groups.setdefault(frozenset((below_a + below_b).items()), ([], []))
            group[0].append(a)
            group[1].append(b)
    sums = [(total, Counter(dict(key))) for key, pair in groups.items() if (total := field.dot(*pair))]
    common: Powers = Counter()
    for _, powers in sums:
        common |= powers
    total = field.dot([total for total, _ in sums], [_product(field, common - powers) for _, powers in sums])
    common = Counter({divisor: common[divisor] for divisor in field.divisors if divisor in common})
    return _cancelled(total, common, common)


def cleared(elements: Iterable[Element]) -> list[Element]:
    """Return normal forms in the same ratios as ``elements``: each times the least product that clears all divisors."""
    pairs = list(map(_split, elements))
    common: Powers = Counter()
    for _, powers in pairs:
        common |= powers
    return [core * _product(core.field, common - powers) if common else core for core, powers in pairs]


class _Known:
    """What has been found out about the polynomials with radicals that were divided by, or typed under a power."""

    def __init__(self, field: Field) -> None:
        self.polynomials: list[tuple[Element, Divisor | None]] = []
        self.bases: list[Element] = []

    def divisor(self, polynomial: Element) -> Divisor | None:
        for other, divisor in self.polynomials:
            if other.mask == polynomial.mask and other == polynomial:
                return divisor
        found = costly_divisor(polynomial)
        self.polynomials.append((polynomial, found))
        polynomial.field.divisors += [found] if found else []
        return found


def note_base(base: Element) -> None:
    """Remember the base of a typed power. Once the relations are used, the power no longer factors."""
    if base.mask & base.field.algebraic_mask and (core := _split(base)[0]).num.number_of_terms() > 1:
        base.field.state(_Known).bases.append(core.numerator())


def reciprocal(element: Element) -> Element:
    """Return the reciprocal of a normal form whose numerator holds radicals."""
    field, known = element.field, element.field.state(_Known)
    for divisor in field.divisors:
        if divisor.is_in_denominator(element):
            return reciprocal(element * divisor.polynomial) * divisor.polynomial
    rest = element.numerator()
    present = rest.dependencies()
    for base in [base for base in known.bases if not base.dependencies() & ~present]:
        known.bases = [other for other in known.bases if other is not base]
        for factor, _ in factors(base)[1]:
            known.divisor(factor)
    powers: Powers = Counter()
    for divisor in field.divisors:
        rest, powers[divisor] = divisor.divided_out(rest, rest.num.degree())
    constant, parts = factors(rest)
    cheap = field.number(constant)
    for factor, exponent in parts:
        if factor.mask & field.algebraic_mask and (found := known.divisor(factor)):
            powers[found] += exponent
        else:
            cheap *= factor**exponent
    core = element.denominator() * cheap.rationalised_inverse()
    return _cancelled(core, +powers, +powers)
