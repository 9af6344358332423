"""The solution of ``(du/ds)^2 = Y(u)`` for a real polynomial of degree at most four, and integrals along it.

By the real roots of Y, ``u`` is a Moebius function of one standard function ``z(w)``, with ``w`` linear in ``s``
(Byrd and Friedman, Handbook of Elliptic Integrals). Hermite's reduction leaves the three kinds of Legendre.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from ...field.display import to_expression
from ...field.elements import Element
from ...runtime.errors import UndecidedError
from ...runtime.sage import SR, library
from .numbers import BALLS, ONE, ZERO, Names, Number, Root, coefficients, special, trimmed
from .rational import Polynomial, Rational, times

Point = tuple[Number, Number]  # on the projective line
INFINITY = ONE, ZERO


class Phase(NamedTuple):
    """The argument ``w``, its amplitude and Jacobi's functions. If the curve is not elliptic they have ``m = 0``."""

    w: Any
    am: Any
    sn: Any
    cn: Any
    dn: Any


class Standard(NamedTuple):
    """A standard function ``z(w)``, with ``z'^2 = square(z)``."""

    value: Callable[[Phase], Any]
    slope: Callable[[Phase], Any]
    square: Callable[[Number], list[Any]]
    amplitude: Callable[
        [Any], Any
    ]  # of a ball z; on this branch z rises, unless its first end is z = 1 and it is bound
    ends: dict[int, Callable[[Phase], Any]]  # at each turning point e, the root of |z - e| that is analytic in w
    turn: int = 0  # the period of the amplitude, over pi


_TWO = SR(2).sqrt()
_HALVES = {1: lambda p: _TWO * library.sin(p.am / 2), -1: lambda p: _TWO * library.cos(p.am / 2)}
STANDARD = {
    "sn2": Standard(
        lambda p: p.sn**2,
        lambda p: 2 * p.sn * p.cn * p.dn,
        lambda m: [0, 4, (m + 1) * -4, m * 4],
        lambda z: z.sqrt().arcsin(),
        {0: lambda p: p.sn, 1: lambda p: p.cn},
        1,
    ),
    "cn": Standard(
        lambda p: p.cn,
        lambda p: -p.sn * p.dn,
        lambda m: [ONE - m, 0, m * 2 - 1, 0, -m],
        lambda z: z.arccos(),
        _HALVES,
        2,
    ),
    "tn": Standard(
        lambda p: p.sn / p.cn,
        lambda p: p.dn / p.cn**2,
        lambda m: [1, 0, -m + 2, 0, ONE - m],
        lambda z: z.arctan(),
        {},
        1,
    ),
    "cos": Standard(lambda p: p.cn, lambda p: -p.sn, lambda _: [1, 0, -1], lambda z: z.arccos(), _HALVES, 2),
    "cosh": Standard(
        lambda p: p.w.cosh(),
        lambda p: p.w.sinh(),
        lambda _: [-1, 0, 1],
        lambda z: z.arccosh(),
        {1: lambda p: _TWO * (p.w / 2).sinh()},
    ),
    "sinh": Standard(lambda p: p.w.sinh(), lambda p: p.w.cosh(), lambda _: [1, 0, 1], lambda z: z.arcsinh(), {}),
    "exp": Standard(lambda p: p.w.exp(), lambda p: p.w.exp(), lambda _: [0, 0, 1], lambda z: z.log(), {}),
    "square": Standard(lambda p: p.w**2, lambda p: 2 * p.w, lambda _: [0, 4], lambda z: z.sqrt(), {0: lambda p: p.w}),
    "linear": Standard(lambda p: p.w, lambda _: SR.one(), lambda _: [1], lambda z: z, {}),
}


def _bracket(first: Point, second: Point) -> Number:
    return first[0] * second[1] - first[1] * second[0]


def _line(point: Point, factor: Number = ONE) -> Polynomial:
    """A multiple of ``u - point``, or of 1 for infinity."""
    return [-point[0] * factor, point[1] * factor]


class Curve:
    """The branch through ``u = start``: ``z = top(u)/bottom(u)`` is a standard function of ``w``, at the ``speed``."""

    def __init__(self, radicand: Element, u: Element, start: Any, names: Names, stem: str) -> None:
        self.names, self._u, self._start, self.m = names, u, (Number(start), ONE), ZERO
        numbers = trimmed(list(map(names.number, coefficients(radicand, u))))
        if not numbers:
            raise UndecidedError("a potential vanishes at these values")
        self.leading, self.polynomial = numbers[-1], numbers[-1:]  # the radicand, in the named roots
        self.points: list[tuple[Point, int]] = []  # the real roots
        self.pairs: list[tuple[Number, Number]] = []  # the real and imaginary parts of the others
        roots = names.roots(radicand, u)
        for root in roots:
            self._add(root, roots, stem)
        self.points += [(INFINITY, 5 - len(numbers))] * (len(numbers) < 5)
        multiple = [(point, count) for point, count in self.points if count > 1]
        simple = [point for point, count in self.points if count == 1]
        self.is_elliptic = not multiple
        if multiple:
            self.kind, top, bottom, square = self._degenerate(simple, multiple)
        else:
            self.kind, top, bottom, square = {4: self._four, 2: self._two, 0: self._none}[len(simple)](simple)
        self.top, self.bottom, self.standard = top, bottom, STANDARD[self.kind]
        self.speed = names.sqrt(abs(square * self.leading))
        self.named_m, self.modulus = self.m, names.expression(self.m)
        if self.is_elliptic and not self.modulus.is_numeric():
            named = names.named(
                f"m_{to_expression(u.field.coordinates[0])}", BALLS(self.m.ball.real()), self.modulus, u, False
            )
            self.named_m, self.modulus = named, names.expression(named)
        if names.is_numerical:
            self.m = self.named_m

    @property
    def square(self) -> Polynomial:
        """The polynomial that is ``z'^2``."""
        return [c if isinstance(c, Number) else Number(c) for c in self.standard.square(self.m)]

    def _add(self, root: Root, roots: list[Root], stem: str) -> None:
        number, names, u = root.number, self.names, self._u
        if number.is_real():
            if number.formula is None or (names.is_numerical and not root.exact.is_numeric()):
                number = names.named(stem, BALLS(number.ball.real()), root.exact, u)
            self.points.append(((number, ONE), root.multiplicity))
            factor = [-number, ONE]
        elif number.ball.imag() > 0:
            other = next(x.exact for x in roots if x.number.ball.overlaps(number.ball.conjugate()))
            b = names.named("b", BALLS(number.ball.real()), (root.exact + other) / 2, u)
            a = names.named("a", BALLS(number.ball.imag()), (-((root.exact - other) ** 2)).sqrt() / 2, u)
            self.pairs += [(b, a)] * root.multiplicity
            factor = [b * b + a * a, b * -2, ONE]
        else:
            return
        for _ in range(root.multiplicity):
            self.polynomial = times(self.polynomial, factor)

    def _at_start(self, first: Point, second: Point) -> Number:
        return _bracket(self._start, first) / _bracket(self._start, second)

    def _distance(self, point: Point) -> Number:
        """From a real root to the complex one, or 1 from infinity."""
        (b, a), (x, y) = self.pairs[0], point
        if not y:
            return ONE
        distance = self.names.sqrt((b - x) * (b - x) + a * a)
        return self.names.named("d", distance.ball, self.names.expression(distance), self._u)

    def _four(self, points: list[Point]) -> tuple[str, Polynomial, Polynomial, Number]:
        k = sum(bool(y) and (self._start[0] - x).sign() > 0 for x, y in points)
        e1, e2, e3, e4 = (points[(k + j) % 4] for j in (-1, 0, 1, 2))
        if INFINITY is e1 or INFINITY is e3:  # u is then a polynomial in z, or starts from a finite end
            e1, e2, e3, e4 = e2, e1, e4, e3
        self.m = _bracket(e3, e4) * _bracket(e2, e1) / (_bracket(e3, e1) * _bracket(e2, e4))
        return "sn2", _line(e1, _bracket(e2, e4)), _line(e4, _bracket(e2, e1)), _bracket(e1, e3) * _bracket(e2, e4) / 4

    def _two(self, points: list[Point]) -> tuple[str, Polynomial, Polynomial, Number]:
        (e1, e2), (b, a), sign = points, self.pairs[0], self._at_start(*points).sign()
        d1, d2 = self._distance(e1), self._distance(e2)
        self.m = (((b - e1[0]) * (b * e2[1] - e2[0]) + a * a * e2[1]) * sign / (d1 * d2) + 1) / 2
        near, far = _line(e1, d2 * sign), _line(e2, d1)
        return "cn", [y - x for x, y in zip(near, far)], [y + x for x, y in zip(near, far)], d1 * d2

    def _none(self, _: list[Point]) -> tuple[str, Polynomial, Polynomial, Number]:
        names, ((b1, a1), (b2, a2)) = self.names, sorted(self.pairs, key=lambda pair: pair[1].ball.real().mid())
        self.pairs, gap = [(b1, a1), (b2, a2)], b1 - b2
        roots = (names.sqrt(gap * gap + a * a) for a in (a1 + a2, a1 - a2))
        d1, d2 = (names.named("d", d.ball, names.expression(d), self._u) for d in roots)
        if not d2:
            raise UndecidedError("a potential has a double pair of complex roots at these values")
        # The turn that keeps the first pair at +-i and takes the second to the imaginary axis.
        self.tilt = names.short("g", gap * a1 * -2 / (d1 * d2 + gap * gap + a2 * a2 - a1 * a1))
        self.m = d1 * d2 * 4 / ((d1 + d2) * (d1 + d2))
        return "tn", [a1 * self.tilt - b1, ONE], [a1 + self.tilt * b1, -self.tilt], (d1 + d2) * (d1 + d2) / 4

    def _degenerate(
        self, simple: list[Point], multiple: list[tuple[Point, int]]
    ) -> tuple[str, Polynomial, Polynomial, Number]:
        d, count = multiple[-1]
        if count == 4:
            return ("linear", [ONE, ZERO], _line(d), ONE) if d[1] else ("linear", [ZERO, ONE], [ONE, ZERO], ONE)
        if count == 3 or len(multiple) == 2:
            e = simple[0] if simple else multiple[0][0]
            top, square = _line(e, Number(self._at_start(e, d).sign())), _bracket(e, d) * _bracket(e, d)
            return ("square", top, _line(d), square / 4) if simple else ("exp", top, _line(d), square)
        if not simple:
            b, a = self.pairs[0]
            gap = b * d[1] - d[0]
            return "sinh", [-b * gap - a * a * d[1], gap], _line(d, a), gap * gap + a * a * d[1]
        for e1, e2 in (simple, simple[::-1]):
            ratio = _bracket(e2, d) * 2 / _bracket(e2, e1)
            z = ONE - ratio * self._at_start(e1, d)
            if (z + 1).sign() > 0:
                break
        bottom = _line(d, _bracket(e2, e1))
        top = [y - x for x, y in zip(_line(e1, _bracket(e2, d) * 2), bottom)]
        return "cos" if (z - 1).sign() < 0 else "cosh", top, bottom, _bracket(e1, d) * _bracket(e2, d)

    def inverse(self) -> tuple[Polynomial, Polynomial]:
        """Return ``u`` as a quotient of linear polynomials in ``z``."""
        return [-self.top[0], self.bottom[0]], [self.top[1], -self.bottom[1]]

    def in_z(self, function: Rational) -> Rational:
        """Return a function of ``u`` as one of ``z``."""
        return function.composed(*self.inverse())

    def z_of(self, point: Point) -> Number | None:
        """Return the ``z`` of a value of ``u``, or ``None`` for infinity."""
        top, bottom = (line[0] * point[1] + line[1] * point[0] for line in (self.top, self.bottom))
        return top / bottom if bottom else None

    def argument(self, z: Number | None) -> Any:
        """Return a ball around a ``w`` with this ``z``. It is real only if the curve gets there."""
        if z is None:
            return self.period() / 2 if self.kind == "tn" else BALLS(0, 1)
        amplitude = self.standard.amplitude(z.ball)
        if not amplitude.imag().contains_zero() or not self.is_elliptic:
            return amplitude
        return BALLS(amplitude.real()).elliptic_f(BALLS(self.m.ball.real()))

    def period(self) -> Any:
        """Return a ball around the period of ``z`` in ``w``, or around zero."""
        return 2 * self.standard.turn * BALLS(self.m.ball.real()).elliptic_k()

    def sense(self) -> int:
        """Return the sign of ``du/dw`` on the branch that ``argument`` gives."""
        determinant = self.top[1] * self.bottom[0] - self.top[0] * self.bottom[1]
        return determinant.sign() * (-1 if self.standard.turn == 2 else 1)

    def phase(self, w: Any) -> Phase:
        """Return the standard functions of an argument."""
        if not self.is_elliptic:
            return Phase(w, w, w.sin(), w.cos(), SR.one())
        return Phase(w, *(special(f"jacobi_{name}", w, self.modulus) for name in Phase._fields[1:]))


def polynomial_in(polynomial: Polynomial, z: Any, names: Names) -> Any:
    """Return a polynomial as an expression."""
    return sum((names.expression(c) * z**k for k, c in enumerate(polynomial) if c), SR.zero())


def rational_in(function: Rational, z: Any, names: Names) -> Any:
    """Return a rational function as an expression."""
    factors = ((z - names.expression(pole)) ** -order for pole, order in function.poles)
    return polynomial_in(function.numerator, z, names).mul(*factors)


def unwound(angle: Any, scale: Any, shift: Any = 0) -> Any:
    """Return ``arctan(scale tan(angle) + shift)``, for a positive scale, on the branch that has no jump."""
    s, c = library.sin(angle), library.cos(angle)
    top, bottom = ((scale - 1) * s + shift * c) * c, c**2 + scale * s**2 + shift * s * c
    if SR(top).is_trivial_zero():
        return angle
    return angle + (library.arctan(top / bottom) if SR(shift).is_trivial_zero() else library.arctan2(top, bottom))
