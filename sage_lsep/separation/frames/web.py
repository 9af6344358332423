"""The coordinates and the formulas of a web that a frame describes."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

from ...field.calculus import antiderivative, gradient, potential_of
from ...field.convert import Substitution
from ...field.display import to_expression
from ...field.elements import Element
from ...field.evaluation.samples import base_point, based_at
from ...field.kinds import transcendental
from ...field.kinds.angles import PolarAngle
from ...field.kinds.radicals import positive_here, sqrt
from ...field.linear import Matrix, Vector, apply, coordinates_in, dot, flatten, inverse, primitive_factor, pull, sparse
from ...geometry.space import Space, System, orthogonal_ignorable
from ...integrals import phase
from ...integrals.l_tensors.model import Model
from ...integrals.l_tensors.routes import solve
from ...integrals.phase import Polynomial, unit
from ...runtime.control import stage
from ...runtime.errors import InputError, UndecidedError
from ..constant_curvature.features import Features
from ..constant_curvature.names import geometry
from ..one_variable import Coordinate, as_angle
from ..orthogonal.factor import Factor
from ..orthogonal.level_sets import are_parallel, polar_angles, with_same_level_sets
from ..orthogonal.webs import OrthogonalWebs, TreeWeb
from ..reality import open_conditions, real_where
from ..webs import ExactWeb, Relation
from .frame import Direction, Frame, is_along
from .reduction import coframe, vector_of

LARGEST_NAMED = 3  # the classical names end there


class _Formulas(NamedTuple):
    relations: list[Relation]
    integrals: list[Polynomial]  # those after H
    gauge: Element
    is_orthogonal: bool


class FrameWeb(ExactWeb):
    """``symbols`` name the new coordinates: those of the frame's directions first, then the ignorable ones.

    ``is_rigid`` tells whether a web is the only one of its family. A web that ``is_staeckel_form`` is the given
    orthogonal chart, with an equation of second degree for every coordinate.
    """

    def __init__(
        self,
        frame: Frame,
        symbols: Sequence[str],
        is_rigid: Callable[["FrameWeb"], bool],
        is_staeckel_form: bool = False,
    ) -> None:
        self.frame, self.field, self.q = frame, frame.field, frame.reduction.coordinates
        super().__init__(frame.reduction.conservation.system, symbols)
        self._is_rigid, self.is_staeckel_form = is_rigid, is_staeckel_form
        self.named_roots: Vector = []  # the user's, which are offered as coordinates
        self._is_natural = not self.system.drift and frame.reduction.conservation.energy is None

    @cached_property
    def name(self) -> str:  # type: ignore[override]
        """The name, which needs the formulas unless they have no closed form."""
        if self.is_staeckel_form:
            return "Staeckel form in the given chart"
        frame, count = self.frame, self.frame.n - self.frame.m
        if self.is_orthogonal and self._twin is not None:
            return self._twin.name
        own = [c.value for c in self.coordinates()[frame.m :]] if self.has_formulas() else []
        name = "Staeckel" if self.is_orthogonal else "non-orthogonal"
        if self.is_orthogonal and self._is_natural and (inner := self._name_in_quotient()):
            name, own = inner, [self.q[k] for k in orthogonal_ignorable(self.system)]
        if own and all(x in self.q for x in own):
            name += " with ignorable " + ", ".join(str(to_expression(x)) for x in own)
        elif count:
            name += f" with {count} ignorable coordinate{'s' * (count > 1)}"
        return name + " and a null coordinate" * bool(frame.reduction.null)

    def has_formulas(self) -> bool:
        """Tell whether the coordinates and the equations have closed forms."""
        return not isinstance(self._written, UndecidedError)

    @property
    def is_orthogonal(self) -> bool:  # type: ignore[override]
        """Whether the metric is diagonal in the new coordinates."""
        return self._formulas.is_orthogonal if self.has_formulas() else self.is_diagonal

    @property
    def kind(self) -> tuple[int, int, bool]:
        """What tells webs without a classical name apart."""
        return self.frame.m, len(self.frame.reduction.null), self.is_diagonal

    @property
    def classical_name(self) -> str | None:
        """The name that the web will have as one of Euclidean space or of a sphere. It needs no formulas."""
        return self._twin.name if self.is_diagonal and self._twin is not None else None

    @property
    def is_classical(self) -> bool:
        """Whether the name is that of a web of Euclidean space or of a sphere."""
        return self._twin is not None and self.name == self._twin.name

    @property
    def is_diagonal(self) -> bool:
        """Whether the metric is diagonal once the ignorable coordinates are normal to the others."""
        return not self.frame.reduction.null and all(
            sum(e) < 2 or 2 in e for d in self.frame.directions for e in d.rest
        )

    @cached_property
    def _twin(self) -> TreeWeb | None:
        """In Euclidean space and on spheres: the same web, for a potential that separates in it. It has the name."""
        found = None if self.is_staeckel_form else self._same_web_on(list(self.system.space.indices))
        return found if found and geometry(found.factor) in ("Euclidean", "spherical") else None

    def _name_in_quotient(self) -> str | None:
        """The name of the web that is left without the chart's own ignorable coordinates."""
        removed = orthogonal_ignorable(self.system)
        kept = [k for k in self.system.space.indices if k not in removed]
        if not removed or len(kept) < 2 or any(d.form[k] for d in self.frame.directions for k in removed):
            return None
        if found := self._same_web_on(kept):
            return found.name
        return ("Liouville" if self.frame.m == 2 else "surface of revolution") if len(kept) == 2 else None

    def _same_web_on(self, kept: list[int]) -> TreeWeb | None:
        """The web from L-tensors with the same directions, if some coordinates span a space of constant curvature."""
        whole, directions = self.system.space, self.frame.directions
        if len(kept) > LARGEST_NAMED or self.frame.reduction.null:
            return None
        block = [[whole.cometric[i][j] for j in kept] for i in kept]
        space = whole if len(kept) == whole.dimension else Space([self.q[k] for k in kept], block)
        if space.likely_curvature is None:
            return None
        with suppress(UndecidedError, InputError):
            terms, forms = [], [[d.form[k] for k in kept] for d in directions]
            for d, form in zip(directions, forms):
                varying = sorted((f for f in d.functions() if not f.is_constant()), key=Element.size)
                label = varying[0] if varying else next(self._candidates(d, []))
                terms.append(dot(form, apply(block, form)) * label**3 / d.scale)
            system = System(space, [self.system.momenta[k] for k in kept], terms)
            for web in OrthogonalWebs(system, solve(space, system.forces), self.symbols).webs():
                if all(are_parallel(pull(form, s.tensor), form) for form in forms for s in web.splittings):
                    return web
        return None

    def _offered(self) -> Vector:
        """The coordinates that the twin would use."""
        with suppress(UndecidedError):
            return [c.value for c in self._twin.coordinates()] if self._twin else []
        return []

    def _candidates(self, direction: Direction, offered: Vector) -> Iterator[Element]:
        """Yield functions whose differentials are along a direction, the most natural first."""
        form, q = direction.form, self.q
        first = next(filter(None, form))
        ratios = [entry / first for entry in form]
        if all(entry.is_constant() for entry in ratios):
            yield dot(ratios, q) * positive_here(primitive_factor(ratios))
        yield from (f for f in offered if is_along(f, form, q))
        yield from (r for r in self.named_roots if is_along(r, form, q))
        cosines = (z / r for r in self.named_roots for z in q[::-1] if r.depends_on(z))
        for c in itertools.chain(polar_angles(q), (c for c in cosines if base_point(self.field).sign(1 - c**2) > 0)):
            yield from [transcendental.angle("arccos", [c])] if is_along(c, form, q) else []
        for f in sorted((f for f in direction.functions() if any(gradient(f, q))), key=Element.size)[:3]:
            yield from with_same_level_sets(f, q)
            yield f * primitive_factor([f])
        root = sqrt(positive_here(direction.scale)) if direction.degree == 2 else direction.scale
        arc = as_angle(potential_of([entry / root for entry in form], q), q)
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
        """Write each form as the differential of a plain function plus ``sum(s(Q) dQ)``, where that can be done."""
        field, frame = self.field, self.frame
        vectors = [vector_of(f, frame.n) for f in frame.reduction.algebra]
        basis = inverse([*(gradient(c.value, self.q) for c in essential), *forms[:-1]])
        plain = [self.q[k] for k in sorted(range(frame.n), key=lambda k: not any(v[k] for v in vectors))]
        plain += [] if self.is_diagonal else [angle for v in vectors for angle in _angle_about(v, self.q)]
        columns = [[dot(v, gradient(f, self.q)) for v in vectors] for f in plain]
        found: list[tuple[Element, Vector] | None] = []
        for form in forms:
            weights = coordinates_in([dot(v, form) for v in vectors], columns) if vectors else [field.zero] * frame.n
            found.append(None)
            if weights is not None:
                linear = dot(weights, plain)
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
        return as_angle(potential_of(form, self.q), self.q) if weights is None else dot(weights, offered)

    @cached_property
    def _written(self) -> _Formulas | UndecidedError:
        stage("writing the separated equations")
        try:
            with based_at(self.frame.point):
                return self._write()
        except UndecidedError as error:
            return error

    @property
    def _formulas(self) -> _Formulas:
        if isinstance(self._written, UndecidedError):
            raise UndecidedError(str(self._written))
        return self._written

    def _write(self) -> _Formulas:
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
            if simple is None or (self.is_diagonal and not is_own and any(simple[1])):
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
            scale = scale or field.one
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
        is_orthogonal = self.is_diagonal and not any(flatten(shifts[:-1]))
        found = _Formulas(relations, [*frame.members, *algebra], gauge, is_orthogonal)
        is_even = all(not sum(e) % 2 for f in frame.members for e in f)
        return self._in_natural_form(found) if self._is_natural and is_orthogonal and is_even else found

    def _in_natural_form(self, found: _Formulas) -> _Formulas:
        """Write an orthogonal web of T + V as ``P^2/2 + W = S h``: an ignorable coordinate has the integral P^2/2."""
        field, n, m = self.field, self.frame.n, self.frame.m
        kinetic, relations = {unit(n, 0, 0): field.one / 2}, []
        squares = [phase.combination([field.one / 2], [phase.product(f, f)]) for f in found.integrals[m - 1 :]]
        for coordinate, left, weights in found.relations[:m]:
            row = weights | {k: left[unit(n, k, k)] * -2 for k in range(m, n) if unit(n, k, k) in left}
            weight = (left[unit(n, 0, 0)] * 2).inverse()
            potential = {e: c * weight for e, c in left.items() if not any(e)}
            relations.append(Relation(coordinate, kinetic | potential, {k: c * weight for k, c in row.items()}))
        relations += [relation._replace(left=kinetic) for relation in found.relations[m:]]
        return found._replace(relations=relations, integrals=[*found.integrals[: m - 1], *squares])

    def relations(self) -> list[Relation]:
        return self._formulas.relations

    def constants(self) -> list[list[Polynomial]]:
        return [[f] for f in self._formulas.integrals]

    def gauge(self) -> Element:
        return self._formulas.gauge

    def region(self) -> Vector:
        return [*self.frame.region, *(self._twin.conditions() if self.is_classical and self._twin else ())]

    def features(self) -> Features:
        return self._twin.features() if self.is_classical and self._twin else Features()

    def free_constants(self) -> int:
        if not self.is_staeckel_form and not self._is_rigid(self):
            raise UndecidedError("the family of this web was not determined")
        return 0

    def modelled(self) -> tuple[Factor, Model]:
        return self._twin.modelled() if self._twin else super().modelled()

    def inverse(self) -> Vector:
        own = self.coordinates()
        if self._twin is not None and not all(c.value in self.q for c in own):
            theirs = self._twin.coordinates()
            affine = [[self.field.one], *([c.value] for c in own)]
            weights = [coordinates_in([c.value], affine) for c in theirs]
            if all(weights):
                symbols = [self.field.one, *(c.symbol for c in own)]
                rename = Substitution([(c.symbol, dot(w or [], symbols)) for c, w in zip(theirs, weights)])
                return list(map(rename, self._twin.inverse()))
        return super().inverse()


def _angle_about(vector: Vector, q: Vector) -> Iterator[Element]:
    """Yield the angle of a vector field that turns the plane of two coordinates about their origin."""
    if len(moved := list(sparse(vector))) == 2:
        i, j = moved[::-1] if len(q) == 3 and moved == [0, 2] else moved
        if not vector[i] * q[i] + vector[j] * q[j] and (vector[j] / q[i]).is_constant():
            yield transcendental.angle("arctan2", [q[j], q[i]])


def _along(coordinates: Sequence[Coordinate], slopes: Vector) -> Element:
    """The sum of the integrals of ``s(Q) dQ``, in the user's coordinates."""
    parts = (Substitution([(c.symbol, c.value)])(antiderivative(s, c.symbol)) for c, s in zip(coordinates, slopes))
    return slopes[0].field.sum(parts)


def _weight_of_angle(function: Element, coordinate: Element) -> Element:
    """The constant by which a function multiplies the one angle in a coordinate; else zero."""
    field = function.field
    angles = [g for g in coordinate.generators() if isinstance(g.kind, PolarAngle) and not g.is_constant()]
    if len(angles) != 1 or angles[0] in function.denominator().support():
        return field.zero
    weights = function.coefficients(angles[0])[1:]
    return weights[0] if len(weights) == 1 and weights[0].is_constant() else field.zero
