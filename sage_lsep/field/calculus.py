"""Antiderivatives, each checked by differentiation."""

import itertools
from collections.abc import Iterable, Iterator, Sequence

from ..runtime.errors import UndecidedError
from . import maxima
from .display import to_expression
from .elements import Element
from .factoring import distinct_factors
from .kinds import transcendental
from .kinds.radicals import positive_here, power
from .kinds.unknown import unknown_function
from .linear import Vector, coordinates_in, split_monomials, varying_generators

Monomial = tuple[tuple[int, int], ...]
MOST_CANDIDATES = 600  # unknowns of one exact elimination


def gradient(function: Element, coordinates: Sequence[Element]) -> Vector:
    """Return the partial derivatives."""
    return [function.diff(x) for x in coordinates]


def potential_of(form: Sequence[Element], coordinates: Sequence[Element]) -> Element:
    """Return a function whose differential is the closed one-form ``form``."""
    total = coordinates[0].field.zero
    for component, x in zip(form, coordinates):
        total += antiderivative(component - total.diff(x), x)
    if gradient(total, coordinates) != list(form):
        raise UndecidedError("no closed form was found for the potential of a closed one-form")
    return total


def antiderivative(integrand: Element, x: Element) -> Element:
    """Return an antiderivative by ``x``, or raise ``UndecidedError``."""
    found = antiderivative_by_ansatz(integrand, x)
    if found is None:
        found = next((f for f in maxima.ask("integrate", [integrand], x) if f.diff(x) == integrand), None)
    if found is None:
        raise UndecidedError(f"no closed form was found for the integral of {to_expression(integrand)}")
    return found


def antiderivative_by_ansatz(integrand: Element, x: Element) -> Element | None:
    """Return an antiderivative built from the integrand's own functions and logarithms, if there is one."""
    field = integrand.field
    if not integrand.denominator().depends_on(x) and all(
        not g.args or not g.mask & x.mask for g in integrand.generators()
    ):
        num, den = integrand.fraction()
        return field.quotient(num.integral(x.fraction()[0]), den, integrand.mask | x.mask)
    for candidates, logarithms in _candidates(integrand, x):
        slopes = [[f.diff(x)] for f in candidates] + [[f.diff(x) / f] for f in logarithms]
        weights = coordinates_in([integrand], slopes, varying_generators(field, x.mask))
        if weights is not None:
            logs = [
                transcendental.log(positive_here(f)) if w else f for f, w in zip(logarithms, weights[len(candidates) :])
            ]
            return field.dot(weights, [*candidates, *logs])
    return None


def _candidates(integrand: Element, x: Element) -> Iterator[tuple[Vector, Vector]]:
    """Yield a narrow and then a wide guess, after Risch and Norman: terms, and arguments of logarithms."""
    field = integrand.field
    poles = [f for f in distinct_factors([integrand.denominator()]) if f.depends_on(x)]
    den = field.one
    for pole in poles:
        while (integrand * den).denominator().fraction()[0].gcd(pole.fraction()[0]).degree() > 0:
            den *= pole

    def shapes(elements: Iterable[Element]) -> set[Monomial]:
        elements = list(elements)
        mask = varying_generators(field, x.mask) & ~x.mask
        return {monomial for e in elements for monomial in split_monomials(e.fraction()[0], field, mask)}

    def build(monomial: Monomial) -> Element:
        return field.product(field.element(field.generators[index]) ** exponent for index, exponent in monomial)

    narrow = shapes([integrand])
    narrow |= shapes(lowered for m in narrow for lowered in _with_lower_derivatives(build(m)))
    primitives = [g.element() for g in field.generators if (g.kind.is_logarithm or g.kind.is_angle) and g.depends_on(x)]
    wide = narrow | shapes([den])
    wide |= shapes([*(build(m).diff(x) for m in wide), *(build(m) * p for m in wide for p in primitives)])
    wide = {divisor for monomial in wide for divisor in _divisors(monomial)}
    degree = max(e.fraction()[0].degree(x.fraction()[0]) for e in (integrand, den))
    for monomials, spare in ((narrow, 2), (wide, 4)):
        if len(monomials) * (degree + spare) <= MOST_CANDIDATES:
            terms = [build(m) * x**k / den for k in range(degree + spare) for m in sorted(monomials)]
            yield terms, poles


def _with_lower_derivatives(monomial: Element) -> Iterator[Element]:
    for g in monomial.generators():
        if g.is_unknown_function:
            name, derivatives = g.data
            for kept in {c for size in range(len(derivatives)) for c in itertools.combinations(derivatives, size)}:
                yield monomial / monomial.field.element(g) * unknown_function(name, kept, g.args)


def _divisors(monomial: Monomial) -> Iterator[Monomial]:
    for exponents in itertools.product(*(range(exponent + 1) for _, exponent in monomial)):
        yield tuple((index, e) for (index, _), e in zip(monomial, exponents) if e)


def solve_logarithmic(
    rates: Sequence[Element], coordinates: Sequence[Element], hints: Sequence[Element] = ()
) -> Element | None:
    """Return ``y`` with ``dy = rates * y`` as a product of powers of the rates' denominators and of ``hints``."""
    field = coordinates[0].field
    varying = varying_generators(field, sum(x.mask for x in coordinates))
    bases = distinct_factors([*(rate.denominator() for rate in rates), *hints])
    bases += [field.element(g) for rate in rates for g in rate.generators() if g.kind.is_exponential]
    bases = [f for f in bases if f.dependencies() & varying]
    slopes = [[d / f for d in gradient(f, coordinates)] for f in bases] + [
        gradient(x, coordinates) for x in coordinates
    ]
    weights = coordinates_in(rates, slopes, varying)
    if weights is None:
        return None
    result = transcendental.exp(field.dot(weights[len(bases) :], coordinates))
    halves = field.one
    for base, weight in zip(bases, weights):
        if not weight.is_rational():
            result *= transcendental.exp(weight * transcendental.log(positive_here(base)))
        elif weight.rational().denominator() == 2:
            halves *= positive_here(base) ** int(weight.rational() * 2)
        elif weight:
            result *= power(positive_here(base), weight.rational())
    return result * power(halves, field.number(1).rational() / 2)
