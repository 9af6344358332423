"""Special functions beyond doubles. They are computed in Sage's balls, one number at a time."""

import functools
from collections.abc import Sequence
from typing import Any

import numpy

from ....field.kinds.table import Kind
from ....runtime.control import checkpoint
from ....runtime.sage import ComplexBallField
from .intervals import Interval, around
from .wide import Wide

BITS = 128


def _two_parts(kind: Kind, pairs: Sequence[tuple[Any, Any]], is_interval: bool) -> list[Any]:
    """Each pair is a middle and a radius, or the two parts of a wide number. So is the result."""
    balls = ComplexBallField(BITS)
    reals = balls.base()

    @functools.cache
    def one(*parts: float) -> tuple[float, float]:
        checkpoint()
        if not numpy.isfinite(parts).all():
            return numpy.nan, numpy.nan
        args = [reals(a).add_error(b) if is_interval else reals(a) + reals(b) for a, b in zip(parts[::2], parts[1::2])]
        try:
            value = balls(kind.ball(list(map(balls, args)), None, balls))
        except (ValueError, ZeroDivisionError):
            return numpy.nan, numpy.nan
        high = float(value.real().mid())
        if not (value.imag().contains_zero() and numpy.isfinite(high)):
            return numpy.nan, numpy.nan
        return high, float(value.real().rad() if is_interval else (value.real() - reals(high)).mid())

    return list(numpy.vectorize(one, otypes=[float, float])(*(part for pair in pairs for part in pair)))


def in_wide_numbers(kind: Kind, args: Sequence[Wide]) -> Wide:
    """Return the values."""
    return Wide(*_two_parts(kind, [(x.high, x.low) for x in args], False))


def in_intervals(kind: Kind, args: Sequence[Interval]) -> Interval:
    """Return an enclosure. An argument that only rounding has widened is a constant, such as Bessel's order."""
    pairs = [((x.low + x.high) / 2, x.high - x.low) for x in args]
    return around(*_two_parts(kind, [(middle, 0.500001 * width) for middle, width in pairs], True))


def inherited_error(kind: Kind, args: Sequence[Any], errors: Sequence[Any]) -> Any:
    """Return the error that the function takes over from its arguments, by differences."""
    total, value = 0.0, kind.array(args)
    for k, (x, error) in enumerate(zip(args, errors)):
        if numpy.any(error):
            step = 1e-7 * abs(x) + 1e-300
            total = total + abs(kind.array([*args[:k], x + step, *args[k + 1 :]]) - value) / step * error
    return total
