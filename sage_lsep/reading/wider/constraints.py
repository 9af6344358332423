"""Constraints are solved for some of the variables, as a graph over the others. A circle gets an angle."""

import itertools
import math
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

from ...field.convert import read_into_field
from ...field.display import to_term
from ...field.elements import Element, Field
from ...field.evaluation.samples import base_point, is_nonzero
from ...field.evaluation.signs import sign
from ...field.factoring import distinct_factors, factors
from ...field.kinds.circular import Cosine, Sine
from ...field.kinds.radicals import existing_root
from ...field.linear import Vector
from ...field.terms import Term, number
from ...runtime.errors import InputError, SignError, UndecidedError, UndefinedError
from ..definitions import names_in, symbol
from ..equations import sides
from ..functions import power
from ..natural import read_term, state_domain
from ..source import Source
from ..text.syntax import Inequality
from ..tidy import negative, product, reciprocal, replaced, substituted, total

NO_POINT = (
    "the constraints have no real point in the domain around which they form a smooth surface; "
    "check their signs, and type a single point or line as one linear equation for each coordinate that is fixed"
)


class Graph(NamedTuple):
    """A piece of the constraints: ``values`` give some variables in the others, where ``domain`` holds."""

    values: dict[str, Term]
    domain: list[Inequality]
    sheets: tuple[Term, ...] = ()  # positive on this piece, and negative on the other branch of one of its roots
    angles: tuple[tuple[str, Term, Term], ...] = ()  # new coordinates, each with its sine and cosine in the old ones

    def free(self, source: Source) -> list[str]:
        """Return the coordinates of the piece."""
        return [name for name, _, _ in self.angles] + [x for x in source.coordinates if x not in self.values]

    def with_value(self, name: str, value: Term, positive: list[Term], sheets: list[Term]) -> "Graph":
        """Return the piece on which one more variable is given."""
        image = {name: value}
        domain = [(substituted(a, image), substituted(b, image), strict) for a, b, strict in self.domain]
        domain.sort(key=lambda fact: fact not in self.domain)  # the others may settle the signs in the changed ones
        values = {other: substituted(term, image) for other, term in self.values.items()} | image
        domain += [(term, number(0), True) for term in positive]
        return Graph(values, domain, (*self.sheets, *sheets), self.angles)


def unused(name: str, source: Source) -> str:
    """Return the name, made longer if the system has given it a meaning."""
    taken = {*source.coordinates, *source.momenta, *(own for term in source.terms() for own in names_in(term))}
    return unused(name[0] + name, source) if name in taken else name


def shown(constraint: Term) -> str:
    """Return a constraint as it was typed."""
    return "{} = {}".format(*sides(constraint))


def on_graph(source: Source, graph: Graph, terms: list[Term]) -> tuple[Field, Vector]:
    """Return a new field for the free variables, and the values of ``terms`` in it."""

    def read(field: Field) -> tuple[Field, Vector]:
        state_domain(field, graph.domain)
        return field, [read_term(field, term.replace_symbols(graph.values)) for term in terms]

    return read_into_field(lambda: Field(graph.free(source), source.parameters()), read)


def _equation(field: Field, function: Element, typed: Term) -> Element:
    """The one factor of a constraint that can vanish."""
    if not is_nonzero(function):
        raise InputError(f"the constraints are dependent: {shown(typed)} follows from the others, so leave it out")
    parts = [f for f in distinct_factors([function.numerator()]) if any(map(f.depends_on, field.coordinates))]
    if not parts:
        raise UndefinedError(NO_POINT)
    if len(parts) > 1:
        pieces = " and ".join(f"{to_term(f)} = 0" for f in parts)
        raise InputError(f"the constraint {shown(typed)} falls into the pieces {pieces}; type the one that you mean")
    return parts[0]


def _powers(function: Element, x: Element) -> tuple[int, Vector] | None:
    """An exponent ``m`` and the coefficients, if the function is of the first or second degree in ``x^m``."""
    (letter,) = x.generators()
    if not function.depends_on(x) or any(g.args and x.field.element(g).depends_on(x) for g in function.generators()):
        return None
    parts = function.coefficients(letter)
    m = math.gcd(*(k for k, c in enumerate(parts) if c)) if len(parts) > 3 else 1
    return (m, parts[::m]) if len(parts[::m]) <= 3 else None


def _either_root(square: Element) -> tuple[Term, Term, Term]:
    """A square root of either sign, the factor that stands outside the radical, and the radicand."""
    outside = square.field.product(f ** (e // 2) for f, e in factors(square)[1] if e > 0 or e % 2 == 0)
    radicand = square / outside**2
    exact = existing_root(radicand) if radicand.is_rational() and radicand.rational().is_square() else None
    root = to_term(exact) if exact else power(to_term(radicand), Fraction(1, 2))
    return product(to_term(outside), root), to_term(outside), to_term(radicand)


def _roots(name: str, m: int, parts: Vector) -> Iterator[tuple[Term, list[Term], list[Term]]]:
    """Yield each branch of the variable, with what must be positive for it to be real, and what tells it apart."""
    middle = -parts[-2] / (parts[-1] * (len(parts) - 1))
    options: list[tuple[Term, list[Term], list[Term]]] = [(to_term(middle), [], [])]
    if len(parts) == 3:
        raised = symbol(name) if m == 1 else power(symbol(name), m)
        root, outside, radicand = _either_root(middle**2 - parts[0] / parts[2])
        offset = product(total([raised, to_term(-middle)]), reciprocal(outside))
        options = [
            (total([to_term(middle), product(number(s), root)]), [radicand], [product(number(s), offset)])
            for s in (1, -1)
        ]
    for value, positive, sheets in options:
        for s in (1, -1) if m > 1 else ():
            radicand = negative(value) if s < 0 and m % 2 else value
            root = product(number(s), power(radicand, Fraction(1, m)))
            yield root, [*positive, radicand], [*sheets, product(number(s), symbol(name))]
        yield from [(value, positive, sheets)] * (m == 1)


def _branches(source: Source, graph: Graph, pending: list[Term]) -> Iterator[Graph]:
    """Solve the easiest constraint for its best variable, and go on with the others on each branch."""
    field, functions = on_graph(source, graph, pending)
    free = dict(zip(graph.free(source), field.coordinates))
    in_potential = source.term.symbols()
    options = []
    for typed, function in zip(pending, functions):
        equation = _equation(field, function, typed)
        held = sum(map(equation.depends_on, free.values()))
        bends = [equation.diff(x).diff(x) for x in free.values() if equation.depends_on(x)]
        is_sphere = all(bend == bends[0] for bend in bends) and bool(bends[0])
        for is_norm, candidate in enumerate((equation, equation.norm())):
            for position, (name, x) in enumerate(free.items()):
                if found := _powers(candidate, x):
                    degree, is_varying = found[0] * (len(found[1]) - 1), not found[1][-1].is_constant()
                    # Solve a sphere for the axis of the potential; else keep the root out of the potential.
                    shared = sum(f.depends_on(x) for f in functions)
                    rank = (is_norm, degree, held, is_varying, shared, (name in in_potential) != is_sphere, -position)
                    options.append((rank, typed, name, found))
    if not options:
        raise InputError(
            f"the constraint {shown(pending[0])} could not be solved for a coordinate: "
            "type it as z = f(x, y), or so that it is at most quadratic in one coordinate or in a power of it"
        )
    _, typed, name, (m, parts) = min(options, key=lambda option: option[0])
    rest = list(pending)
    rest.remove(typed)
    for value, positive, sheets in _roots(name, m, parts):
        smaller = graph.with_value(name, value, positive, sheets)
        if not smaller.free(source):
            if rest:  # one of them is dependent, or contradicts the others
                _equation(field, read_term(field, rest[0].replace_symbols(smaller.values)), rest[0])
            raise InputError("the constraints leave no degree of freedom: there must be fewer of them than coordinates")
        try:
            own, (left,) = on_graph(source, smaller, [typed])
            base_point(own)
        except SignError:
            raise
        except (InputError, UndecidedError):  # this branch is not real, or lies outside the domain
            continue
        if not is_nonzero(left):
            yield from _branches(source, smaller, rest) if rest else [smaller]


def _with_angle(source: Source, graph: Graph, constraint: Term, angle: str) -> Graph | None:
    """The piece with an angle from the lowest point, if the constraint is an ellipse of fixed size in two variables."""
    field, (function,) = on_graph(source, Graph({}, source.domain), [constraint])
    free = [(name, x) for name, x in zip(source.coordinates, field.coordinates) if name not in graph.values]
    for (second, y), (first, x) in itertools.combinations(free[::-1], 2):
        a, b = (function.diff(z).diff(z) / 2 for z in (x, y))
        if not (a and b and a.is_constant() and (a / b).is_constant() and sign(a / b) > 0) or function.diff(x).diff(y):
            continue
        offsets = function.diff(x) / (a * 2), function.diff(y) / (b * 2)
        size = a * offsets[0] ** 2 + b * offsets[1] ** 2 - function
        centre = [substituted(to_term(z - offset), graph.values) for z, offset in zip((x, y), offsets)]
        if size and size.is_constant() and not {first, second} & {*centre[0].symbols(), *centre[1].symbols()}:
            (width, _, radicand), (height, _, _) = _either_root(size / a), _either_root(size / b)
            sine, cosine = (Term(kind.name, (symbol(angle),)) for kind in (Sine, Cosine))
            graph = graph.with_value(first, total([centre[0], product(width, sine)]), [], [])
            positive = [radicand] * bool(radicand.symbols())
            graph = graph.with_value(second, total([centre[1], negative(product(height, cosine))]), positive, [])
            values = product(to_term(offsets[0]), reciprocal(width)), product(to_term(-offsets[1]), reciprocal(height))
            return graph._replace(angles=(*graph.angles, (angle, *values)))
    return None


def _with_angles(source: Source) -> Graph | None:
    """A piece on which each circle has an angle. That covers all of it, and brings no root."""
    graph, pending = Graph({}, source.domain), list[Term]()
    for constraint in sorted(source.constraints, key=lambda term: len(set(term.symbols()) & set(source.coordinates))):
        angle = unused(f"theta{len(graph.angles) + 1}" if len(source.constraints) > 1 else "theta", source)
        smaller = _with_angle(source, graph, constraint, angle)
        graph, pending = smaller or graph, pending + [constraint] * (smaller is None)
    if not graph.angles:
        return None
    base_point(on_graph(source, graph, [source.term])[0])
    found = next(_branches(source, graph, pending), None) if pending else graph
    for angle, *values in graph.angles:
        for kind, side in zip((Sine, Cosine), values):
            own = Term(kind.name, (symbol(angle),))
            found = found and found._replace(sheets=tuple(replaced(sheet, own, side) for sheet in found.sheets))
    return found


def solved(source: Source) -> Graph:
    """Return a piece of the constraints that holds real points of the domain."""
    with suppress(InputError, UndecidedError):  # roots may do where angles do not, and else they name the fault
        if found := _with_angles(source):
            return found
    whole = Graph({}, source.domain)
    found = next(_branches(source, whole, list(source.constraints)), None) if source.constraints else whole
    if found is None:
        raise UndefinedError(NO_POINT)
    return found


def equations_of(source: Source, field: Field) -> Vector:
    """Return the constraints in a field, each without denominators and repeated factors."""
    functions = [read_term(field, term) for term in source.constraints]
    return [_equation(field, function, term) for function, term in zip(functions, source.constraints)]
