"""The integral of a rational function of ``z`` by ``w``, along a standard curve. It is continuous between its poles."""

from typing import Any

from ...runtime.sage import SR, library
from .curves import Curve, Phase, polynomial_in
from .numbers import BALLS, ONE, ZERO, Number, special, trimmed
from .rational import Polynomial, Rational, plus, power, taylor, times


def _log(value: Any) -> Any:
    """A logarithm that is real on both sides of a zero."""
    return library.log(value**2) / 2


class Primitive:
    """``first w + second E(am) + sum c Pi(n, am)``, and an elementary ``rest`` that is periodic where ``z`` is."""

    def __init__(self, function: Rational, curve: Curve, phase: Phase) -> None:
        self._curve, self._phase, self._write = curve, phase, curve.names.expression
        self.first, self.second, self.rest = ZERO, ZERO, SR.zero()
        self.thirds: list[tuple[Number, Number]] = []
        whole, parts = function.partial_fractions()
        self._z, self._algebraic = curve.standard.value(phase), SR.zero()
        for pole, weights in parts:
            whole = plus(whole, self._reduce_pole(pole, weights))
        self._reduce_polynomial(trimmed(whole))
        self.rest += self._algebraic * curve.standard.slope(phase)

    def _reduce_pole(self, pole: Number, weights: Polynomial) -> Polynomial:
        """Take off derivatives of ``(z - pole)^j z'`` until a simple pole is left. Return the polynomial part."""
        square, left = taylor(self._curve.square, pole, 5), dict(zip(range(-1, -len(weights) - 1, -1), weights))
        lowest = next(i for i, c in enumerate(square) if c)
        for order in range(-len(weights), -1 + bool(lowest)):
            if left[order]:
                j = order + 1 - lowest
                multiple = left[order] * 2 / (square[lowest] * (2 * j + lowest))
                self._algebraic += self._write(multiple) * (self._z - self._write(pole)) ** j
                for i in range(lowest, 5):
                    left[i + j - 1] = left.get(i + j - 1, ZERO) - multiple * square[i] * (2 * j + i) / 2
        if not lowest and left[-1]:
            self._simple_pole(left[-1], pole)
        whole: Polynomial = []
        for k in range(max(left) + 1):
            whole = plus(whole, times([left[k]], power([-pole, ONE], k)))
        return whole

    def _reduce_polynomial(self, whole: Polynomial) -> None:
        square = self._curve.square
        degree, multiples = len(square) - 1, [ZERO] * (len(whole) + 1)
        for k in range(len(whole) - 1, max(degree - 2, 0), -1):
            j = k + 1 - degree
            multiples[j] = whole[k] * 2 / (square[-1] * (2 * j + degree))
            for i, c in enumerate(square):
                if i + j:
                    whole[i + j - 1] -= multiples[j] * c * (2 * j + i) / 2
        self._algebraic += polynomial_in(multiples, self._z, self._curve.names)
        constant, linear, quadratic = (
            whole[k] if k < len(whole) and k <= max(degree - 2, 0) else ZERO for k in range(3)
        )
        self.first += constant
        if linear or quadratic:
            self._powers(linear, quadratic)

    def _powers(self, linear: Number, quadratic: Number) -> None:
        """Add the integrals of ``z`` and ``z^2`` on an elliptic curve."""
        curve, p, m = self._curve, self._phase, self._curve.m
        if curve.kind == "sn2":
            self.first, self.second = self.first + linear / m, self.second - linear / m
        elif curve.kind == "cn":
            k = curve.names.sqrt(m)
            self.first, self.second = self.first - quadratic * (ONE - m) / m, self.second + quadratic / m
            self._add(linear / k, library.arcsin(self._write(k) * p.sn))
        else:
            k = curve.names.sqrt(ONE - m)
            self.second -= quadratic / (ONE - m)
            self._add(quadratic / (ONE - m), p.dn * p.sn / p.cn)
            self._add(linear / k, _log((p.dn + self._write(k)) / p.cn))

    def _simple_pole(self, c: Number, pole: Number) -> None:
        """Add the integral of ``c/(z - pole)``."""
        p, m, kind, sqrt = self._phase, self._curve.m, self._curve.kind, self._curve.names.sqrt
        if kind == "sn2":
            self._third(-c / pole, ONE / pole)
        elif kind == "cn":
            n = ONE / (ONE - pole * pole)
            self._third(c * n * pole, n)
            self._arctan(c * n, m - n, p.sn / p.dn)
        elif kind == "tn" and not pole:
            self._add(c, _log((1 - p.dn) / p.sn))
        elif kind == "tn":
            n = ONE / (pole * pole) + 1
            self.first -= c / (pole * n)
            self._third(c * (ONE / n - 1) / pole, n)
            self._arctan(c / (pole * pole * (m - n)), n / (m - n), p.dn)
        elif kind == "cos" and not (pole.is_real() and (pole * pole - 1).sign() < 0):
            root = pole * sqrt(ONE - ONE / (pole * pole))
            self.first -= c / root
            self._add(c * -2 / root, library.arctan(p.sn / (self._write(pole + root) - p.cn)))
        elif kind in ("cos", "cosh"):
            sign, tangent = (-1, library.tan) if kind == "cos" else (1, library.tanh)
            self._arctan(c * 2 / (ONE - pole), (pole + 1) * sign / (ONE - pole), tangent(p.w / 2))
        elif kind == "square":
            self._arctan(-c / pole, -ONE / pole, p.w)
        elif kind == "sinh":
            root = sqrt(pole * pole + 1)
            self._logarithm(c / root, p.w.exp(), pole + root)
            self._logarithm(-c / root, p.w.exp(), pole - root)
        elif kind == "exp":
            self.first -= c / pole
            self._logarithm(c / pole, self._z, pole)
        else:
            self._logarithm(c, self._z, pole)

    def _add(self, c: Number, function: Any) -> None:
        self.rest += self._write(c) * function if c else 0

    def _third(self, c: Number, n: Number) -> None:
        """Past its pole, Legendre's integral is not real. So ``n > 1`` gives way to ``m/n`` and a logarithm."""
        m, p = self._curve.m, self._phase
        if c and n.is_real() and (n - 1).sign() > 0:
            root = self._curve.names.sqrt((n - 1) * (ONE - m / n))
            side = self._write(root) * p.sn
            self._add(c / (root * 2), _log((p.cn * p.dn + side) / (p.cn * p.dn - side)))
            self.first, c, n = self.first + c, -c, m / n
        self.thirds += [(c, n)] * bool(c)

    def _arctan(self, c: Number, square: Number, y: Any) -> None:
        """Add the integral of ``c dy/(1 + square y^2)``."""
        is_logarithm = square.is_real() and square.sign() < 0
        root = self._curve.names.sqrt(-square if is_logarithm else square)
        y = self._write(root) * y
        self._add(c / root, _log((1 + y) / (1 - y)) / 2 if is_logarithm else library.arctan(y))

    def _logarithm(self, c: Number, y: Any, root: Number) -> None:
        """Add ``c log(y - root)``. Of two conjugate terms, one adds both."""
        (a, b), (real, imaginary) = ([Number(BALLS(f)) for f in (x.ball.real(), x.ball.imag())] for x in (root, c))
        if root.is_real():
            self._add(real, _log(y - self._write(a)))
        elif b.sign() > 0:
            y, b = y - self._write(a), self._write(b)
            self._add(real, library.log(y**2 + b**2))
            self._add(imaginary * -2, library.arctan(y / b))

    def _elliptic(self, first: Any, second: Any, amplitude: Any) -> list[tuple[Number, Any]]:
        thirds = [(c, special("elliptic_pi", self._write(n), amplitude, self._curve.modulus)) for c, n in self.thirds]
        return [(c, f) for c, f in [(self.first, first), (self.second, second), *thirds] if c]

    def terms(self) -> list[tuple[Any, Any]]:
        """Return the integral, as multiples of functions."""
        p = self._phase
        found = self._elliptic(p.w, special("elliptic_e", p.am, self._curve.modulus), p.am)
        return [(SR.one(), self.rest), *((self._write(c), f) for c, f in found)]

    def expression(self) -> Any:
        """Return the integral."""
        return SR.zero().add(*(c * f for c, f in self.terms()))

    def over_a_period(self) -> list[tuple[Any, Any]]:
        """Return the integral over a period of ``z``, as multiples of complete integrals."""
        m, quarters = self._curve.modulus, 2 * self._curve.standard.turn
        return [
            (self._write(c * quarters), f)
            for c, f in self._elliptic(special("elliptic_kc", m), special("elliptic_ec", m), library.pi / 2)
        ]
