"""The number pi, and the circular functions. Their angles form a lattice."""

from collections.abc import Sequence
from typing import Any

import numpy

from ...runtime.sage import QQ, SR, library
from .. import polynomials
from ..display import typed
from ..elements import Element, Field, Generator
from ..evaluation.numbers import Residues
from ..evaluation.samples import Point
from ..evaluation.signs import sign
from ..generators import ALL_GENERATORS
from ..linear import coordinates_in
from ..size import check_exponent
from .lattices import BasisVector, CoarseLatticeError, Lattice, Values, conic_pair, pieces
from .radicals import sqrt
from .table import Functions, Kind, list_ratios, listed, on_elements

Pair = tuple[Element, Element]
Pieces = list[tuple[Generator | None, Element]]
PI_BOUNDS = QQ((314159, 10**5)), QQ((31416, 10**4))


@listed
class Pi(Kind):
    name, arity, is_function, is_positive = "pi", 0, False, True
    has_sine = True

    def element(self, field: Field, args: Sequence[Element], data: Any, local: bool) -> Element:
        return pi(field)

    def expression(self, args: Sequence[Any], data: Any) -> Any:
        return SR(library.pi)

    def ball(self, args: Sequence[Any], data: Any, balls: Any) -> Any:
        return balls.pi()

    def array(self, args: Sequence[Any], data: Any = None) -> Any:
        return numpy.float64(numpy.pi)

    def bounds(self, generator: Generator) -> Sequence[Element]:
        return [generator.element() - PI_BOUNDS[0], -generator.element() + PI_BOUNDS[1]]


@listed
class Cosine(Kind):
    name, is_circular = "cos", True
    at_zero = 1
    simple_values: tuple[str, ...] = ("1", "0", "3/5", "4/5", "5/13")
    first_zero = QQ((-1, 2))  # in units of pi; the function is positive for the next half turn

    def element(self, field: Field, args: Sequence[Element], data: Any, local: bool) -> Element:
        values = dict(zip(("cos", "sin"), cos_sin(args[0], local)))
        for name, value in values.items():
            typed.note(name, args[0], value)
        return values[self.name]

    def partials(self, f: Functions, *args: Any) -> Sequence[Any]:
        return [-f.sin(*args)]

    def residue(self, generator: Generator, draw: int, numbers: Residues) -> int:
        """The circle has a rational parameter, so the sine of this value exists."""
        return (1 - draw**2) * numbers.inverse(1 + draw**2) % numbers.prime

    def sign(self, generator: Generator, depth: int) -> int:
        field, angle = generator.field, generator.args[0]
        # A domain that does not name pi is compared with rational bounds for it.
        is_named = any(g.head == "pi" for g in field.generators)
        low, high = [pi(field)] * 2 if is_named else map(field.number, PI_BOUNDS)
        for turn in (0, -1, 1):
            k = turn + self.first_zero
            start, end = (high if k > 0 else low) * k, (low if k + 1 > 0 else high) * (k + 1)
            if sign(angle - start, 0) > 0 and sign(end - angle, 0) > 0:
                return -1 if turn else 1
        return 0

    def bounds(self, generator: Generator) -> Sequence[Element]:
        bound = generator.field.one if generator.scale is None else generator.scale * sign(generator.scale, 0)
        return [bound + generator.element(), bound - generator.element()] if bound else []

    def logarithmic_slope(self, generator: Generator, x: Element) -> Element:
        return generator.args[0].diff(x)


@listed
class Sine(Cosine):
    name = "sin"
    at_zero, simple_values, first_zero = 0, (), QQ.zero()

    def partials(self, f: Functions, *args: Any) -> Sequence[Any]:
        return [f.cos(*args)]


list_ratios("sin", "cos", ("tan", "cot", "sec", "csc"))


def pi(field: Field) -> Element:
    """Return the number pi."""
    return field.function("pi", (), None)


class _Angles(Lattice):
    def __init__(self, field: Field) -> None:
        super().__init__(field)
        self.has_bare_angles = bool(field.lattice_plan and field.lattice_plan.has_bare_angles)  # no phases inside
        self.typed: list[tuple[Element, Pair]] = []  # the input names the same angle many times
        self.parts: dict[int, BasisVector] = {}  # the least part of each inverse function that has been met

    def refined(self, vector: BasisVector, divisor: int, local: bool) -> BasisVector:
        argument, chebyshev = vector.argument / divisor, _chebyshev(self.field, divisor)
        equation = polynomials.monic([chebyshev[0] - vector.values[0], *chebyshev[1:]])
        scale = equation[0].denominator()
        relation = tuple(c * scale ** (divisor - k) for k, c in enumerate(equation[:-1]))
        cosine = self.field.adjoin(Generator("cos", (argument,), scale=scale, relation=relation)) / scale
        sine = vector.values[1] * divisor / polynomials.value(polynomials.derivative(chebyshev), cosine)
        return BasisVector(argument, (cosine, sine))

    def with_phase(self, found: Pieces) -> Pieces:
        """Keep a rational phase inside a new angle. Taken out, it would double the terms of every sine and cosine."""
        if not found or found[-1][0] is not None or found[-1][1].is_constant():
            return found
        field, plan = self.field, self.field.lattice_plan
        if self.has_bare_angles:
            return found
        is_shifted = len(found) > 1 and found[-2][0] is None and found[-2][1].is_rational()
        whole, others = field.sum(piece for _, piece in found[-1 - is_shifted :]), found[: -1 - is_shifted]
        basis = [[b.argument] for b in self.basis if not b.argument.is_constant()]
        weights = coordinates_in([whole], [*basis, [field.one]], ALL_GENERATORS) if basis else None
        if weights is None or not weights[-1]:
            return [*others, (None, whole)]
        if plan is not None:  # two phases of one angle: the angle without any is the natural one
            plan.has_bare_angles = True
            raise CoarseLatticeError
        return [*others, (None, weights[-1]), (None, whole - weights[-1])]

    def part(self, generator: Generator, divisor: int, local: bool) -> Values:
        """Return the cosine and sine of pi or of an inverse function, divided by ``divisor``."""
        if generator.head == "pi":
            return _fraction_of_pi(self.field, divisor)
        if generator.index not in self.parts:
            direction = generator.kind.cosine_and_sine(on_elements(self.field, local), *generator.args)
            self.parts[generator.index] = BasisVector(generator.element(), direction)
        vector = self.parts[generator.index]
        weight = (generator.element() / vector.argument).rational() / divisor
        if weight.denominator() > 1:
            vector = self.parts[generator.index] = self.refined(vector, int(weight.denominator()), local)
        return multiple(vector.values, int(weight.numerator()))


def cos_sin(argument: Element, local: bool = True) -> Pair:
    """Return the cosine and the sine."""
    field, angles = argument.field, argument.field.state(_Angles)
    for other, result in angles.typed:
        if other.mask == argument.mask and other == argument:
            return result
    result = (field.one, field.zero)
    for known, piece in angles.with_phase(list(pieces(argument, lambda g: g.kind.has_sine))):
        if known is None:
            terms = angles.terms(piece, lambda angle: conic_pair(("cos", "sin"), angle, -1), local)
        else:
            count, divisor = int(piece.rational().numerator()), int(piece.rational().denominator())
            terms = [(angles.part(known, divisor, local), count)]
        for pair, count in terms:
            result = rotate(result, multiple(pair, count))
    angles.typed += [] if local else [(argument, result)]
    return result


def rotate(first: Values, second: Values) -> Pair:
    """Return the cosine and sine of a sum."""
    return first[0] * second[0] - first[1] * second[1], first[0] * second[1] + first[1] * second[0]


def multiple(pair: Values, count: int) -> Pair:
    """Return the cosine and sine of a multiple."""
    if count < 0:
        return multiple((pair[0], -pair[1]), -count)
    if count <= 1:
        return (pair[0], pair[1]) if count else (pair[0].field.one, pair[0].field.zero)
    check_exponent(count)
    half = multiple(pair, count // 2)
    return rotate(rotate(half, half), multiple(pair, count % 2))


def _chebyshev(field: Field, degree: int) -> list[Element]:
    check_exponent(degree)
    previous, current = [field.one], [field.zero, field.one]
    for _ in range(degree - 1):
        doubled = [field.zero, *(c * 2 for c in current)]
        previous, current = current, [a - b for a, b in zip(doubled, [*previous, field.zero, field.zero])]
    return current


def _fraction_of_pi(field: Field, divisor: int) -> Pair:
    """Return the cosine and sine of ``pi/divisor``."""
    check_exponent(8 * divisor)
    if divisor == 1:
        return -field.one, field.zero
    if divisor % 2 == 0:
        cosine = sqrt((1 + _fraction_of_pi(field, divisor // 2)[0]) / 2)
    else:
        chebyshev = _chebyshev(field, divisor)
        distinct = [p for p, _ in polynomials.squarefree_parts([chebyshev[0] + 1, *chebyshev[1:]])]
        point = Point(field, {})
        target = (point.balls.pi() / divisor).cos()
        candidates = (factor for part in distinct for factor in polynomials.split(part))
        values = ((f, sum((point(c) * target**k for k, c in enumerate(f)), point.zero)) for f in candidates)
        minimal = next(f for f, value in values if value.contains_zero())
        cosine = polynomials.typed_root(minimal, len(minimal) - 1)
    return cosine, sqrt(1 - cosine**2)
