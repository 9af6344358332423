"""The table of the kinds of function. All that the package knows of a function stands in its ``Kind``."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any, TypeVar

import numpy

from ...runtime.sage import SR, library

if TYPE_CHECKING:
    from ..elements import Element, Field
    from ..evaluation.numbers import Residues
    from ..generators import Generator


class Functions:
    """The functions of the table on one type of value, so that ``f.exp(-x**2)`` serves elements, terms and arrays."""

    def __init__(self, call: Callable[[Kind, Sequence[Any]], Any], number: Callable[[Fraction], Any]) -> None:
        self._call, self.number = call, number

    def __getattr__(self, name: str) -> Callable[..., Any]:
        kind = KINDS[name]
        return lambda *args: self._call(kind, [self.number(Fraction(a)) if isinstance(a, int) else a for a in args])

    def sqrt(self, x: Any) -> Any:
        """Return the positive square root."""
        return self.pow(x, self.number(Fraction(1, 2)))


class Kind:
    """A function. Its name is the head of its terms and generators, and is Sage's name for it."""

    name: str
    arity: int | None = 1  # None if it varies
    spellings = ""  # its names in books, sympy, SciPy and Mathematica, with the arguments in the same order
    latex = ""  # a template for ``str.format``, where an operator name with brackets is not the custom

    is_function = True  # false for numbers, symbols, arithmetic and arbitrary functions, which are grammar
    is_special = False  # not elementary
    is_exponential = is_logarithm = is_angle = is_circular = is_hyperbolic = False
    has_sine = False  # a law gives its cosine and sine
    is_positive = False  # wherever it is real
    is_odd = False  # it has the sign of its first argument
    at_zero: int | None = None  # its value at 0, if that is whole
    simple_values: tuple[str, ...] = ()  # rational values, at which the function paired with it is rational too

    def element(self, field: Field, args: Sequence[Element], data: Any, local: bool) -> Element:
        """Return the normal form, using the relations and the addition law.

        Unless ``local``, this is the user's input: what must be positive for it to be real joins the domain, and a
        sign that matters must follow from the domain.
        """
        raise NotImplementedError

    def partials(self, f: Functions, *args: Any) -> Sequence[Any]:
        """Return the derivative by each argument; ``None`` stands for one that the table cannot express."""
        raise NotImplementedError

    def positive_parts(self, f: Functions, *args: Any) -> Sequence[Any]:
        """Return what must be positive for the function to be real."""
        return ()

    def singular_parts(self, f: Functions, *args: Any) -> Sequence[Any]:
        """Return functions at whose zeros this one may fail to be analytic."""
        return self.positive_parts(f, *args)

    def exponential(self, generator: Generator) -> Element | None:
        """Return the exponential of a generator, if a law gives it."""
        return None

    def cosine_and_sine(self, f: Functions, *args: Any) -> tuple[Any, Any]:
        """Return the cosine and the sine of an angle."""
        raise NotImplementedError

    def expression(self, args: Sequence[Any], data: Any) -> Any:
        """Return the Sage expression."""
        function = getattr(library, self.name)
        # Sage tests the arguments of a special function for zero with Maxima, which may never end.
        return SR(function(*args, hold=self.is_special or feels_assumptions(function, args)))

    def from_sage(self, args: Sequence[Any]) -> tuple[str, Sequence[Any]]:
        """Return the head and the arguments of the term for Sage's function of this name, given its operands."""
        return self.name, args

    def ball(self, args: Sequence[Any], data: Any, balls: Any) -> Any:
        """Return a ball of the field ``balls`` around the value."""
        return getattr(args[0], self.name)()

    def array(self, args: Sequence[Any], data: Any = None) -> Any:
        """Return the values for NumPy arrays, with NaN where they are not real."""
        return getattr(numpy, self.name)(*args)

    def residue(self, generator: Generator, draw: int, numbers: Residues) -> int:
        """Return a value modulo a prime for a generator without a relation, given a random residue."""
        return draw

    def sign(self, generator: Generator, depth: int) -> int:
        """Return a sign that the generator is proved to keep, beyond ``is_positive`` and ``is_odd``; or 0."""
        return 0

    def bounds(self, generator: Generator) -> Sequence[Element]:
        """Return polynomials in the generator that are nowhere negative."""
        return ()

    def logarithmic_slope(self, generator: Generator, x: Element) -> Element | None:
        """Return the derivative of ``u``, if the generator is ``u`` or is rational in ``exp(u)`` or ``exp(i*u)``.

        Ax's theorem proves such generators independent from these derivatives alone.
        """
        return None

    def is_transcendental(self, generator: Generator) -> bool:
        """Tell whether a special function is proved transcendental over the elementary functions of its argument."""
        return False

    def family(self, generator: Generator) -> tuple[Any, Element]:
        """Return a key and the main argument, shared by special generators that are proved independent together."""
        return (self.name, generator.args), generator.args[-1]


class Abbreviation(Kind):
    """A function that is a formula in others, and never a generator."""

    def formula(self, f: Functions, *args: Any) -> Any:
        """Return what the function stands for."""
        raise NotImplementedError

    def element(self, field: Field, args: Sequence[Element], data: Any, local: bool) -> Element:
        return self.formula(on_elements(field, local), *args)

    def ball(self, args: Sequence[Any], data: Any, balls: Any) -> Any:
        return self.formula(on_balls(balls), *args)

    def array(self, args: Sequence[Any], data: Any = None) -> Any:
        return getattr(numpy, self.name)(*args) if hasattr(numpy, self.name) else self.formula(ON_ARRAYS, *args)


class Ratio(Abbreviation):
    """A quotient of two functions of the same arguments; the empty name stands for 1."""

    def __init__(self, name: str, top: str, bottom: str, latex: str = "") -> None:
        self.name, self.top, self.bottom, self.latex, like = name, top, bottom, latex, KINDS[bottom]
        self.arity, self.is_special = like.arity, like.is_special
        self.is_circular, self.is_hyperbolic = like.is_circular, like.is_hyperbolic

    def formula(self, f: Functions, *args: Any) -> Any:
        return (getattr(f, self.top)(*args) if self.top else 1) / getattr(f, self.bottom)(*args)

    def singular_parts(self, f: Functions, *args: Any) -> Sequence[Any]:
        return [getattr(f, self.bottom)(*args)]


KINDS: dict[str, Kind] = {}  # by name; importing ``field`` fills it
ON_ARRAYS = Functions(lambda kind, args: kind.array(args), numpy.float64)
KindClass = TypeVar("KindClass", bound=type[Kind])


def listed(kind: KindClass) -> KindClass:
    """Enter a kind in the table."""
    KINDS[kind.name] = kind()
    return kind


def list_ratios(sine: str, cosine: str, names: Sequence[str]) -> None:
    """Enter a tangent, a cotangent, a secant and a cosecant, under these names."""
    for name, pair in zip(names, ((sine, cosine), (cosine, sine), ("", cosine), ("", sine))):
        KINDS[name] = Ratio(name, *pair)


def on_elements(field: Field, local: bool = True) -> Functions:
    """Return the functions on the elements of ``field``."""
    return Functions(
        lambda kind, args: kind.element(field, args, None, local), lambda q: field.number(q.numerator) / q.denominator
    )


def on_balls(balls: Any) -> Functions:
    """Return the functions on a field of balls."""
    return Functions(lambda kind, args: kind.ball(args, None, balls), lambda q: balls(q.numerator) / q.denominator)


def _plain(name: str) -> str:
    return name.lower().replace("_", "") if len(name) > 3 else name


@functools.cache
def _by_spelling() -> dict[str, Kind]:
    functions = [kind for kind in KINDS.values() if kind.is_function]
    return {_plain(name): kind for kind in functions for name in (kind.name, *kind.spellings.split())}


def kind_named(name: str) -> Kind | None:
    """Return the function of that name or spelling. Capitals and underscores do not count, past three letters."""
    return _by_spelling().get(_plain(name))


def feels_assumptions(function: Callable[..., Any], args: Sequence[Any]) -> bool:
    """Tell whether the user's global assumptions change what Sage makes of ``function(*args)``."""
    symbols = {x for arg in args for x in arg.variables()}
    twins = {x: SR.symbol() for x in symbols if x.is_positive() or x.is_negative() or x.is_integer()}
    if not twins:
        return False
    plain = SR(function(*(arg.subs(twins) for arg in args)))
    return not SR(function(*args)).subs(twins).is_trivially_equal(plain)
