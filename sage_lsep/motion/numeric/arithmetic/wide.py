"""Arrays of numbers with 32 digits, each the unevaluated sum of two doubles (Dekker's arithmetic)."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any

import numpy

SPLITTER = 2.0**27 + 1


def _halves(x: Any) -> tuple[Any, Any]:
    scaled = SPLITTER * x
    high = scaled - (scaled - x)
    return high, x - high


def _normal(large: Any, small: Any) -> Wide:
    total = large + small
    return Wide(total, small - (total - large))


class Wide:
    """The numbers ``high + low``. The error of a sum is about ``1e-32`` of its larger term."""

    __slots__ = ("_halves", "high", "low")
    __array_ufunc__ = None  # so that NumPy leaves mixed arithmetic to this class

    def __init__(self, high: Any, low: Any) -> None:
        self.high, self.low = high, low
        self._halves: tuple[Any, Any] | None = None

    def _split(self) -> tuple[Any, Any]:
        """The halves are kept, since a value is often a factor of several products."""
        self._halves = self._halves or _halves(self.high)
        return self._halves

    def __getitem__(self, index: Any) -> Wide:
        return Wide(self.high[index], self.low[index])

    def __setitem__(self, index: Any, value: Wide) -> None:
        self.high[index], self.low[index], self._halves = value.high, value.low, None

    def __neg__(self) -> Wide:
        return Wide(-self.high, -self.low)

    def __add__(self, other: Any) -> Wide:
        high, low = (other.high, self.low + other.low) if isinstance(other, Wide) else (other, self.low)
        total = self.high + high
        part = total - self.high
        return _normal(total, (self.high - (total - part)) + (high - part) + low)

    def __mul__(self, other: Any) -> Wide:
        if isinstance(other, float) and abs(math.frexp(other)[0]) == 0.5:  # a power of two is exact
            return Wide(self.high * other, self.low * other)
        is_wide = isinstance(other, Wide)
        high = other.high if is_wide else other
        product, (a, b), (c, d) = self.high * high, self._split(), other._split() if is_wide else _halves(high)
        rest = self.low * high + self.high * other.low if is_wide else self.low * high
        return _normal(product, ((a * c - product) + a * d + b * c) + b * d + rest)

    __radd__, __rmul__ = __add__, __mul__

    def __sub__(self, other: Any) -> Wide:
        return self + -other

    def __rsub__(self, other: Any) -> Wide:
        return -self + other

    def __truediv__(self, other: Any) -> Wide:
        other = widen(other)
        first = self.high / other.high
        return _normal(first, (self - other * first).high / other.high)

    def __rtruediv__(self, other: Any) -> Wide:
        return widen(other) / self


def widen(x: Any) -> Wide:
    """Return doubles or a fraction as wide numbers."""
    if isinstance(x, Fraction):
        return Wide(numpy.float64(x), numpy.float64(x - Fraction(float(x))))
    return x if isinstance(x, Wide) else Wide(numpy.float64(1) * x, numpy.zeros(numpy.shape(x)))


def rough(x: Any) -> Any:
    """Return the nearest doubles."""
    return x.high if isinstance(x, Wide) else x


def where(condition: Any, x: Any, y: Any) -> Any:
    """Choose as ``numpy.where`` does, among numbers of either width."""
    if not isinstance(x, Wide) and not isinstance(y, Wide):
        return numpy.where(condition, x, y)
    x, y = widen(x), widen(y)
    return Wide(numpy.where(condition, x.high, y.high), numpy.where(condition, x.low, y.low))


def filled(x: Any, shape: Any) -> Any:
    """Return a copy of ``x`` with that shape."""
    if isinstance(x, Wide):
        return Wide(filled(x.high, shape), filled(x.low, shape))
    result = numpy.empty(shape)
    result[...] = x
    return result


PI = Wide(numpy.float64(math.pi), numpy.float64(1.2246467991473532e-16))
LOG_2 = Wide(numpy.float64(0.6931471805599453), numpy.float64(2.3190468138462996e-17))
TAYLOR = [widen(Fraction(1, math.factorial(k))) for k in range(28)]


def _series(coefficients: list[Wide], x: Wide) -> Wide:
    total = coefficients[-1]
    for coefficient in reversed(coefficients[:-1]):
        total = total * x + coefficient
    return total


def sqrt(x: Wide) -> Wide:
    """Return the square root."""
    root = numpy.sqrt(x.high)
    return _normal(root, numpy.where(root == 0, 0, (x - widen(root) * root).high / (2 * root)))


def exp(x: Wide) -> Wide:
    """Return the exponential."""
    x = where(x.high < -800, -800.0, x)
    twos = numpy.rint(x.high / LOG_2.high)
    return _series(TAYLOR[:24], x - LOG_2 * twos) * numpy.exp2(twos)


def log(x: Wide) -> Wide:
    """Return the logarithm."""
    guess = widen(numpy.log(x.high))
    return guess + (x * exp(-guess) - 1.0)


def sin(x: Wide, quarters: int = 0) -> Wide:
    """Return the sine of ``x`` plus some quarter turns."""
    turns = numpy.rint(x.high / (math.pi / 2))
    x = x - PI * (turns / 2)
    square, turns = -(x * x), turns + quarters
    is_cosine = turns % 2 == 1
    value = _series([where(is_cosine, *pair) for pair in zip(TAYLOR[::2], TAYLOR[1::2])], square)
    return value * where(is_cosine, 1.0, x) * numpy.where(turns % 4 < 2, 1.0, -1.0)


def cos(x: Wide) -> Wide:
    """Return the cosine."""
    return sin(x, 1)


def arctan2(y: Wide, x: Wide) -> Wide:
    """Return the angle of the point ``(x, y)``."""
    guess = widen(numpy.arctan2(y.high, x.high))
    c, s = cos(guess), sin(guess)
    return guess + (y * c - x * s).high / (x * c + y * s).high


def sgn(x: Wide) -> Wide:
    """Return the sign."""
    return widen(numpy.sign(x.high))


def only(values: Mapping[str, Any], chosen: Any) -> dict[str, Any]:
    """Return the entries at some positions of each flat array. A single number stands for all entries."""
    return {name: value[chosen] if numpy.ndim(rough(value)) else value for name, value in values.items()}


def stacked(rows: Iterable[Any], shape: Any) -> Any:
    """Return numbers of either width as the rows of one array of doubles."""
    rows = list(rows)
    result = numpy.empty((len(rows), *numpy.broadcast_shapes(shape)))
    for k, row in enumerate(rows):
        result[k] = rough(row)
    return result
