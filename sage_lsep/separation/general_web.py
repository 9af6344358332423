"""The coordinates and the formulas of a web that a frame describes."""

import itertools
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property

from ..field import polynomials
from ..field.calculus import antiderivative, gradient, potential_of
from ..field.convert import Substitution
from ..field.display import to_expression
from ..field.elements import Element
from ..field.evaluation.samples import base_point, based_at
from ..field.kinds import transcendental
from ..field.kinds.radicals import positive_here, sqrt
from ..field.linear import (
    Matrix,
    Vector,
    apply,
    characteristic,
    combine,
    constant_rows,
    coordinates_in,
    dot,
    flatten,
    inverse,
    kernel,
    multiply,
    primitive_factor,
    pull,
    sparse,
    transpose,
)
from ..geometry.space import System
from ..geometry.tensors import Integral
from ..integrals import phase
from ..integrals.l_tensors.model import Model
from ..integrals.l_tensors.routes import solve
from ..integrals.phase import Polynomial, unit
from ..runtime.control import stage
from ..runtime.errors import InputError, UndecidedError
from .constant_curvature.features import Features
from .constant_curvature.names import geometry
from .frame import Direction, Frame, is_along
from .one_variable import Coordinate
from .orthogonal.factor import Factor
from .orthogonal.level_sets import polar_angles, with_same_level_sets
from .orthogonal.stackel import Equation
from .orthogonal.verdict import Decision
from .reality import open_conditions, real_where
from .reduction import coframe, vector_of
from .webs import ExactWeb, GeneralForm, Relation, TreeWeb

LARGEST_NAMED = 3


class GeneralWeb(ExactWeb):
    """``symbols`` name the new coordinates: those of the frame's directions first, then the ignorable ones."""

    def __init__(self, frame: Frame, symbols: Sequence[str]) -> None:
        self.frame, self.field, self.q = frame, frame.field, frame.reduction.coordinates
        super().__init__("", frame.reduction.conservation.system, symbols)
        self.is_rigid = False  # whether it is known that no other algebra of linear integrals can be chosen
        self._is_on_level = frame.reduction.conservation.energy is not None

    def named(self) -> "GeneralWeb":
        """Give the web its name, which needs its formulas unless they have no closed form."""
        frame, count = self.frame, self.frame.n - self.frame.m
        own = [c.value for c in self.coordinates()[frame.m :]] if self.has_formulas() else []
        self.name = "Staeckel" if self.is_orthogonal else "non-orthogonal"
        if self.is_orthogonal and self._twin is not None:
            self.name = self._twin.name
        elif own and all(x in self.q for x in own):
            self.name += " with ignorable " + ", ".join(str(to_expression(x)) for x in own)
        elif count:
            self.name += f" with {count} ignorable coordinate{'s' * (count > 1)}"
        self.name += " and a null coordinate" * bool(frame.reduction.null)
        return self

    def has_formulas(self) -> bool:
        """Tell whether the coordinates and the equations have closed forms."""
        return not isinstance(self._written, UndecidedError)

    @property
    def is_orthogonal(self) -> bool:
        """Whether the metric is diagonal in the new coordinates."""
        return self._general.is_orthogonal if self.has_formulas() else self._is_diagonal

    @property
    def kind(self) -> tuple[int, int, bool]:
        """What tells webs without a classical name apart."""
        return self.frame.m, len(self.frame.reduction.null), self._is_diagonal

    @property
    def classical_name(self) -> str | None:
        """The name that the web will have as one of Euclidean space or of a sphere. It needs no formulas."""
        return self._twin.name if self._is_diagonal and self._twin is not None else None

    @property
    def is_classical(self) -> bool:
        """Whether the name is that of a web of Euclidean space or of a sphere."""
        return self._twin is not None and self.name == self._twin.name

    @property
    def _is_diagonal(self) -> bool:
        """Whether the metric is diagonal once the ignorable coordinates are normal to the others."""
        return not self.frame.reduction.null and all(
            sum(e) < 2 or 2 in e for d in self.frame.directions for e in d.rest
        )

    @cached_property
    def _twin(self) -> TreeWeb | None:
        """In Euclidean space and on spheres: the same web, for a potential that separates in it. It has the name."""
        space, directions = self.system.space, self.frame.directions
        if space.dimension > LARGEST_NAMED or self.frame.reduction.null or space.likely_curvature is None:
            return None
        with suppress(UndecidedError, InputError):
            terms = []
            for d in directions:
                varying = sorted((f for f in d.functions() if not f.is_constant()), key=Element.size)
                label = varying[0] if varying else next(self._candidates(d, []))
                terms.append(dot(d.form, apply(space.cometric, d.form)) * label**3 / d.scale)
            system = System(space, self.system.momenta, terms)
            decision = Decision(system, solve(space, system.forces), self.symbols)
            for web in decision.webs() if geometry(decision.factor) in ("Euclidean", "spherical") else ():
                tensors = [s.tensor for s in web.tree.splittings()] if isinstance(web, TreeWeb) and web.tree else []
                if tensors and all(_are_parallel(pull(d.form, t), d.form) for d in directions for t in tensors):
                    assert isinstance(web, TreeWeb)
                    return web
        return None

    def _offered(self) -> Vector:
        """The coordinates that the twin would use."""
        with suppress(UndecidedError):
            return [equation.coordinate.value for equation in self._twin.equations()] if self._twin else []
        return []

    def _candidates(self, direction: Direction, offered: Vector) -> Iterator[Element]:
        """Yield functions whose differentials are along a direction, the most natural first."""
        form, q = direction.form, self.q
        first = next(filter(None, form))
        ratios = [entry / first for entry in form]
        if all(entry.is_constant() for entry in ratios):
            yield dot(ratios, q) * positive_here(primitive_factor(ratios))
        yield from (f for f in offered if is_along(f, form, q))
        yield from (transcendental.angle("arccos", [c]) for c in polar_angles(q) if is_along(c, form, q))
        for f in sorted((f for f in direction.functions() if not f.is_constant()), key=Element.size)[:3]:
            yield from with_same_level_sets(f, q)
            yield f * primitive_factor([f])
        root = sqrt(positive_here(direction.scale)) if direction.degree == 2 else direction.scale
        arc = _as_angle(potential_of([entry / root for entry in form], q))
        yield arc * primitive_factor([arc])

    def _essential(self, direction: Direction, name: str) -> tuple[Coordinate, Polynomial, Polynomial, Vector]:
        """A coordinate, and the parts of its equation as formulas in it."""
        k, failure = next(k for k, entry in enumerate(direction.form) if entry), None
        is_linear = all((entry / direction.form[k]).is_constant() for entry in direction.form)
        for value in self._candidates(direction, [] if is_linear else self._offered()):
            try:
                coordinate = Coordinate(value, name, self.q)
                stretch = (value.diff(self.q[k]) / direction.form[k]) ** direction.degree
                leading = {e: coordinate.express(c * stretch) for e, c in direction.leading.items()}
                rest = {e: coordinate.express(c) for e, c in direction.rest.items()}
                return coordinate, leading, rest, list(map(coordinate.express, direction.weights))
            except UndecidedError as error:
                failure = error
        raise failure or UndecidedError("no separation coordinate was found")

    def _plain_parts(self, forms: Matrix, essential: Sequence[Coordinate]) -> list[tuple[Element, Vector] | None]:
        """Write each form as the differential of a linear function plus ``sum(s(Q) dQ)``, where that can be done."""
        field, frame = self.field, self.frame
        vectors = [vector_of(f, frame.n) for f in frame.reduction.algebra]
        basis = inverse([*(gradient(c.value, self.q) for c in essential), *forms[:-1]])
        found: list[tuple[Element, Vector] | None] = []
        for form in forms:
            order = sorted(range(frame.n), key=lambda k: not any(v[k] for v in vectors))
            columns = [[v[k] for v in vectors] for k in order]
            weights = coordinates_in([dot(v, form) for v in vectors], columns) if vectors else [field.zero] * frame.n
            found.append(None)
            if weights is not None:
                linear = dot(weights, [self.q[k] for k in order])
                shifts = pull([a - b for a, b in zip(form, gradient(linear, self.q))], basis)[: frame.m]
                if all(is_along(s, d.form, self.q) for s, d in zip(shifts, frame.directions)):
                    with suppress(UndecidedError):
                        found[-1] = linear, [c.express(s) for c, s in zip(essential, shifts)]
        return found

    def _integral_of(self, form: Vector) -> Element:
        if not any(form):
            return self.field.zero
        offered = [] if all(entry.denominator().is_constant() for entry in form) else self._offered()
        weights = coordinates_in(form, [gradient(f, self.q) for f in offered]) if offered else None
        return _as_angle(potential_of(form, self.q)) if weights is None else dot(weights, offered)

    @cached_property
    def _written(self) -> GeneralForm | UndecidedError:
        stage("writing the separated equations")
        try:
            with based_at(self.frame.point):
                return self._write()
        except UndecidedError as error:
            return error

    @property
    def _general(self) -> GeneralForm:
        if isinstance(self._written, UndecidedError):
            raise UndecidedError(str(self._written))
        return self._written

    def _write(self) -> GeneralForm:
        frame, field, n, m = self.frame, self.field, self.frame.n, self.frame.m
        parts = [self._essential(direction, name) for direction, name in zip(frame.directions, self.symbols)]
        essential = [part[0] for part in parts]
        forms = [*(coframe(frame.momenta, k) for k in range(m, n)), coframe(frame.momenta)]
        plain = self._plain_parts(forms, essential)
        is_own = all(p is not None for p in plain) and all(
            f in self.q for f in (*(c.value for c in essential), *(p[0] for p in plain[:-1] if p))
        )
        values, shifts = [], []
        for form, simple in zip(forms, plain):
            # The user's chart is kept where it separates. Else an orthogonal web is worth a quadrature.
            if simple is None or (self._is_diagonal and not is_own and any(simple[1])):
                try:
                    whole = self._integral_of(form) if simple is None else simple[0] + _along(essential, simple[1])
                    simple = whole, [field.zero] * m
                except UndecidedError:
                    if simple is None:
                        raise
            values.append(simple[0])
            shifts.append(simple[1])
        keys = [*(unit(n, k) for k in range(m, n)), unit(n)]
        # An ignorable angle must go round in 2 pi and stay out of the gauge, or its momentum is no action.
        *values, gauge = values
        algebra, rescaled = [], [{unit(n, k): field.one} for k in range(m)]
        for k, f in enumerate(frame.reduction.algebra):
            scale, level = (_weight_of_angle(g, values[k]) for g in (values[k], gauge))
            scale = scale if scale and scale.is_rational() else field.one
            values[k], gauge = values[k] / scale, gauge - level * values[k] / scale
            algebra.append(phase.combination([scale, level], [f, {unit(n): field.one}]))
            rescaled.append(
                phase.combination([1 / scale, -level / scale], [{e: field.one} for e in (keys[k], unit(n))])
            )
        relations = []
        for a, ((coordinate, leading, rest, weights), direction) in enumerate(zip(parts, frame.directions)):
            momentum = {unit(n, 0): field.one} | {key: -row[a] for key, row in zip(keys, shifts) if row[a]}
            left = phase.product(leading, phase.product(momentum, momentum) if direction.degree == 2 else momentum)
            left = phase.substituted(phase.combination([field.one] * 2, [left, rest]), rescaled)
            relations.append(Relation(coordinate, left, sparse(weights)))
        for k, value in enumerate(values, m):
            relations.append(
                Relation(Coordinate(value, self.symbols[k], self.q), {unit(n, 0): field.one}, {k: field.one})
            )
        for relation in relations:
            needed = real_where([relation.coordinate.value], with_roots=self._twin is None)
            relation.coordinate.conditions += open_conditions(map(positive_here, needed))
        is_orthogonal = self._is_diagonal and not any(flatten(shifts[:-1]))
        return GeneralForm(relations, [*frame.members, *algebra], gauge, is_orthogonal)

    def general_form(self) -> GeneralForm | None:
        form = self._general
        is_natural = not self.system.drift and not self._is_on_level and form.is_orthogonal
        is_even = all(not sum(e) % 2 for f in form.integrals[: self.frame.m - 1] for e in f)
        return None if is_natural and is_even else form

    @cached_property
    def _form(self) -> tuple[list[Integral], list[Equation]]:
        """The form of an orthogonal web of T + V, in which an ignorable coordinate has the integral ``P^2/2``."""
        form, field, n, m = self._general, self.field, self.frame.n, self.frame.m
        squares = [phase.combination([field.one / 2], [phase.product(f, f)]) for f in form.integrals[m - 1 :]]
        integrals = [Integral(self.system.space.cometric, self.system.potential)]
        for f in (*form.integrals[: m - 1], *squares):
            integrals.append(Integral(phase.quadratic_part(f, n, field.zero), [f[unit(n)]] if unit(n) in f else []))
        equations = []
        for coordinate, left, weights in form.relations[:m]:
            row = weights | {k: left[unit(n, k, k)] * -2 for k in range(m, n) if unit(n, k, k) in left}
            weight = (left[unit(n, 0, 0)] * 2).inverse()
            equations.append(
                Equation(coordinate, left.get(unit(n), field.zero) * weight, {k: c * weight for k, c in row.items()})
            )
        return integrals, equations + [Equation(r.coordinate, field.zero, r.weights) for r in form.relations[m:]]

    def coordinates(self) -> list[Coordinate]:
        return self._general.coordinates

    def region(self) -> Vector:
        return [*self.frame.region, *(self._twin.conditions() if self.is_classical and self._twin else ())]

    def features(self) -> Features:
        return self._twin.features() if self.is_classical and self._twin else Features()

    def free_constants(self) -> int:
        if len(self.frame.reduction.members) >= self.frame.m or not self.is_rigid:
            raise UndecidedError("the family of this web was not determined")
        return 0

    def _modelled(self) -> tuple[Factor, Model]:
        return self._twin._modelled() if self._twin else super()._modelled()

    def inverse(self) -> Vector:
        own = self.coordinates()
        if self._twin is not None and not all(c.value in self.q for c in own):
            theirs = [equation.coordinate for equation in self._twin.equations()]
            affine = [[self.field.one], *([c.value] for c in own)]
            weights = [coordinates_in([c.value], affine) for c in theirs]
            if all(weights):
                symbols = [self.field.one, *(c.symbol for c in own)]
                rename = Substitution([(c.symbol, dot(w or [], symbols)) for c, w in zip(theirs, weights)])
                return list(map(rename, self._twin.inverse()))
        return super().inverse()


def _along(coordinates: Sequence[Coordinate], slopes: Vector) -> Element:
    """The sum of the integrals of ``s(Q) dQ``, in the user's coordinates."""
    parts = (Substitution([(c.symbol, c.value)])(antiderivative(s, c.symbol)) for c, s in zip(coordinates, slopes))
    return slopes[0].field.sum(parts)


def _weight_of_angle(function: Element, coordinate: Element) -> Element:
    """The constant by which a function multiplies the one angle in a coordinate; else zero."""
    field = function.field
    angles = [g for g in coordinate.generators() if g.head == "arctan2" and g.mask & field.varying_mask]
    if len(angles) != 1 or function.denominator().dependencies() >> angles[0].index & 1:
        return field.zero
    weights = function.coefficients(angles[0])[1:]
    return weights[0] if len(weights) == 1 and weights[0].is_constant() else field.zero


def _are_parallel(first: Vector, second: Vector) -> bool:
    return not any(a * d - b * c for (a, b), (c, d) in itertools.combinations(zip(first, second), 2))


def _as_angle(function: Element) -> Element:
    """Write ``arctan(y/x)`` as the angle of the point, which goes all the way round."""
    for g in function.generators():
        if g.head == "arctan" and not g.args[0].denominator().is_constant():
            parts = function.coefficients(g)
            if len(parts) == 2 and parts[1].is_constant() and not function.denominator().dependencies() >> g.index & 1:
                weight, sides = parts[1], [g.args[0].numerator(), g.args[0].denominator()]
                if weight.is_rational() and weight.rational() < 0:  # the complementary angle differs by a constant
                    weight, sides = -weight, sides[::-1]
                return parts[0] + weight * transcendental.angle("arctan2", sides)
    return function


def diagonalising_algebra(frame: Frame) -> list[Polynomial] | None:
    """Return another basis of the linear integrals, in which no equation mixes two of them, if one is found."""
    field, n, m = frame.field, frame.n, frame.m
    rests = [flatten(row[m:] for row in phase.quadratic_part(d.rest, n, field.zero)[m:]) for d in frame.directions]
    size = n - m
    forms = [
        [[row.get(i * size + j, field.zero) for j in range(size)] for i in range(size)]
        for row in constant_rows(field, map(sparse, rests))
    ]
    if frame.reduction.null or not any(form[i][j] for form in forms for i in range(size) for j in range(i)):
        return None
    first, second = (combine([field.number(base**k + base) for k in range(len(forms))], forms) for base in (2, -3))
    with suppress(ZeroDivisionError):
        basis: Matrix = []
        for part, _ in polynomials.squarefree_parts(characteristic(multiply(inverse(first), second))[::-1]):
            for z in polynomials.roots(part) if all(len(piece) <= 3 for piece in polynomials.split(part)) else ():
                for v in (
                    kernel(combine([field.one, -z], [second, first]))
                    if base_point(field)(z).imag().contains_zero()
                    else ()
                ):
                    for w in basis:
                        share = dot(v, apply(first, w)) / dot(w, apply(first, w))
                        v = [a - share * b for a, b in zip(v, w)]
                    basis.append(v)
        if len(basis) == size and not any(
            dot(v, apply(form, w)) for form in forms for v, w in itertools.combinations(basis, 2)
        ):
            return [
                phase.primitive(phase.combination(row, frame.reduction.algebra)) for row in inverse(transpose(basis))
            ]
    return None
