"""The hyperbolic functions, which share the lattice of the exponentials, and their inverses."""

from collections.abc import Sequence
from typing import Any

from ..display import typed
from ..elements import Element, Field, Generator
from ..evaluation.numbers import Residues
from .exponential import exp
from .table import Abbreviation, Functions, Kind, list_ratios, listed


class Hyperbolic(Kind):
    is_hyperbolic = True

    def element(self, field: Field, args: Sequence[Element], data: Any, local: bool) -> Element:
        forward, backward = (exp(x, local, hyperbolic=True) for x in (args[0], -args[0]))
        values = {"cosh": (forward + backward) / 2, "sinh": (forward - backward) / 2}
        for name, value in values.items():
            typed.note(name, args[0], value)
        return values[self.name]

    def logarithmic_slope(self, generator: Generator, x: Element) -> Element:
        return generator.args[0].diff(x)


@listed
class HyperbolicCosine(Hyperbolic):
    name, is_positive = "cosh", True
    at_zero, simple_values = 1, ("1", "5/4", "5/3")

    def partials(self, f: Functions, *args: Any) -> Sequence[Any]:
        return [f.sinh(*args)]

    def residue(self, generator: Generator, draw: int, numbers: Residues) -> int:
        """The hyperbola has a rational parameter, so the sine of this value exists."""
        return (1 + draw**2) * numbers.inverse(1 - draw**2) % numbers.prime

    def bounds(self, generator: Generator) -> Sequence[Element]:
        return [generator.element() - 1]


@listed
class HyperbolicSine(Hyperbolic):
    name, is_odd, at_zero = "sinh", True, 0

    def partials(self, f: Functions, *args: Any) -> Sequence[Any]:
        return [f.cosh(*args)]


list_ratios("sinh", "cosh", ("tanh", "coth", "sech", "csch"))


@listed
class AreaSine(Abbreviation):
    name, spellings = "arcsinh", "asinh arsinh"

    def formula(self, f: Functions, *args: Any) -> Any:
        return f.log(args[0] + f.sqrt(args[0] ** 2 + 1))


@listed
class AreaCosine(Abbreviation):
    name, spellings = "arccosh", "acosh arcosh"

    def formula(self, f: Functions, *args: Any) -> Any:
        return f.log(args[0] + f.sqrt(args[0] ** 2 - 1))

    def positive_parts(self, f: Functions, *args: Any) -> Sequence[Any]:
        return [args[0] - 1]


@listed
class AreaTangent(Abbreviation):
    name, spellings = "arctanh", "atanh artanh"

    def formula(self, f: Functions, *args: Any) -> Any:
        return f.log((1 + args[0]) / (1 - args[0])) / 2

    def positive_parts(self, f: Functions, *args: Any) -> Sequence[Any]:
        return [1 - args[0], 1 + args[0]]
