"""Functions along a line, near which they must be holomorphic, and as polynomials in its variable."""

from collections.abc import Sequence

from ..field import polynomials
from ..field.convert import Substitution
from ..field.elements import Element
from ..field.evaluation.independence import are_independent
from ..field.evaluation.samples import base_point
from ..field.generators import Generator
from ..field.linear import Vector, flatten
from ..geometry.space import System


def pieces(system: System) -> Vector:
    """Return the coefficients of the Hamiltonian."""
    return [f for f in (*flatten(system.space.cometric), *system.drift, *system.potential) if f]


def terms_of(system: System) -> Vector:
    """Return functions on the phase space that add up to the Hamiltonian. Their sum can be far larger."""
    p, rows = system.momenta, system.space.cometric
    kinetic = [g * p[i] * p[j] / 2 for i, row in enumerate(rows) for j, g in enumerate(row) if g]
    return [*kinetic, *(a * x for a, x in zip(system.drift, p)), *system.potential]


def generators_of(elements: Sequence[Element]) -> list[Generator]:
    """Return the generators that are no symbols, inner ones too, oldest first."""
    return [g for g in elements[0].field.support(elements) if not g.is_symbol]


def functions_of(elements: Sequence[Element]) -> Vector:
    """Return the radicals, sines and other functions of the coordinates that ``elements`` are built from."""
    return [g.element() for g in generators_of(elements) if not g.is_constant()]


def why_not_admitted(system: System) -> str:
    """Return why the proofs do not apply, or nothing. They continue H analytically, along a complex solution."""
    generators = generators_of(pieces(system))
    if any(g.is_unknown_function for g in generators):
        return "H holds an arbitrary function, or one that an equation defines"
    varying = [g for g in generators if not g.is_constant()]
    if any(g.kind.is_special for g in varying):
        return "H holds a function that is not elementary"
    # The principal value of these, outside the domain, need not be a continuation of the value inside.
    if any(g.kind.is_angle or g.kind.is_logarithm or (g.is_power and not g.is_radical) for g in varying):
        return "H holds a logarithm, an angle or a power with infinitely many branches"
    if any(g.relation for g in varying) and not are_independent(
        system.space.field.support(functions_of(pieces(system)))
    ):
        return "the functions in H may obey a relation that was not recognised"
    return ""


def coefficients(polynomial: Element, symbol: Element) -> Vector:
    """Return the coefficients of the powers of a symbol, constant first."""
    return polynomials.trim(polynomial.coefficients(symbol.generators()[0]))


def modulo(element: Element, divisor: Element, symbol: Element) -> Element:
    """Return a rational function at a root of an irreducible ``divisor``. It is free of ``symbol`` if it can be."""
    monic = polynomials.monic(coefficients(divisor, symbol))
    top, bottom = (
        polynomials.value(polynomials.divide(coefficients(part, symbol), monic)[1], symbol)
        for part in (element.numerator(), element.denominator())
    )
    return top / bottom


class Restriction:
    """A substitution for the coordinates. It raises ``ZeroDivisionError`` if a function is singular there.

    A branch point shows as a pole of a derivative. The roots keep the real values that they have in the Hamiltonian.
    """

    def __init__(self, pairs: Sequence[tuple[Element, Element]], functions: Vector, coordinates: Vector) -> None:
        self._substitution = Substitution(pairs)
        self.divisors: Vector = []  # all that was divided by, on the line
        for function in functions:
            value = base_point(function.field)(self(function))
            if not value.real().is_finite() or not value.imag().contains_zero():
                raise ZeroDivisionError("a function is not real there")
            for x in coordinates:
                self(function.diff(x))

    def __call__(self, element: Element) -> Element:
        if not element.denominator().is_rational():
            self.divisors.append(self._substitution(element.denominator()))
        return self._substitution(element)
