"""Legendre's elliptic integrals, with the parameter ``m = k^2`` (DLMF 19)."""

from collections.abc import Sequence
from typing import Any

import numpy

from ...elements import Element, Generator
from ...evaluation.signs import sign
from ..table import Functions, listed
from .base import Special, scipy_function, whole


@listed
class CompleteFirstKind(Special):
    name, spellings, latex = "elliptic_kc", "elliptic_k ellipk", r"K\left({0}\right)"
    scipy, arb, is_positive = "ellipk", "elliptic_k", True

    def partial(self, f: Functions, slot: int, *args: Any) -> Any:
        m = args[0]
        return (f.elliptic_ec(m) / (1 - m) - f.elliptic_kc(m)) / (2 * m)

    def positive_parts(self, f: Functions, *args: Any) -> Sequence[Any]:
        return [1 - args[0]]

    def reduced(self, f: Functions, *args: Element) -> Element | None:
        return None if args[0] else f.pi() / 2

    def is_transcendental(self, generator: Generator) -> bool:
        """K and E solve a hypergeometric equation with the Galois group SL(2)."""
        return True

    def family(self, generator: Generator) -> tuple[Any, Element]:
        return "complete elliptic integrals", generator.args[0]


@listed
class CompleteSecondKind(CompleteFirstKind):
    name, spellings, latex, scipy, arb = "elliptic_ec", "ellipe", r"E\left({0}\right)", "ellipe", "elliptic_e"

    def partial(self, f: Functions, slot: int, *args: Any) -> Any:
        return (f.elliptic_ec(*args) - f.elliptic_kc(*args)) / (2 * args[0])

    def reduced(self, f: Functions, *args: Element) -> Element | None:
        return args[0] if args[0] == 1 else super().reduced(f, *args)


def _delta(f: Functions, phi: Any, m: Any) -> Any:
    return f.sqrt(1 - m * f.sin(phi) ** 2)


def _on_the_way(f: Functions, phi: Any, m: Any) -> list[Any]:
    """What keeps ``1 - m*sin(t)^2`` positive from 0 to ``phi``. Unless the domain says otherwise, that is ``m < 1``."""
    at_end = 1 - m * f.sin(phi) ** 2
    if not isinstance(m, Element):
        return [at_end]
    return [at_end, f.pi() ** 2 - 4 * phi**2] if m == 1 or sign(m - 1) > 0 else [1 - m, at_end]


@listed
class FirstKind(Special):
    """``elliptic_f(phi, m)``. All three kinds end in these two arguments."""

    name, arity, spellings, latex = "elliptic_f", 2, "ellipkinc ellipf", r"F\left({0} \mid {1}\right)"
    complete = "elliptic_kc"

    def partial(self, f: Functions, slot: int, *args: Any) -> Any:
        phi, m = args
        if slot == 0:
            return 1 / _delta(f, phi, m)
        edge = f.sin(phi) * f.cos(phi) / _delta(f, phi, m)
        return ((f.elliptic_e(phi, m) - m * edge) / (1 - m) - f.elliptic_f(phi, m)) / (2 * m)

    def positive_parts(self, f: Functions, *args: Any) -> Sequence[Any]:
        return _on_the_way(f, args[-2], args[-1])

    def reduced(self, f: Functions, *args: Element) -> Element | None:
        *others, phi, m = args
        if not phi or not (m or others):
            return phi
        if self.complete and phi.is_number() and (quarters := whole(2 * phi / f.pi())) is not None:
            return getattr(f, self.complete)(m) * quarters
        return next((-g.element() for g in self.instances(m.field) if g.args == (*others, -phi, m)), None)

    def ball(self, args: Sequence[Any], data: Any, balls: Any) -> Any:
        return args[0].elliptic_f(args[1])

    def by_carlson(self, sine: Any, cosine: Any, *parameters: Any) -> Any:
        """Return the integral up to an angle within a quarter turn, from the symmetric ones (DLMF 19.25)."""
        return sine * scipy_function("elliprf")(cosine**2, 1 - parameters[-1] * sine**2, 1.0)

    def array(self, args: Sequence[Any], data: Any = None) -> Any:
        *others, phi, m = args
        turns = numpy.round(phi / numpy.pi)
        rest = phi - turns * numpy.pi
        periods = numpy.where(turns == 0, 0, 2 * turns * self.by_carlson(1.0, 0.0, *others, m))
        return periods + self.by_carlson(numpy.sin(rest), numpy.cos(rest), *others, m)


@listed
class SecondKind(FirstKind):
    name, spellings, latex, complete = "elliptic_e", "ellipeinc", r"E\left({0} \mid {1}\right)", "elliptic_ec"

    def partial(self, f: Functions, slot: int, *args: Any) -> Any:
        return (f.elliptic_e(*args) - f.elliptic_f(*args)) / (2 * args[1]) if slot else _delta(f, *args)

    def ball(self, args: Sequence[Any], data: Any, balls: Any) -> Any:
        return args[0].elliptic_e_inc(args[1])

    def by_carlson(self, sine: Any, cosine: Any, *parameters: Any) -> Any:
        (m,) = parameters
        symmetric = scipy_function("elliprd")(cosine**2, 1 - m * sine**2, 1.0)
        return super().by_carlson(sine, cosine, m) - m * sine**3 * symmetric / 3


@listed
class ThirdKind(FirstKind):
    name, arity, spellings, complete = "elliptic_pi", 3, "ellippi", ""
    latex = r"\Pi\left({0}; {1} \mid {2}\right)"

    def partial(self, f: Functions, slot: int, *args: Any) -> Any:
        n, phi, m = args
        delta, pole = _delta(f, phi, m), 1 - n * f.sin(phi) ** 2
        if slot == 1:
            return 1 / (pole * delta)
        edge, second, third = f.sin(phi) * f.cos(phi), f.elliptic_e(phi, m), f.elliptic_pi(*args)
        if slot == 2:
            return ((second - m * edge / delta) / (m - 1) + third) / (2 * (n - m))
        total = second + ((m - n) * f.elliptic_f(phi, m) + (n**2 - m) * third) / n - n * delta * edge / pole
        return total / (2 * (m - n) * (n - 1))

    def positive_parts(self, f: Functions, *args: Any) -> Sequence[Any]:
        return [*super().positive_parts(f, *args), *_on_the_way(f, args[1], args[0])]

    def reduced(self, f: Functions, *args: Element) -> Element | None:
        return super().reduced(f, *args) if args[0] else f.elliptic_f(*args[1:])

    def ball(self, args: Sequence[Any], data: Any, balls: Any) -> Any:
        n, phi, m = args
        if not (2 * phi / balls.pi()).overlaps(balls.one()):
            return n.elliptic_pi_inc(phi, m)
        # Arb cannot tell on which side of a quarter turn the angle is; the integral from there is enclosed instead.
        gap = (phi - balls.pi() / 2).union(balls.zero()).real()
        square = balls(gap).cos() ** 2
        return n.elliptic_pi(m) + gap / ((1 - n * square) * (1 - m * square).sqrt())

    def by_carlson(self, sine: Any, cosine: Any, *parameters: Any) -> Any:
        n, m = parameters
        symmetric = scipy_function("elliprj")(cosine**2, 1 - m * sine**2, 1.0, 1 - n * sine**2)
        return super().by_carlson(sine, cosine, m) + n * sine**3 * symmetric / 3
