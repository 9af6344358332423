"""Jacobi's elliptic functions, with the parameter ``m = k^2`` and their addition law (DLMF 22)."""

import itertools
from collections.abc import Callable, Sequence
from typing import Any

import numpy

from ...elements import Element, Field, Generator
from ...evaluation.signs import sign
from ...size import check_exponent
from ..lattices import Lattice, Values, pieces
from ..table import KINDS, Functions, Ratio, listed
from .base import Special, scipy_function, whole

NAMES = ("jacobi_sn", "jacobi_cn", "jacobi_dn")
SIZE_OF_A_MULTIPLE = 8  # the functions of n*u have the degree n^2, and long coefficients


class _Curves:
    """One lattice of arguments for each elliptic curve."""

    def __init__(self, field: Field) -> None:
        self.lattices: list[tuple[Values, Lattice]] = []


def on_curve(
    u: Element, curve: Values, create: Callable[[Element], Values], add: Callable[[Values, Values], Values], odd: int
) -> Values:
    """Return the point at a nonzero ``u`` by the addition law. The value at the position ``odd`` is an odd function."""
    known = u.field.state(_Curves).lattices
    if not any(other == curve for other, _ in known):
        known.append((curve, Lattice(u.field, ("curve", len(known)))))
    total: Values = ()
    for point, count in next(lattice for other, lattice in known if other == curve).terms(u, create, True):
        check_exponent(SIZE_OF_A_MULTIPLE * count**2)
        step = tuple(-value if k == odd and count < 0 else value for k, value in enumerate(point))
        for _ in range(abs(count)):
            total = add(total, step) if total else step
    return total


def _sum(first: Values, second: Values, m: Element) -> Values:
    (s, c, d), (t, e, h) = first, second
    scale = (1 - m * (s * t) ** 2).inverse()
    return (s * e * h + t * c * d) * scale, (c * e - s * t * d * h) * scale, (d * h - m * s * t * c * e) * scale


def _new_triple(u: Element, m: Element) -> Values:
    field, scale = u.field, m.denominator()

    def adjoin(head: str, slope: Callable[[], Element], **more: Any) -> Element:
        return field.adjoin(Generator(head, (u, m), partial=lambda slot: None if slot else slope(), **more))

    sn: Element = adjoin(NAMES[0], lambda: cn * dn)
    cn: Element = adjoin(NAMES[1], lambda: -sn * dn, relation=(sn**2 - 1, field.zero))
    if scale == 1:
        dn: Element = adjoin(NAMES[2], lambda: -m * sn * cn, relation=(m * sn**2 - 1, field.zero))
    else:  # a relation has no denominators
        relation = ((m * sn**2 - 1) * scale**2, field.zero)
        dn = adjoin(NAMES[2], lambda: -m * sn * cn * scale, relation=relation, scale=scale) / scale
    return sn, cn, dn


def _triple(f: Functions, u: Element, m: Element) -> Values:
    field = u.field
    if not m or m == 1:
        return (f.tanh(u), f.sech(u), f.sech(u)) if m else (f.sin(u), f.cos(u), field.one)
    total: Values = (field.zero, field.one, field.one)
    for quarter, weight in pieces(u, lambda g: g.kind is KINDS["elliptic_kc"] and g.args == (m,)):
        if quarter is not None and (count := whole(weight)) is not None:
            u -= quarter.element() * count
            for _ in range(count % 4):
                total = _sum(total, (field.one, field.zero, f.sqrt(1 - m)), m)
    if not u:
        return total
    return _sum(total, on_curve(u, (m,), lambda v: _new_triple(v, m), lambda a, b: _sum(a, b, m), 0), m)


def triple_of_balls(u: Any, m: Any) -> Sequence[Any]:
    """Return sn, cn and dn as quotients of theta functions (DLMF 22.2)."""
    balls = u.parent()
    if m.is_zero() or (1 - m).is_zero():
        return (u.sin(), u.cos(), balls.one()) if m.is_zero() else (u.tanh(), u.sech(), u.sech())
    tau = balls.gen(0) * (1 - m).elliptic_k() / m.elliptic_k()
    _, second, third, fourth = balls.zero().jacobi_theta(tau)
    thetas = (u / (balls.pi() * third**2)).jacobi_theta(tau)
    values = [
        ratio * theta / thetas[3] for ratio, theta in zip((third / second, fourth / second, fourth / third), thetas)
    ]
    return [balls(value.real()) for value in values] if u.is_real() and m.is_real() else values


def triple_of_arrays(u: Any, m: Any) -> Sequence[Any]:
    """Return sn, cn and dn. SciPy has them for ``0 <= m <= 1``, to which the rest is transformed (DLMF 22.17)."""
    stretch = numpy.sqrt(numpy.maximum(1.0, numpy.maximum(m, 1 - m)))
    sn, cn, dn, _ = scipy_function("ellipj")(u * stretch, numpy.where(m > 1, 1.0, abs(m)) / stretch**2)
    below, above = (sn / dn / stretch, cn / dn, 1 / dn), (sn / stretch, dn, cn)
    return [numpy.where(m < 0, a, numpy.where(m > 1, b, c)) for a, b, c in zip(below, above, (sn, cn, dn))]


def _latex(letters: str) -> str:
    return rf"\operatorname{{{{{letters}}}}}\left({{0}} \mid {{1}}\right)"


class Jacobi(Special):
    """One of sn, cn and dn. The first is a free generator, and the others are square roots over it."""

    arity, parameters = 2, (1,)

    def __init__(self, name: str) -> None:
        self.name, self.spellings, self.latex, self.position = name, name[-2:], _latex(name[-2:]), NAMES.index(name)

    def partial(self, f: Functions, slot: int, *args: Any) -> Any:
        first, second = (getattr(f, name)(*args) for name in NAMES if name != self.name)
        return first * second * (1, -1, -args[1])[self.position]

    def reduced(self, f: Functions, *args: Element) -> Element:
        return _triple(f, *args)[self.position]

    def sign(self, generator: Generator, depth: int) -> int:
        return int(self.position == 2 and sign(1 - generator.args[1], depth - 1) > 0)

    def bounds(self, generator: Generator) -> Sequence[Element]:
        return [1 - generator.element(), 1 + generator.element()] if self.position < 2 else []

    def is_transcendental(self, generator: Generator) -> bool:
        """No elementary function has two periods. The parameter must be seen to differ from 0 and 1."""
        return generator.args[1].is_rational_function()

    def family(self, generator: Generator) -> tuple[Any, Element]:
        return ("jacobi", generator.args[1]), generator.args[0]

    def ball(self, args: Sequence[Any], data: Any, balls: Any) -> Any:
        return triple_of_balls(*args)[self.position]

    def array(self, args: Sequence[Any], data: Any = None) -> Any:
        return triple_of_arrays(*args)[self.position]


KINDS.update({name: Jacobi(name) for name in NAMES})
for _p, _q in itertools.product("scdn", "scd"):  # Glaisher's quotients, such as sc = sn/cn and ns = 1/sn
    if _p != _q:
        _name, _top = f"jacobi_{_p}{_q}", "" if _p == "n" else f"jacobi_{_p}n"
        KINDS[_name] = Ratio(_name, _top, f"jacobi_{_q}n", _latex(_p + _q))


@listed
class Amplitude(Special):
    name, arity, spellings, latex, parameters = "jacobi_am", 2, "JacobiAmplitude", _latex("am"), (1,)
    has_sine = True

    def partial(self, f: Functions, slot: int, *args: Any) -> Any:
        return f.jacobi_dn(*args)

    def reduced(self, f: Functions, *args: Element) -> Element | None:
        return None if all(args) else args[0]

    def cosine_and_sine(self, f: Functions, *args: Any) -> tuple[Any, Any]:
        return f.jacobi_cn(*args), f.jacobi_sn(*args)

    def ball(self, args: Sequence[Any], data: Any, balls: Any) -> Any:
        (u, m), (sn, cn, _) = args, triple_of_balls(*args)
        if not (u.is_real() and m.is_real() and cn.real().is_finite() and (m.real() < 1 or cn.real() > 0)):
            return balls.one() / balls.zero()
        turns = (u / m.elliptic_k() / 2).real().mid().round() if m.real() < 1 else 0
        return balls.pi() * turns + ((cn + balls.gen(0) * sn) * (-1) ** (turns % 2)).arg()

    def array(self, args: Sequence[Any], data: Any = None) -> Any:
        (u, m), (sn, cn, _) = args, triple_of_arrays(*args)
        turns = numpy.where(m < 1, numpy.round(u / scipy_function("ellipk")(m) / 2), 0)
        side = 1 - 2 * (turns % 2)
        return numpy.pi * turns + numpy.arctan2(side * sn, side * cn)
