"""Where formulas with roots and logarithms are real: the inequalities, and a point that meets them."""

from collections.abc import Callable, Iterable

from ..field.elements import Element, Field
from ..field.evaluation.domain import kept_domain_point
from ..field.evaluation.samples import Point, base_point
from ..field.evaluation.signs import open_condition
from ..field.kinds.table import on_elements
from ..field.linear import Vector

TRIES_FOR_A_REAL_REGION = 120  # some webs of Minkowski space cover a few hundredths of the points


def real_point(field: Field, is_real: Callable[[Point], bool]) -> Point | None:
    """Return the base point, or else another point of the domain, at which ``is_real`` holds."""
    if is_real(base_point(field)):
        return base_point(field)
    # Many tensors are tried at the same points, and in a narrow domain each point is costly.
    for seed in range(TRIES_FOR_A_REAL_REGION):
        if (point := kept_domain_point(field, seed)) is not None and is_real(point):
            return point
    return None


def real_where(elements: Iterable[Element], with_roots: bool = True) -> Vector:
    """Return the arguments that must be positive for some functions to be real.

    Without ``with_roots``, roots and inverse sines count only if their arguments are constant.
    """
    elements, arguments = list(elements), list[Element]()
    for g in elements[0].field.support(elements) if elements else ():
        if with_roots or g.is_constant() or not (g.is_power or g.kind.is_angle):
            arguments += g.kind.positive_parts(on_elements(g.field), *g.args)
    return arguments


def open_conditions(conditions: Iterable[Element]) -> Vector:
    """Return, once each and simplified, those of some positive functions that the domain leaves open."""
    found: Vector = []
    for condition in (open_condition(c) for c in conditions if not c.is_rational()):
        if not condition.is_rational() and condition not in found:
            found.append(condition)
    return found
