"""The charts in which particular solutions are sought: the user's, a Cartesian one, and those that fit a symmetry."""

import itertools
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from ..field.convert import read_into_field
from ..field.display import to_term
from ..field.elements import Element, Field
from ..field.evaluation.samples import base_point, is_nonzero
from ..field.kinds.radicals import existing_root, positive_here, sqrt
from ..field.linear import Matrix, Vector, apply, dot, inverse, kernel, multiply, relations, transpose
from ..field.terms import Term, number
from ..geometry.space import Space, System
from ..integrals.l_tensors.model import find_model
from ..reading.natural import read_term, state_domain
from ..reading.source import Source, read_expression
from ..reading.text.syntax import Inequality
from ..runtime.errors import InputError, UndecidedError
from ..separation.constant_curvature.inversion import from_linear

# A chart that cannot be built is one fewer to try. No proof is lost that was not missing anyway.
NO_CHART = (InputError, UndecidedError, ZeroDivisionError)


class Chart(NamedTuple):
    """The system in some coordinates. ``formulas`` give the user's coordinates in these, unless they are the same."""

    system: System
    names: list[str]
    momenta: list[str]
    parameters: list[str]
    domain: list[Inequality]
    formulas: dict[str, Term]
    taken: frozenset[str]  # the user's names

    @classmethod
    def of(cls, source: Source, system: System) -> "Chart":
        """Return the chart in which the system was typed."""
        taken = frozenset([*source.parameters(), *source.coordinates, *source.momenta])
        return cls(system, source.coordinates, source.momenta, source.parameters(), source.domain, {}, taken)

    def new_name(self, *wanted: str) -> str:
        """Return the first of these names that is free, or else the last with a number."""
        names = itertools.chain(wanted, (f"{wanted[-1]}_{k}" for k in itertools.count(1)))
        used = {*self.taken, *self.names, *self.momenta}
        return next(name for name in names if not {name, f"p_{name}"} & used)

    def new_names(self, letters: str) -> list[str]:
        """Return a name for each coordinate."""
        count = len(self.names)
        wanted = letters[:count] if count <= len(letters) else [f"{letters[0]}{k + 1}" for k in range(count)]
        return [self.new_name(name) for name in wanted]

    def changed(self, names: list[str], formulas: Sequence[Term], domain: Sequence[Inequality] = ()) -> "Chart":
        """Return the chart in which the present coordinates are ``formulas``. H is carried over by their Jacobian."""
        images, old = dict(zip(self.names, formulas)), self.system
        momenta = [dict(zip(self.names, self.momenta)).get(name, f"p_{name}") for name in names]
        domain = [*domain, *((a.replace_symbols(images), b.replace_symbols(images), s) for a, b, s in self.domain)]

        def read(field: Field) -> System:
            def moved(functions: Sequence[Element]) -> Vector:
                return [read_term(field, to_term(f).replace_symbols(images)) for f in functions]

            state_domain(field, domain)
            back = inverse([[read_term(field, f).diff(x) for x in field.coordinates] for f in formulas])
            cometric = multiply(back, multiply([moved(row) for row in old.space.cometric], transpose(back)))
            drift = apply(back, moved(old.drift)) if old.drift else ()
            symbols = [field.symbol(name) for name in momenta]
            return System(Space(field.coordinates, cometric), symbols, moved(old.potential), drift)

        system = read_into_field(lambda: Field(names, self.parameters), read)
        composed = {name: f.replace_symbols(images) for name, f in self.formulas.items()} or images
        return Chart(system, names, momenta, self.parameters, domain, composed, self.taken)


def cartesian(chart: Chart) -> Chart | None:
    """Return a chart with a constant metric, if there is one whose inverse has a closed form."""
    space = chart.system.space
    if space.is_cartesian:
        return chart
    with suppress(*NO_CHART):
        if space.likely_curvature is not None and not space.likely_curvature and (model := find_model(space, ())):
            names = chart.new_names("XYZ")
            known = [(f, space.field.symbol(name, varying=True)) for f, name in zip(model.linear, names)]
            # The inverse is needed on one quadrant only, where its roots have fixed signs.
            quadrant = [(to_term(x * base_point(space.field).sign(f)), number(0), True) for f, x in known]
            known += _distances(known, [row[:-1] for row in model.identity[:-1]])
            found = chart.changed(names, [to_term(from_linear(x, known)) for x in space.coordinates], quadrant)
            return found if found.system.space.is_cartesian else None
    return None


def _distances(known: list[tuple[Element, Element]], metric: Matrix) -> list[tuple[Element, Element]]:
    """The distances from the origin and the unit points that are rational in the chart, as in a parabolic one."""
    found, unit = [], next(entry for entry in metric[0] if entry)
    for axis, shift in [(0, 0), *itertools.product(range(len(known)), (1, -1))]:
        steps = ([x - shift * (k == axis) for k, x in enumerate(side)] for side in zip(*known))
        old, new = (dot(step, apply(metric, step)) / unit for step in steps)
        if (root := existing_root(old)) is not None:
            found.append((positive_here(root), sqrt(new)))
    return found


def _linear(chart: Chart, letters: str, columns: list[Vector], origin: Vector) -> Chart:
    names = chart.new_names(letters)
    symbols = [chart.system.space.field.symbol(name, varying=True) for name in names]
    return chart.changed(names, [to_term(x + c) for x, c in zip(apply(transpose(columns), symbols), origin)])


def centred(chart: Chart) -> Chart:
    """Move the origin of a Cartesian chart to the point about which the potential is homogeneous, if there is one."""
    q, field = chart.system.space.coordinates, chart.system.space.field
    potential = field.sum(chart.system.potential)
    slopes = [potential.diff(x) for x in q]
    for weights in relations([[f] for f in (field.one, potential, *slopes, dot(q, slopes))]):
        if weights[-1] and any(centre := [-weight for weight in weights[2:-1]]):
            with suppress(*NO_CHART):
                return _linear(chart, "ABC", [[field.number(int(x == y)) for x in q] for y in q], centre)
    return chart


def turned(chart: Chart, direction: Vector) -> Chart | None:
    """Return a Cartesian chart whose first axis has this direction, and whose axes are perpendicular."""
    metric, axes = chart.system.space.metric, [direction]
    with suppress(*NO_CHART):
        while len(axes) < len(direction):
            axes.append(kernel([apply(metric, axis) for axis in axes])[0])
        return _linear(chart, "uvw", axes, [direction[0].field.zero] * len(axes))
    return None


def cylindrical(chart: Chart) -> Iterator[Chart]:
    """Yield the charts in which the turn in the plane of two Cartesian axes is an ignorable coordinate."""
    system = chart.system
    q, field = system.space.coordinates, system.space.field
    for i, j in itertools.combinations(system.space.indices, 2):
        if not is_nonzero(field.sum(q[i] * f.diff(q[j]) - q[j] * f.diff(q[i]) for f in system.potential)):
            radius, angle = chart.new_name("rho", "R"), chart.new_name("phi", "psi")
            names = [{i: radius, j: angle}.get(k, name) for k, name in enumerate(chart.names)]
            texts = {i: f"{radius}*cos({angle})", j: f"{radius}*sin({angle})"}
            formulas = [read_expression(texts[k], ()) if k in texts else _symbol(x) for k, x in enumerate(names)]
            try:
                yield chart.changed(names, formulas, [(_symbol(radius), number(0), True)])
            except NO_CHART:
                continue


def _symbol(name: str) -> Term:
    return Term("symbol", (), name)
