"""Arrays of intervals that hold the true values (Moore, "Interval Analysis"). NaN stands for an unknown bound."""

from typing import Any, NamedTuple

import numpy

# NumPy's elementary functions are within a few units in the last place, and its arithmetic within half a unit.
SLACK = 2.0**-50


class Interval(NamedTuple):
    """The numbers from ``low`` to ``high``."""

    low: Any
    high: Any


def _outward(low: Any, high: Any) -> Interval:
    return Interval(low * (1 - numpy.copysign(SLACK, low)), high * (1 + numpy.copysign(SLACK, high)))


def around(value: Any, error: Any = 0.0) -> Interval:
    """Return an interval about a rounded value."""
    return _outward(value - error, value + error)


def add(x: Interval, y: Interval) -> Interval:
    """Return the sum."""
    return _outward(x.low + y.low, x.high + y.high)


def mul(x: Interval, y: Interval) -> Interval:
    """Return the product. A square is not negative."""
    if x is y:
        return _outward(numpy.maximum(numpy.maximum(x.low, -x.high), 0) ** 2, numpy.maximum(-x.low, x.high) ** 2)
    for factor, other in ((x, y), (y, x)):
        if factor.low is factor.high and not numpy.ndim(factor.low):  # an exact number
            low, high = other if factor.low > 0 else other[::-1]
            return _outward(factor.low * low, factor.low * high)
    a, b, c, d = x.low * y.low, x.low * y.high, x.high * y.low, x.high * y.high
    low, high = numpy.minimum, numpy.maximum
    return _outward(low(low(a, b), low(c, d)), high(high(a, b), high(c, d)))


def reciprocal(x: Interval) -> Interval:
    """Return the reciprocal."""
    has_zero = (x.low <= 0) & (x.high >= 0)
    return _outward(numpy.where(has_zero, -numpy.inf, 1 / x.high), numpy.where(has_zero, numpy.inf, 1 / x.low))


def sqrt(x: Interval) -> Interval:
    """Return the square root, where it is real."""
    return _outward(numpy.sqrt(numpy.maximum(x.low, 0)), numpy.sqrt(x.high))


def exp(x: Interval) -> Interval:
    """Return the exponential."""
    return _outward(numpy.exp(x.low), numpy.exp(x.high) + numpy.finfo(float).tiny)


def log(x: Interval) -> Interval:
    """Return the logarithm, where it is real."""
    return _outward(numpy.log(numpy.maximum(x.low, 0)), numpy.log(x.high))


def _wave(x: Interval, function: Any, crest: float) -> Interval:
    turns = [x.low / (2 * numpy.pi) - crest, x.high / (2 * numpy.pi) - crest]
    first, last = turns[0] - SLACK * (1 + abs(turns[0])), turns[1] + SLACK * (1 + abs(turns[1]))
    a, b = function(x.low), function(x.high)
    return _outward(
        numpy.where(numpy.floor(last - 0.5) >= first - 0.5, -1, numpy.minimum(a, b)),
        numpy.where(numpy.floor(last) >= first, 1, numpy.maximum(a, b)),
    )


def sin(x: Interval) -> Interval:
    """Return the sine."""
    return _wave(x, numpy.sin, 0.25)


def cos(x: Interval) -> Interval:
    """Return the cosine."""
    return _wave(x, numpy.cos, 0.0)


def arctan2(y: Interval, x: Interval) -> Interval:
    """Return the angle, which is unknown on a box that meets the cut."""
    corners = numpy.array([numpy.arctan2(a, b) for a in y for b in x])
    unknown = numpy.where((x.low <= 0) & (y.low <= 0) & (y.high >= 0), numpy.nan, 0)
    return _outward(corners.min(axis=0) + unknown, corners.max(axis=0) + unknown)


def sgn(x: Interval) -> Interval:
    """Return the sign."""
    return Interval(numpy.sign(x.low), numpy.sign(x.high))
