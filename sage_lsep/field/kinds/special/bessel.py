"""Bessel's and Airy's functions (DLMF 9 and 10).

Unless the order is half an odd number, their equations have the Galois group SL(2) (Kolchin). So a solution and its
derivative are algebraically independent over the elementary functions.
"""

from collections.abc import Sequence
from typing import Any

from ...elements import Element, Generator
from ...evaluation.signs import sign
from ..table import Functions, listed
from .base import Special, scipy_function, whole


class Bessel(Special):
    """Two neighbouring orders are generators, and the recurrence gives the others."""

    arity, parameters = 2, (0,)
    recurrence = (1, -1)  # (a, b) in Z[n + 1] = a*(2*n/x)*Z[n] + b*Z[n - 1]
    is_entire = False  # at whole orders

    def at_halves(self, f: Functions, x: Element) -> tuple[Element, Element]:
        """Return the functions of the orders -1/2 and 1/2, divided by ``sqrt(2/(pi*x))``."""
        raise NotImplementedError

    def partial(self, f: Functions, slot: int, *args: Any) -> Any:
        (order, x), function = args, getattr(f, self.name)
        return order / x * function(order, x) - self.recurrence[0] * function(order + 1, x)

    def positive_parts(self, f: Functions, *args: Any) -> Sequence[Any]:
        return [] if self.is_entire and isinstance(args[0], Element) and whole(args[0]) is not None else args[1:]

    def _start(self, order: Element, x: Element) -> Element:
        """The lower of the two orders that are generators, or are elementary."""
        typed = [g.args[0] for g in self.instances(x.field) if g.args[1] == x]
        return next(s for s in (x.field.zero, -x.field.one / 2, *typed, order) if whole(order - s) is not None)

    def reduced(self, f: Functions, *args: Element) -> Element | None:
        (order, x), function, (a, b) = args, getattr(f, self.name), self.recurrence
        if self.is_entire and (count := whole(order)) is not None:
            if not x:
                return x + int(not count)
            if any(g.args[1] == -x for g in self.instances(x.field)):
                return function(order, -x) * (-1) ** (count % 2)
        start = self._start(order, x)
        steps = whole(order - start) or 0
        if start * 2 == -1:
            low, high = (value * f.sqrt(2 / f.pi()) / f.sqrt(x) for value in self.at_halves(f, x))
        elif steps in (0, 1):
            return None
        else:
            low, high = function(start, x), function(start + 1, x)
        for k in range(1, steps + 1):
            low, high = high, a * 2 * (start + k) / x * high + b * low
        for k in range(0, steps, -1):
            low, high = (high - a * 2 * (start + k) / x * low) * b, low
        return low

    def is_transcendental(self, generator: Generator) -> bool:
        return generator.args[0].is_rational_function()

    def family(self, generator: Generator) -> tuple[Any, Element]:
        return (self.name, self._start(*generator.args)), generator.args[1]


@listed
class BesselJ(Bessel):
    name, spellings, scipy, latex, is_entire = "bessel_J", "jv jn", "jv", r"J_{{{0}}}\left({1}\right)", True

    def at_halves(self, f: Functions, x: Element) -> tuple[Element, Element]:
        return f.cos(x), f.sin(x)


@listed
class BesselY(Bessel):
    name, spellings, scipy, latex = "bessel_Y", "yv yn", "yv", r"Y_{{{0}}}\left({1}\right)"

    def at_halves(self, f: Functions, x: Element) -> tuple[Element, Element]:
        return f.sin(x), -f.cos(x)


@listed
class BesselI(Bessel):
    name, spellings, scipy, latex, is_entire = "bessel_I", "iv", "iv", r"I_{{{0}}}\left({1}\right)", True
    recurrence = (-1, 1)

    def at_halves(self, f: Functions, x: Element) -> tuple[Element, Element]:
        return f.cosh(x), f.sinh(x)

    def sign(self, generator: Generator, depth: int) -> int:
        order, x = generator.args
        return int(not order or (sign(order, depth - 1) > 0 and sign(x, depth - 1) > 0))


@listed
class BesselK(Bessel):
    name, spellings, scipy, latex, is_positive = "bessel_K", "kv kn", "kv", r"K_{{{0}}}\left({1}\right)", True
    recurrence = (1, 1)

    def at_halves(self, f: Functions, x: Element) -> tuple[Element, Element]:
        return (value := f.pi() * f.exp(-x) / 2), value


@listed
class AiryA(Special):
    name, spellings, latex = "airy_ai", "Ai", r"\operatorname{{Ai}}\left({0}\right)"
    position = 0  # among the four values of SciPy's ``airy``

    def partial(self, f: Functions, slot: int, *args: Any) -> Any:
        function = self.name.removesuffix("_prime")
        return args[0] * getattr(f, function)(*args) if self.position % 2 else getattr(f, function + "_prime")(*args)

    def is_transcendental(self, generator: Generator) -> bool:
        return True

    def family(self, generator: Generator) -> tuple[Any, Element]:
        return self.name.removesuffix("_prime"), generator.args[0]

    def array(self, args: Sequence[Any], data: Any = None) -> Any:
        return scipy_function("airy")(*args)[self.position]


@listed
class AiryAPrime(AiryA):
    name, spellings, latex, position = "airy_ai_prime", "", r"\operatorname{{Ai}}'\left({0}\right)", 1


@listed
class AiryB(AiryA):
    name, spellings, latex, position = "airy_bi", "Bi", r"\operatorname{{Bi}}\left({0}\right)", 2


@listed
class AiryBPrime(AiryA):
    name, spellings, latex, position = "airy_bi_prime", "", r"\operatorname{{Bi}}'\left({0}\right)", 3
