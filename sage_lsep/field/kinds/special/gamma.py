"""The incomplete gamma functions with their recurrence, and the gamma function of a constant (DLMF 5 and 8)."""

from collections.abc import Sequence
from typing import Any

import numpy

from ...elements import Element, Generator
from ...evaluation.signs import sign
from ..table import KINDS, Functions, listed
from .base import Special, scipy_function, whole


@listed
class Gamma(Special):
    name, scipy, parameters, latex = "gamma", "gamma", (0,), r"\Gamma\left({0}\right)"

    def from_sage(self, args: Sequence[Any]) -> tuple[str, Sequence[Any]]:
        return self.name if len(args) == 1 else "gamma_inc", args

    def reduced(self, f: Functions, *args: Element) -> Element | None:
        a, one = args[0], args[0].field.one
        for start in (one, one / 2, *(g.args[0] for g in self.instances(a.field))):
            if (steps := whole(a - start)) is not None:
                value = one if start == one else f.sqrt(f.pi()) if start == one / 2 else self.generator(f, start)
                rising = a.field.product(start + k for k in range(min(steps, 0), max(steps, 0)))
                return value * rising if steps >= 0 else value / rising
        return None

    def sign(self, generator: Generator, depth: int) -> int:
        return int(sign(generator.args[0], depth - 1) > 0)


@listed
class UpperGamma(Special):
    name, arity, spellings = "gamma_inc", 2, "uppergamma incomplete_gamma gamma_incomplete"
    latex, parameters, is_positive = r"\Gamma\left({0}, {1}\right)", (0,), True
    direction = -1  # of the derivative

    def partial(self, f: Functions, slot: int, *args: Any) -> Any:
        a, x = args
        return self.direction * f.pow(x, a - 1) * f.exp(-x)

    def positive_parts(self, f: Functions, *args: Any) -> Sequence[Any]:
        return args[1:]

    def reduced(self, f: Functions, *args: Element) -> Element | None:
        a, x = args
        if not x:
            return f.gamma(a) if self.direction < 0 and sign(a) > 0 else x if sign(a) > 0 else 1 / x
        known = [g for g in x.field.generators if isinstance(g.kind, UpperGamma) and g.args[1] == x]
        first = x.field.number(int(a.is_rational() and a.rational() > 0))
        for start in (first, x.field.one / 2, *(g.args[0] for g in known)):
            if (steps := whole(a - start)) is None:
                continue
            value = self._at_start(f, start, x, known)
            for k in range(steps):
                value = (start + k) * value - self.direction * f.pow(x, start + k) * f.exp(-x)
            for k in range(-1, steps - 1, -1):
                value = (value + self.direction * f.pow(x, start + k) * f.exp(-x)) / (start + k)
            return value
        return None

    def _at_start(self, f: Functions, a: Element, x: Element, known: Sequence[Generator]) -> Element:
        if not a or a == 1:
            value, direction = f.exp(-x) if a else f.exp_integral_e1(x), -1
        elif a * 2 == 1:
            value, direction = f.sqrt(f.pi()) * f.erf(f.sqrt(x)), 1
        else:
            generator = next(g for g in known if g.args[0] == a)
            value, direction = generator.element(), -1 if generator.kind is KINDS["gamma_inc"] else 1
        return value if direction == self.direction else f.gamma(a) - value

    def is_transcendental(self, generator: Generator) -> bool:
        return generator.args[0].is_rational_function()

    def ball(self, args: Sequence[Any], data: Any, balls: Any) -> Any:
        return args[0].gamma(args[1])

    def array(self, args: Sequence[Any], data: Any = None) -> Any:
        a, x = numpy.broadcast_arrays(*args)
        # SciPy has only positive orders, and E_1 for the order 0; the recurrence leads down from there.
        steps = numpy.maximum(numpy.ceil(-a), 0)
        value = scipy_function("gammaincc")(a + steps, x) * scipy_function("gamma")(a + steps)
        value = numpy.where(a + steps == 0, scipy_function("exp1")(x), value)
        for k in range(int(numpy.nan_to_num(steps).max(initial=0)) - 1, -1, -1):
            value = numpy.where(k < steps, (value - x ** (a + k) * numpy.exp(-x)) / (a + k), value)
        return value


@listed
class LowerGamma(UpperGamma):
    name, spellings, latex = "gamma_inc_lower", "lowergamma", r"\gamma\left({0}, {1}\right)"
    direction, is_positive = 1, False

    def sign(self, generator: Generator, depth: int) -> int:
        return int(sign(generator.args[0], depth - 1) > 0)

    def ball(self, args: Sequence[Any], data: Any, balls: Any) -> Any:
        return args[0].gamma() - args[0].gamma(args[1])

    def array(self, args: Sequence[Any], data: Any = None) -> Any:
        complete = scipy_function("gamma")(args[0])
        return numpy.where(args[0] > 0, scipy_function("gammainc")(*args) * complete, complete - super().array(args))
