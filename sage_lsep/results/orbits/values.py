"""The numbers that pick one orbit or one member of a family."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from ...field.terms import Term, difference, evaluate, to_sage
from ...motion.closed_form.numbers import BALLS
from ...reading.source import read_expression
from ...runtime.errors import InputError
from ..context import Context


def read_values(context: Context, given: Any, needed: Sequence[str], allowed: Sequence[str]) -> dict[str, Term]:
    """Return exact real numbers by name. They must lie in the domain, as far as they can tell."""
    given = {} if given is None else given
    for name, number in given.items() if isinstance(given, Mapping) else ():
        if (
            hasattr(number, "to_value")
            or hasattr(number, "mask")
            or isinstance(number, list | tuple)
            or getattr(number, "ndim", 0) > 0
        ):
            raise InputError(f"the value of {name} must be one plain number, since the answer is a formula")
    values = context.values(given, allowed)
    if missing := [name for name in needed if name not in values]:
        raise InputError(f"a value for {missing[0]} is needed")
    balls = {}
    for name, term in values.items():
        ball = balls[name] = None if term.symbols() else evaluate(term, {}, BALLS, {})
        if ball is None or not ball.imag().contains_zero() or not ball.real().is_finite():
            raise InputError(f"the value of {name} must be a number, real and finite")
    for larger, smaller, _ in context.source.domain:
        gap = difference(larger, smaller)
        is_known = set(gap.symbols()) <= set(balls) and all(node.head != "function" for node in gap.walk())
        if is_known and evaluate(gap, balls, BALLS, {}).real() < 0:
            raise InputError(f"these values are outside the domain, which has {larger} > {smaller}")
    return values


def read_angle(given: Any) -> float:
    """Return an inclination in radians."""
    try:
        angle = float(given.to_value("rad") if hasattr(given, "to_value") else to_sage(read_expression(given, ())))
    except (TypeError, ValueError):
        angle = math.nan
    if not 0 <= angle <= math.pi:
        raise InputError(f"the inclination must be one angle between 0 and pi, in radians, not {given!r}")
    return angle
