"""Rational functions of one variable with known poles: Moebius maps and partial fractions."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import NamedTuple

from .numbers import ONE, ZERO, Number, trimmed

Polynomial = list[Number]  # the constant first


def times(first: Sequence[Number], second: Sequence[Number]) -> Polynomial:
    """Return the product."""
    result = [ZERO] * max(len(first) + len(second) - 1, 0)
    for i, a in enumerate(first):
        for j, b in enumerate(second):
            result[i + j] += a * b
    return result


def plus(first: Sequence[Number], second: Sequence[Number]) -> Polynomial:
    """Return the sum."""
    return [a + b for a, b in zip(first, second)] + [*first[len(second) :], *second[len(first) :]]


def power(polynomial: Sequence[Number], exponent: int) -> Polynomial:
    """Return a power; a negative one counts as the zeroth."""
    return functools.reduce(times, [polynomial] * exponent, [ONE])


def divided(polynomial: Sequence[Number], root: Number) -> tuple[Polynomial, Number]:
    """Return the quotient by ``z - root``, and the value at ``root``."""
    partial = [ZERO]
    for c in reversed(polynomial):
        partial.append(partial[-1] * root + c)
    return partial[-2:0:-1], partial[-1]


def taylor(polynomial: Sequence[Number], centre: Number, count: int) -> Polynomial:
    """Return the first coefficients in powers of ``z - centre``."""
    found = []
    for _ in range(count):
        polynomial, value = divided(polynomial, centre)
        found.append(value)
    return found


class Rational(NamedTuple):
    """A polynomial over the product of the powers ``(z - pole)^order``."""

    numerator: Polynomial
    poles: list[tuple[Number, int]]

    def denominator(self) -> Polynomial:
        """Return that product."""
        return functools.reduce(times, (power([-pole, ONE], order) for pole, order in self.poles), [ONE])

    def value(self, z: Number) -> Number:
        """Return the value at a point."""
        return divided(self.numerator, z)[1] / divided(self.denominator(), z)[1]

    def composed(self, top: Polynomial, bottom: Polynomial) -> Rational:
        """Return the function of ``top/bottom``, a quotient of linear polynomials, in lowest terms."""
        own, numerator = trimmed(self.numerator), list[Number]()
        for k, c in enumerate(reversed(own)):
            numerator = plus(times(numerator, top), times([c], power(bottom, k)))
        excess = sum(order for _, order in self.poles) - len(own) + 1
        numerator, poles = times(numerator, power(bottom, excess)), []
        lines = [(plus(top, times([-pole], bottom)), order) for pole, order in self.poles]
        for (low, high), order in [*lines, *[(bottom, -excess)] * (excess < 0)]:
            numerator = times(numerator, power([ONE / (high or low)], order))
            while high and order and not (step := divided(numerator, -low / high))[1]:
                numerator, order = step[0], order - 1
            poles += [(-low / high, order)] if high and order else []
        return Rational(trimmed(numerator), poles)

    def partial_fractions(self) -> tuple[Polynomial, list[tuple[Number, Polynomial]]]:
        """Return the polynomial part, and each pole with the coefficients of ``1/(z - pole)``, its square, ..."""
        whole, parts = self.numerator, []
        for k, (pole, order) in enumerate(self.poles):
            others = taylor(Rational([], self.poles[:k] + self.poles[k + 1 :]).denominator(), pole, order)
            series: Polynomial = []
            for c in taylor(self.numerator, pole, order):
                series.append(sum((-a * b for a, b in zip(series[::-1], others[1:])), c) / others[0])
            parts.append((pole, series[::-1]))
            for _ in range(order):
                whole = divided(whole, pole)[0]
        return whole, parts
