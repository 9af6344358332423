"""The principal branch of Lambert's function, ``W(x)*exp(W(x)) = x`` (DLMF 4.13).

It is not elementary: Bronstein, Corless, Davenport and Jeffrey, "Algebraic properties of the Lambert W function from
a result of Rosenlicht and of Liouville" (2008).
"""

from collections.abc import Sequence
from typing import Any

import numpy

from ....runtime.errors import InputError
from ...elements import Element, Generator
from ...evaluation.signs import sign
from ..table import Functions, listed
from .base import Special, scipy_function


@listed
class LambertW(Special):
    name, spellings, latex, is_odd, at_zero = "lambert_w", "ProductLog", r"W\left({0}\right)", True, 0

    def from_sage(self, args: Sequence[Any]) -> tuple[str, Sequence[Any]]:
        if args[0].data != 0:
            raise InputError("only the principal branch of lambert_w is supported")
        return self.name, args[1:]

    def partial(self, f: Functions, slot: int, *args: Any) -> Any:
        return f.exp(-f.lambert_w(*args)) / (1 + f.lambert_w(*args))

    def positive_parts(self, f: Functions, *args: Any) -> Sequence[Any]:
        is_plain = isinstance(args[0], Element) and sign(args[0]) > 0  # then the number e need not join the field
        return [] if is_plain else [1 + f.exp(1) * args[0]]

    def reduced(self, f: Functions, *args: Element) -> Element | None:
        x = args[0]
        for g in (g for g in x.generators() if g.kind.is_exponential):
            for y, value in ((g.args[0], g.element()), (-g.args[0], 1 / g.element())):
                if x == y * value and (y == -1 or sign(y + 1) > 0):
                    return y
        return super().reduced(f, x)

    def exponential(self, generator: Generator) -> Element:
        return generator.args[0] / generator.element()

    def bounds(self, generator: Generator) -> Sequence[Element]:
        return [1 + generator.element()]

    def is_transcendental(self, generator: Generator) -> bool:
        return True

    def array(self, args: Sequence[Any], data: Any = None) -> Any:
        value = scipy_function("lambertw")(args[0], tol=1e-15)
        return numpy.where(value.imag == 0, value.real, numpy.nan)
