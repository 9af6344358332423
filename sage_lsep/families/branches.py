"""The generic member of one real branch of a component."""

from collections.abc import Callable, Sequence
from typing import Any

from ..field.convert import to_element
from ..field.display import to_term
from ..field.elements import Field
from ..field.evaluation.samples import base_point, find_point, set_base_point
from ..field.linear import Vector
from ..field.terms import Term, from_sage, number
from ..geometry.space import System
from ..runtime.errors import InputError, SignError, UndecidedError, UndefinedError
from ..runtime.sage import QQ

Values = dict[str, Term]
TRIES_FOR_A_REAL_POINT = 40


def generic_member(
    roots: Sequence[tuple[str, Sequence[Any], int]], expression: Callable[[Any], Any], build: Callable[[Values], System]
) -> tuple[Values, System] | None:
    """Return the values and the system, or ``None`` if the member is not real, is degenerate, or is outside the domain.

    Each of ``roots`` names a parameter, the coefficients of its equation, and the position of its root.
    ``expression`` turns a coefficient into a Sage expression.
    """
    for with_radicals in (True, False):
        values: Values = {}
        for name, equation, position in roots:
            values[name] = _root(equation, position, expression, with_radicals).replace_symbols(values)
        try:
            system = build(values)
            elements = {name: to_element(system.space.field, term) for name, term in values.items()}
        except SignError as error:
            reason = str(error)
            continue
        except (UndefinedError, ZeroDivisionError):
            return None
        except InputError as error:
            raise UndecidedError(str(error)) from None
        if not _make_real(list(elements.values()), system.space.field):
            return None
        return {name: to_term(element) for name, element in elements.items()}, system
    raise UndecidedError(reason)


def _root(equation: Sequence[Any], position: int, expression: Callable[[Any], Any], with_radicals: bool) -> Term:
    c = list(map(expression, equation))
    if len(c) == 2:
        return from_sage(-c[0] / c[1])
    if len(c) > 3 or not with_radicals:
        return Term("ordered_root", (number(position), *map(from_sage, c)))
    discriminant = equation[1] ** 2 - 4 * equation[0] * equation[2]
    outside = discriminant.parent().one()
    for factor, exponent in () if discriminant.is_constant() else discriminant.factor():
        outside *= factor ** (exponent // 2)
    root = Term("pow", (from_sage(expression(discriminant // outside**2)), from_sage(QQ((1, 2)))))
    scaled = Term("mul", (from_sage(expression(outside) * (2 * position - 3) / (2 * c[2])), root))
    return Term("add", (from_sage(-c[1] / (2 * c[2])), scaled))


def _make_real(elements: Vector, field: Field) -> bool:
    """Move the base point to where ``elements`` are real. Tell whether it worked, or raise if that stays open."""
    point = find_point(field, lambda p: all(p(e).imag().contains_zero() for e in elements), TRIES_FOR_A_REAL_POINT)
    if point is not None:
        set_base_point(field, point)
        return True
    numbers = [g for e in elements for g in e.support() if g.is_number()]
    if not all(base_point(field)(field.element(g)).imag().contains_zero() for g in numbers):
        return False
    raise UndecidedError("no real point was found on one branch, and none was excluded")
