"""Any function of an eigenvalue separates as well as the eigenvalue. Choose the one that a person would."""

from collections.abc import Iterator

from ...field.calculus import gradient, potential_of
from ...field.elements import Element
from ...field.evaluation.samples import base_point
from ...field.evaluation.signs import sign
from ...field.kinds import transcendental
from ...field.kinds.radicals import existing_root, positive_here, sqrt
from ...field.linear import Matrix, Vector, common_denominator, dot, primitive_factor
from ...field.polynomials import is_implicit
from ...integrals.l_tensors.model import Model
from ..constant_curvature.names import geometry
from ..constant_curvature.pencil import Pencil, kind
from ..one_variable import as_angle, sense_of_turning
from .factor import Factor
from .level_sets import with_same_level_sets
from .splitting import Splitting

LONG_FACTOR = 4  # a common factor that makes an angle's sides this much longer is a leftover of a denominator


def on_base(splitting: Splitting, eigenvalue: Element) -> Iterator[Element]:
    """Yield coordinates that belong to a varying eigenvalue, the most natural first."""
    factor, form = splitting.factor, splitting.form
    if not is_implicit(eigenvalue):
        own = [x for x in factor.coordinates if eigenvalue.diff(x)]
        if len(own) == 1:
            yield own[0]
        elif factor.model is not None and form is not None:
            yield _classical(splitting, factor.model, form, eigenvalue)
        yield from with_same_level_sets(eigenvalue, factor.coordinates)
    yield eigenvalue


def _classical(splitting: Splitting, model: Model, form: Matrix, eigenvalue: Element) -> Element:
    """A radius, a polar angle, a half-sum of distances, or else the eigenvalue."""
    roots = Pencil(form, model.identity).roots(degree=1)
    family, space = kind(model, form), geometry(splitting.factor)
    if splitting.base_dimension == 1 and space == "spherical" and len(roots) == 2:
        (pole, _), (other, _) = sorted(roots, key=lambda pair: pair[1], reverse=True)
        return transcendental.angle("arccos", [sqrt((eigenvalue - other) / (pole - other))])
    for root, _ in roots:
        shifted = positive_here((eigenvalue - root) * primitive_factor([eigenvalue - root]))
        if splitting.base_dimension == 1 and family == "central":
            return sqrt(shifted)
        # With an indefinite metric a square here need not be one in the rest of the web's region.
        in_units_of_length = (eigenvalue - root) / (form[-1][-1] or 1)
        for square in _multiples(shifted, in_units_of_length) if splitting.factor.orientation else ():
            if existing_root(square) is not None:
                return sqrt(square)
    return eigenvalue - roots[0][0] if len(roots) == 1 else eigenvalue


def _multiples(shifted: Element, in_units_of_length: Element) -> Iterator[Element]:
    """Multiples of an eigenvalue that may be squares, as ``((r1 + r2)/2)^2`` is for two foci."""
    radicals = [g for g in shifted.generators() if g.is_power and not g.is_constant()]
    if radicals and (rational_part := shifted.coefficients(radicals[-1])[0]):
        yield positive_here(shifted * (radicals[-1].relation[0].num.lc() / rational_part.num.lc() / 2))
    yield from (positive_here(in_units_of_length), shifted, shifted / 2)


def on_curve(factor: Factor, radius: Element) -> Iterator[Element]:
    """Yield coordinates on a factor of dimension one; ``radius`` clears the warping from its functions."""
    if factor.own_coordinates:
        yield factor.coordinates[factor.own_coordinates[0]]
    elif factor.model is None:
        yield from _from_arc_length(factor)
    elif factor.model.is_flat:
        line = factor.model.linear[0]
        yield line * (base_point(factor.field).sign(next(filter(None, gradient(line, factor.coordinates)))) or 1)
    else:
        value = _on_conic(factor.model, radius)
        slopes = gradient(value, factor.coordinates)
        if all(slope.is_rational() for slope in slopes):  # a sum of the user's own angles
            yield dot(slopes, factor.coordinates)
        yield value


def _from_arc_length(factor: Factor) -> Iterator[Element]:
    row = min((row for row in factor.projector if any(row)), key=lambda row: sum(entry.size() for entry in row))
    length = sqrt(positive_here(factor.inner(row, row)))
    arc = potential_of([entry / length for entry in row], factor.coordinates)
    if (angle := as_angle(arc, factor.coordinates)) is not arc:
        turning = angle.generators()[-1].element()
        yield from [turning] * (angle / turning).is_constant()
    yield arc * primitive_factor([arc])
    yield from with_same_level_sets(arc, factor.coordinates)


def _on_conic(model: Model, radius: Element) -> Element:
    """The angle on a circle, or a null coordinate on a hyperbola."""
    (a, b), (_, c) = model.gram
    functions: Vector = model.linear
    determinant = a * c - b * b
    if base_point(model.field).sign(determinant) < 0:
        return dot([(sqrt(-determinant) - b) / a, model.field.one], functions) if a else functions[0]
    side = base_point(model.field).sign(a)
    adjacent, opposite = functions[0] * sqrt(determinant), (functions[1] * a - functions[0] * b) * side
    sides = [opposite * radius, adjacent * radius]
    common = model.field.polynomial(common_denominator(sides, model.field))
    sides = _from_tangent(*(entry * (common * sign(common) or 1) for entry in sides))
    factor = positive_here(primitive_factor(sides))
    y, x = (entry * factor for entry in sides)
    if sense_of_turning(y, x, model.coordinates) < 0:  # the side that falls with its first coordinate is turned
        is_falling = base_point(model.field).sign(next(filter(None, gradient(y, model.coordinates)), y)) < 0
        y, x = (-y, x) if is_falling else (y, -x)
    return transcendental.angle("arctan2", [y, x])


def _from_tangent(opposite: Element, adjacent: Element) -> Vector:
    """Drop a common factor that has one sign, or is a long leftover of a denominator."""
    tangent, cotangent, point = opposite / adjacent, adjacent / opposite, base_point(opposite.field)
    options = [[tangent.numerator(), tangent.denominator()], [cotangent.denominator(), cotangent.numerator()]]
    sides = min(options, key=lambda pair: pair[0].size() + pair[1].size())
    shorter, longer = sides[0].size() + sides[1].size(), opposite.size() + adjacent.size()
    if LONG_FACTOR * shorter > longer and (shorter >= longer or not sign(adjacent / sides[1])):
        return [opposite, adjacent]
    return [entry * (point.sign(sides[1]) * point.sign(adjacent)) for entry in sides]
