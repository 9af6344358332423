"""The rational number that a floating-point number stands for."""

import math
from fractions import Fraction
from typing import Any

DOUBLE = 53
SPOILED_BITS = 3  # a few operations move a result by a few units in the last place


def simplest_between(low: Fraction, high: Fraction) -> Fraction:
    """Return the fraction of least denominator in a closed interval of positive numbers."""
    quotients = []
    while math.ceil(low) > high:
        whole = math.floor(low)
        quotients.append(whole)
        low, high = 1 / (high - whole), 1 / (low - whole)
    result = Fraction(math.ceil(low))
    for whole in reversed(quotients):
        result = whole + 1 / result
    return result


def unrounded(value: Any) -> Fraction:
    """Return the simplest number that rounds to ``value``: a decimal, or a fraction with fewer digits."""
    bits = max(int(value.parent().precision()) if hasattr(value, "parent") else DOUBLE, 2 * SPOILED_BITS)
    if bits > DOUBLE:
        decimal, exact = Fraction(str(value)), Fraction(str(value.real().exact_rational()))
    else:
        # Fifteen digits are what a double keeps of a typed decimal; arithmetic spoils the rest.
        decimal, exact = Fraction(f"{float(value):.{int((bits - 1) * math.log10(2))}g}"), Fraction(float(value))
    if not exact:
        return exact
    size, error = abs(exact), Fraction(1, 2**bits)
    exponent = math.floor(math.log10(size.numerator) - math.log10(size.denominator))
    # Some fraction lies near every number, so it counts only if it is too short to be there by chance.
    could_be_typed = abs(decimal - exact) <= size * error
    best, shortest = abs(decimal), min(_mantissa(abs(decimal)), 2 ** (bits * 5 // 8 if could_be_typed else bits - 8))
    for scale in (Fraction(1), Fraction(10) ** exponent):
        found = simplest_between(*(size / scale * (1 + side * error * 2**SPOILED_BITS) for side in (-1, 1)))
        if found.numerator * found.denominator < shortest:
            best, shortest = found * scale, found.numerator * found.denominator
    return best if exact > 0 else -best


def _mantissa(decimal: Fraction) -> int:
    """The significant digits of a positive decimal, as an integer."""
    while decimal.denominator > 1:
        decimal *= 10
    digits = decimal.numerator
    while digits % 10 == 0:
        digits //= 10
    return digits
