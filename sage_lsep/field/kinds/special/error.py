"""The error functions and the exponential integrals (DLMF 6 and 7). By Liouville's theorem they are not elementary."""

from collections.abc import Sequence
from typing import Any

from ...elements import Element, Generator
from ..table import Functions, listed
from .base import Special, SpecialAbbreviation


@listed
class ErrorFunction(Special):
    name, scipy, is_odd, at_zero = "erf", "erf", True, 0
    exponent = -1

    def partial(self, f: Functions, slot: int, *args: Any) -> Any:
        return 2 * f.exp(self.exponent * args[0] ** 2) / f.sqrt(f.pi())

    def reduced(self, f: Functions, *args: Element) -> Element | None:
        mirrored = (-g.element() for g in self.instances(args[0].field) if g.args[0] == -args[0])
        return next(mirrored, super().reduced(f, *args))

    def bounds(self, generator: Generator) -> Sequence[Element]:
        return [1 - generator.element(), 1 + generator.element()] if self.exponent < 0 else []

    def is_transcendental(self, generator: Generator) -> bool:
        return True


@listed
class ImaginaryErrorFunction(ErrorFunction):
    name, scipy, exponent = "erfi", "erfi", 1

    def ball(self, args: Sequence[Any], data: Any, balls: Any) -> Any:
        return (args[0] * balls.gen(0)).erf() * -balls.gen(0)


@listed
class ComplementaryErrorFunction(SpecialAbbreviation):
    name, scipy = "erfc", "erfc"

    def formula(self, f: Functions, *args: Any) -> Any:
        return 1 - f.erf(*args)


@listed
class ExponentialIntegral(Special):
    name, spellings, scipy = "Ei", "expi ExpIntegralEi", "expi"

    def partial(self, f: Functions, slot: int, *args: Any) -> Any:
        return f.exp(*args) / args[0]

    def reduced(self, f: Functions, *args: Element) -> Element | None:
        if not args[0]:
            raise ZeroDivisionError("the exponential integral of zero")
        return None

    def singular_parts(self, f: Functions, *args: Any) -> Sequence[Any]:
        return args

    def is_transcendental(self, generator: Generator) -> bool:
        return True


@listed
class FirstExponentialIntegral(SpecialAbbreviation):
    name, spellings, scipy, latex = "exp_integral_e1", "exp1 expint_e1", "exp1", r"E_{{1}}\left({0}\right)"

    def formula(self, f: Functions, *args: Any) -> Any:
        return -f.Ei(-args[0])

    def positive_parts(self, f: Functions, *args: Any) -> Sequence[Any]:
        return args


@listed
class GeneralExponentialIntegral(SpecialAbbreviation):
    name, arity, spellings, latex = "exp_integral_e", 2, "expint expn ExpIntegralE", r"E_{{{0}}}\left({1}\right)"

    def formula(self, f: Functions, *args: Any) -> Any:
        order, x = args
        return f.pow(x, order - 1) * f.gamma_inc(1 - order, x)

    def positive_parts(self, f: Functions, *args: Any) -> Sequence[Any]:
        return args[1:]
