"""Where formulas with roots and logarithms are real: the inequalities, and a point that meets them."""

from collections.abc import Callable, Iterable

from ..field.elements import Element, Field
from ..field.evaluation.domain import domain_point
from ..field.evaluation.samples import Point, base_point
from ..field.evaluation.signs import open_condition
from ..field.linear import Vector

TRIES_FOR_A_REAL_REGION = 120


def real_point(field: Field, is_real: Callable[[Point], bool]) -> Point | None:
    """Return the base point, or else another point of the domain, at which ``is_real`` holds."""
    if is_real(base_point(field)):
        return base_point(field)
    # Many tensors are tried at the same points, and in a narrow domain each point is costly.
    known = field.memo.setdefault("points for real regions", {})
    for seed in range(TRIES_FOR_A_REAL_REGION):
        if seed not in known:
            known[seed] = domain_point(field, seed)
        if known[seed] is not None and is_real(known[seed]):
            return known[seed]
    return None


def real_where(elements: Iterable[Element], with_roots: bool = True) -> Vector:
    """Return the arguments that must be positive for some functions to be real.

    Without ``with_roots``, roots and inverse sines count only if their arguments are constant.
    """
    elements, mask = list(elements), 0
    for element in elements:
        mask |= element.dependencies()
    arguments = []
    for generator in elements[0].field.in_mask(mask) if elements else ():
        counts = with_roots or all(argument.is_constant() for argument in generator.args)
        if generator.head == "log" or (generator.head == "pow" and counts):
            arguments.append(generator.args[0])
        elif generator.head in ("arcsin", "arccos") and counts:
            arguments.append(1 - generator.args[0] ** 2)
    return arguments


def open_conditions(conditions: Iterable[Element]) -> Vector:
    """Return, once each and simplified, those of some positive functions that the domain leaves open."""
    found: Vector = []
    for condition in (open_condition(c) for c in conditions if not c.is_rational()):
        if not condition.is_rational() and condition not in found:
            found.append(condition)
    return found
