"""Exponentials and logarithms. The logarithm of a product is a sum, and exponents form a lattice."""

from collections.abc import Sequence
from typing import Any

from ...runtime.sage import QQ
from ..display import typed
from ..elements import Element, Field, Generator
from ..evaluation.signs import add_fact, sign
from ..factoring import factors
from ..generators import ALL_GENERATORS
from ..linear import coordinates_in
from ..size import check_exponent, check_power
from .lattices import BasisVector, Lattice, Values, conic_pair, pieces
from .radicals import power, prime_powers
from .table import Functions, Kind, listed


@listed
class Exponential(Kind):
    name = "exp"
    is_exponential = is_positive = True
    at_zero, simple_values = 1, ("1", "2", "3")

    def element(self, field: Field, args: Sequence[Element], data: Any, local: bool) -> Element:
        value = exp(args[0], local)
        typed.note(self.name, args[0], value)
        return value

    def partials(self, f: Functions, *args: Any) -> Sequence[Any]:
        return [f.exp(*args)]

    def logarithmic_slope(self, generator: Generator, x: Element) -> Element:
        return generator.args[0].diff(x)


@listed
class Logarithm(Kind):
    name, spellings = "log", "ln"
    is_logarithm = True

    def element(self, field: Field, args: Sequence[Element], data: Any, local: bool) -> Element:
        if not args[0]:
            raise ZeroDivisionError("logarithm of zero")
        if not local:
            add_fact(args[0])
        return log(args[0])

    def partials(self, f: Functions, *args: Any) -> Sequence[Any]:
        return [1 / args[0]]

    def positive_parts(self, f: Functions, *args: Any) -> Sequence[Any]:
        return args

    def sign(self, generator: Generator, depth: int) -> int:
        return sign(generator.args[0] - 1, depth - 1)

    def logarithmic_slope(self, generator: Generator, x: Element) -> Element:
        return generator.element().diff(x)

    def exponential(self, generator: Generator) -> Element:
        return generator.args[0]


class _Exponents(Lattice):
    def refined(self, vector: BasisVector, divisor: int, local: bool) -> BasisVector:
        root = power(vector.values[0], QQ((1, divisor)), local)
        return BasisVector(vector.argument / divisor, (root, root.inverse()))


def exp(argument: Element, local: bool = True, hyperbolic: bool = False) -> Element:
    """Return the exponential. New generators are ``cosh`` and ``sinh`` if ``hyperbolic``."""
    result = argument.field.one
    for known, piece in pieces(argument, lambda g: g.kind.exponential(g) is not None):
        if known is not None and (base := known.kind.exponential(known)) is not None:
            check_power(base, piece.rational())
            result *= power(base, piece.rational(), local)
            continue
        create = _new_hyperbolic if hyperbolic else _new_exponential
        for pair, count in argument.field.state(_Exponents).terms(piece, create, local):
            check_exponent(count)
            result *= pair[count < 0] ** abs(count)
    return result


def _new_exponential(argument: Element) -> Values:
    field = argument.field
    logs = [g for g in argument.generators() if g.head == "log"]
    exponent = argument / field.element(logs[0]) if len(logs) == 1 else argument
    forward: Element
    if len(logs) == 1 and exponent.is_constant() and logs[0] not in exponent.generators():
        base = logs[0].args[0]
        rates = (exponent / base, logs[0].element())
        forward = field.adjoin(Generator("pow", (base, exponent), partial=lambda slot: forward * rates[slot]))
    else:
        forward = field.adjoin(Generator("exp", (argument,), partial=lambda _: forward))
    return forward, forward.inverse()


def _new_hyperbolic(argument: Element) -> Values:
    even, odd = conic_pair(("cosh", "sinh"), argument, 1)
    return even + odd, even - odd


def log(argument: Element) -> Element:
    """Return the logarithm of a positive function."""
    field = argument.field
    constant, parts = factors(argument)
    total, rest = field.zero, field.one
    for factor, exponent in parts:
        if known := sign(factor):
            constant *= known ** (exponent % 2)
            total += _irreducible_log(factor * known) * exponent
        else:
            rest *= factor**exponent
    for value, direction in ((abs(constant.numerator()), 1), (constant.denominator(), -1)):
        total += field.sum(_plain_log(field.number(p)) * (e * direction) for p, e in prime_powers(value))
    return total if rest == constant.sign() else total + _irreducible_log(rest * constant.sign())


def _plain_log(argument: Element) -> Element:
    return argument.field.function("log", [argument], lambda _: argument.inverse())


def _irreducible_log(argument: Element) -> Element:
    field = argument.field
    for g in argument.generators():
        if argument == field.element(g) and g.scale is None and g.head in ("exp", "pow"):
            return g.args[0] if g.head == "exp" else g.args[1] * log(g.args[0])
    known = [g for g in field.generators if g.head == "log" and g.mask & argument.dependencies()]
    symbols = [
        s for s in field.differentiable_symbols() if argument.depends_on(s) or any(g.mask & s.mask for g in known)
    ]
    if known and symbols:
        slopes = [[f.diff(s) / f for s in symbols] for f in (*(g.args[0] for g in known), argument)]
        weights = coordinates_in(slopes[-1], slopes[:-1], ALL_GENERATORS)
        if weights is not None:
            order = int(field.product(field.number(w.rational().denominator()) for w in weights).rational())
            ratio = argument**order / field.product(
                g.args[0] ** int(w.rational() * order) for g, w in zip(known, weights)
            )
            if ratio.is_rational() and ratio.rational() > 0:
                return field.dot(weights, map(field.element, known)) + log(ratio) / order
    return _plain_log(argument)
