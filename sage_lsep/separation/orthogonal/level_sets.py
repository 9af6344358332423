"""Simple functions with given level sets: those of an eigenvalue, or the leaves of a warped product's base."""

import itertools
from collections.abc import Iterator
from contextlib import suppress

from ...field import polynomials
from ...field.calculus import gradient
from ...field.convert import Substitution
from ...field.elements import Element, Generator
from ...field.evaluation.samples import base_point
from ...field.evaluation.signs import sign
from ...field.factoring import factors
from ...field.kinds import transcendental
from ...field.kinds.radicals import existing_root, positive_here, sqrt
from ...field.linear import (
    Echelon,
    Matrix,
    Vector,
    combine,
    coordinates_in,
    dot,
    identity,
    independent,
    primitive_factor,
    pull,
    relations,
    sparse,
    varying_generators,
)
from ...runtime.errors import InputError, UndecidedError

Fixed = list[tuple[Element, Element]]


def coordinate_lines(function: Element, coordinates: Vector) -> Iterator[tuple[Element, Fixed]]:
    """Yield a coordinate that ``function`` depends on, and simple values for the others."""
    field = function.field
    here = [base_point(field)(x).real().mid().nearby_rational(max_error=0.001) for x in coordinates]
    stations = ([0] * len(here), [1] * len(here), list(range(1, len(here) + 1)), here)
    for station, x in itertools.product(stations, [x for x in coordinates if function.depends_on(x)]):
        yield x, [(y, field.number(value)) for y, value in zip(coordinates, station) if y is not x]


def _equations_for(equation: Element, x: Element) -> list[Vector]:
    """The irreducible polynomials in ``x`` that follow from ``equation = 0`` once its radicals are cleared."""
    polynomial = equation.numerator().norm(varying_generators(equation.field, x.support()))
    if not polynomial or any(g.args and g.depends_on(x) for g in polynomial.generators()):
        return []
    pieces = [f.coefficients(x.generators()[0]) for f, _ in factors(polynomial)[1]]
    return sorted((polynomials.monic(piece) for piece in pieces if len(piece) > 1), key=len)


def solve_for(equation: Element, x: Element) -> Vector:
    """Return the candidates for ``x`` that square roots give."""
    roots = [root for piece in _equations_for(equation, x) if len(piece) <= 3 for root in polynomials.roots(piece)]
    return [root for root in roots if not root.is_constant()]


def are_parallel(first: Vector, second: Vector) -> bool:
    """Tell whether two vectors are linearly dependent."""
    return not any(a * d - b * c for (a, b), (c, d) in itertools.combinations(zip(first, second), 2))


def _is_distance(generator: Generator) -> bool:
    """Whether it is the square root of a quadratic polynomial."""
    if not generator.is_radical or len(generator.relation) != 2 or generator.scale is not None:
        return False
    square = generator.args[0]
    return not square.is_constant() and square.num.degree() == 2 and not any(g.args for g in square.generators())


def polar_angles(coordinates: Vector) -> Iterator[Element]:
    """Yield the cosines ``z/r`` that the distances of the field give, the last coordinate's first."""
    field = coordinates[0].field
    for r, z in itertools.product(map(field.element, filter(_is_distance, list(field.generators))), coordinates[::-1]):
        if r.depends_on(z) and sign(r**2 - z**2) > 0:
            yield z / r


def with_same_level_sets(function: Element, coordinates: Vector) -> Iterator[Element]:
    """Yield functions of which ``function`` is a function, such as ``x^2 + y^2`` for ``f(x^2 + y^2)``."""
    if not any(slope := gradient(function, coordinates)):  # functions with equations can hide a constant
        return

    def fits(other: Element) -> bool:
        return any(own := gradient(other, coordinates)) and are_parallel(own, slope)

    arguments = [a for g in function.generators() if not g.is_power for a in g.args if not a.is_constant()]
    # The logarithm of a quotient is kept as two.
    logarithms = [g.args[0] for g in function.generators() if g.kind.is_logarithm and not g.is_constant()]
    arguments += [a / b for a, b in itertools.permutations(logarithms, 2) if a.size() >= b.size()]
    inner = list(filter(fits, arguments))
    distances = [g.element() for g in function.generators() if _is_distance(g)]
    seen = list(filter(fits, distances))
    seen += _combinations_along(distances, slope, coordinates) if len(distances) > 1 and not seen else []
    seen += [*_across_polar_chart(function, slope, coordinates), *_with_same_radical(function, slope, coordinates)]
    yield from seen
    for source in (*inner, function):
        for candidate in itertools.chain(_crossings(source, coordinates), [source] * (source is not function)):
            if candidate not in seen and fits(candidate):
                seen.append(candidate)
                yield candidate


def _weights_along(terms: Vector, slope: Vector, coordinates: Vector) -> Matrix:
    """The constant combinations of some functions whose differential is parallel to ``slope``."""
    k = min(sparse(slope), key=lambda k: slope[k].size())
    gradients = (gradient(f, coordinates) for f in terms)
    return relations([[a * slope[k] - b * own[k] for a, b in zip(own, slope)] for own in gradients])


def _combinations_along(terms: Vector, slope: Vector, coordinates: Vector) -> Vector:
    return [dot(weights, terms) for weights in _weights_along(terms, slope, coordinates)]


def _across_polar_chart(function: Element, slope: Vector, coordinates: Vector) -> Iterator[Element]:
    """Try the combinations of ``r cos(phi)`` and ``r sin(phi)``, whose powers do not factor in the normal form."""
    for g in function.support() if len(coordinates) == 2 else ():
        if g.is_cosine and g.kind.is_circular and g.args[0] in coordinates:
            (radius,) = (x for x in coordinates if x != g.args[0])
            terms = [radius * wave for wave in transcendental.cos_sin(g.args[0])]
            yield from _combinations_along(terms, slope, coordinates)


def _with_same_radical(function: Element, slope: Vector, coordinates: Vector) -> Iterator[Element]:
    """The root of a quadratic is its radical plus a rational function: try a polynomial of degree two."""
    field = function.field
    radicals = [g.element() for g in function.generators() if g.is_power and not g.is_constant()]
    if radicals and len(coordinates) == 2:
        monomials = [a * b for a, b in itertools.combinations_with_replacement([field.one, *coordinates], 2)][1:]
        terms = [*monomials, field.product(radicals)]
        for candidate in (dot(weights, terms) for weights in _weights_along(terms, slope, coordinates) if weights[-1]):
            yield candidate if coordinates_in([candidate], [[function], [field.one]]) is None else function


def _crossings(function: Element, coordinates: Vector) -> Iterator[Element]:
    """Label each level set by where it crosses a coordinate line."""
    field, point = function.field, base_point(function.field)
    for x, fixed in itertools.islice(coordinate_lines(function, coordinates), 2 * len(coordinates)):
        found: Vector = []
        with suppress(ZeroDivisionError, InputError, UndecidedError):
            t = field.fresh_symbol("t", varying=True)
            point.place(t, x)
            for piece in _equations_for(function - Substitution([*fixed, (x, t)])(function), t):
                is_even = not any(piece[1::2])
                for root in (
                    polynomials.roots(piece[::2] if is_even else piece) if len(piece) <= (5 if is_even else 3) else ()
                ):
                    if not root.is_constant() and point.sign(root):
                        root = positive_here(root if is_even else root * primitive_factor([root]))
                        found.append(sqrt(root) if is_even and (len(piece) == 3 or existing_root(root)) else root)
        yield from sorted(found, key=Element.size)


class FibreChart:
    """Coordinates on a fibre: the user's own, linear combinations of them, or their ratios."""

    def __init__(self, coordinates: Vector, projector: Matrix, dimension: int) -> None:
        field = coordinates[0].field
        along_base = combine([field.one, -field.one], [identity(field, len(coordinates)), projector])
        candidates = [dot(weights, coordinates) for weights in relations(along_base)]
        ratios = (x / y for y in coordinates[::-1] for x in coordinates if x is not y)
        if len(candidates) < dimension:
            candidates += [f for f in ratios if not any(pull(gradient(f, coordinates), along_base))]
        self.functions = [candidates[k] for k in independent(gradient(f, coordinates) for f in candidates)]
        if len(self.functions) < dimension:
            raise UndecidedError(f"no coordinates were found on a fibre of dimension {dimension}")
        self.symbols = [field.symbol(f"fibre_{len(field.generators)}", varying=True) for _ in self.functions]
        for symbol, function in zip(self.symbols, self.functions):
            base_point(field).place(symbol, function)
        self.extend = Substitution(list(zip(self.symbols, self.functions)))
        self._slices = list(self._find_slices(coordinates))

    def _find_slices(self, coordinates: Vector) -> Iterator[Substitution]:
        """Copies of the fibre, on which the coordinates that it leaves free are constant."""
        field = coordinates[0].field
        rows = [
            gradient(f.numerator() - y * f.denominator(), coordinates) for f, y in zip(self.functions, self.symbols)
        ]
        right = [-y if f.den.is_constant() else field.zero for f, y in zip(self.functions, self.symbols)]
        echelon = Echelon(field, (sparse([*row, value]) for row, value in zip(rows, right)), leftmost=True)
        directions = echelon.kernel(len(coordinates) + 1)
        here = [base_point(field)(coordinates[k]).real().mid() for k in echelon.free_columns(len(coordinates))]
        for error in (0.5, 0.001):
            weights = [
                *(field.number(value.nearby_rational(max_error=error * abs(value))) for value in here),
                field.one,
            ]
            yield Substitution(list(zip(coordinates, pull(weights, directions))))

    def restrict(self, function: Element) -> Element:
        """Write a function on the fibre in the fibre's symbols, and check the result."""
        for piece in self._slices:
            with suppress(ZeroDivisionError):
                if self.extend(found := piece(function)) == function:
                    return found
        raise UndecidedError("a function on a fibre has no closed form in the fibre's coordinates")
