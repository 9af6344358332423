"""The hyperbolic functions, which share the lattice of the exponentials, and their inverses."""

from collections.abc import Sequence
from typing import Any

from ..display import typed
from ..elements import Element, Field, Generator
from ..evaluation.numbers import Residues
from .circular import Ratio
from .exponential import exp
from .table import Abbreviation, Functions, Kind, listed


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
    name, inverse, is_positive = "cosh", "arccosh", True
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
    name, inverse, is_odd, at_zero = "sinh", "arcsinh", True, 0

    def partials(self, f: Functions, *args: Any) -> Sequence[Any]:
        return [f.cosh(*args)]


@listed
class HyperbolicTangent(Ratio):
    name, top, bottom, inverse, is_hyperbolic = "tanh", "sinh", "cosh", "arctanh", True


@listed
class HyperbolicCotangent(Ratio):
    name, top, bottom, is_hyperbolic = "coth", "cosh", "sinh", True


@listed
class HyperbolicSecant(Ratio):
    name, bottom, is_hyperbolic = "sech", "cosh", True


@listed
class HyperbolicCosecant(Ratio):
    name, spellings, bottom, is_hyperbolic = "csch", "cosech", "sinh", True


@listed
class AreaSine(Abbreviation):
    name, spellings, inverse = "arcsinh", "asinh arsinh", "sinh"

    def formula(self, f: Functions, *args: Any) -> Any:
        return f.log(args[0] + f.sqrt(args[0] ** 2 + 1))


@listed
class AreaCosine(Abbreviation):
    name, spellings, inverse = "arccosh", "acosh arcosh", "cosh"

    def formula(self, f: Functions, *args: Any) -> Any:
        return f.log(args[0] + f.sqrt(args[0] ** 2 - 1))

    def positive_parts(self, f: Functions, *args: Any) -> Sequence[Any]:
        return [args[0] - 1]


@listed
class AreaTangent(Abbreviation):
    name, spellings, inverse = "arctanh", "atanh artanh", "tanh"

    def formula(self, f: Functions, *args: Any) -> Any:
        return f.log((1 + args[0]) / (1 - args[0])) / 2

    def positive_parts(self, f: Functions, *args: Any) -> Sequence[Any]:
        return [1 - args[0], 1 + args[0]]
