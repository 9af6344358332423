"""Powers, and the roots of polynomials."""

import operator
from collections.abc import Sequence
from typing import Any

import numpy

from ...runtime.errors import InputError
from ...runtime.sage import SR
from .. import polynomials
from ..elements import Element, Field, Generator
from ..evaluation.signs import add_fact, sign
from ..size import check_power
from ..unexpanded import note_base
from .exponential import exp
from .ordered_root import ordered_root, real_roots, sorted_roots
from .radicals import power
from .table import Functions, Kind, feels_assumptions, listed, on_elements


@listed
class Power(Kind):
    name, arity, is_function = "pow", 2, False
    is_positive, simple_values = True, ("1", "2", "3")

    def element(self, field: Field, args: Sequence[Element], data: Any, local: bool) -> Element:
        base, exponent = args
        if exponent.is_rational() and not local:
            check_power(base, exponent.rational())
        if exponent.is_rational() and exponent.rational().is_integer():
            if exponent.rational() > 1 and not local:
                note_base(base)
            return base ** int(exponent.rational())
        if base and not local:
            add_fact(base)
        if exponent.is_rational():
            return power(base, exponent.rational(), local)
        if not base and sign(exponent) > 0:
            return base
        return exp(exponent * on_elements(field, local).log(base), local)

    def partials(self, f: Functions, *args: Any) -> Sequence[Any]:
        base, exponent = args
        return [exponent * f.pow(base, exponent - 1), f.pow(base, exponent) * f.log(base)]

    def positive_parts(self, f: Functions, *args: Any) -> Sequence[Any]:
        return args[:1]

    def expression(self, args: Sequence[Any], data: Any) -> Any:
        base, exponent = map(SR, args)
        # A held power is evaluated again by the next product, but Sage never looks into a held sum of one term.
        if not base.is_symbol() and feels_assumptions(operator.pow, (base, exponent)):
            base = base.add(hold=True)
        return base**exponent

    def ball(self, args: Sequence[Any], data: Any, balls: Any) -> Any:
        return args[0] ** args[1]

    def array(self, args: Sequence[Any], data: Any = None) -> Any:
        return numpy.power(*args)

    def logarithmic_slope(self, generator: Generator, x: Element) -> Element:
        return generator.element().diff(x) / generator.element()


@listed
class Root(Kind):
    """``ordered_root(k, c_0, ..., c_n)``, the ``k``-th root of a polynomial."""

    name, arity = "ordered_root", None

    def element(self, field: Field, args: Sequence[Element], data: Any, local: bool) -> Element:
        if not args[0].is_rational() or args[0].rational() not in range(1, len(args) - 1):
            raise InputError("the first argument of ordered_root must count one of the roots")
        return polynomials.typed_root(polynomials.monic(list(args[1:])), int(args[0].rational()))

    def partials(self, f: Functions, *args: Any) -> Sequence[Any]:
        root = f.ordered_root(*args)
        slope = sum(k * c * root ** (k - 1) for k, c in enumerate(args[1:]) if k)
        return [0, *(-(root**k) / slope for k in range(len(args) - 1))]

    def expression(self, args: Sequence[Any], data: Any) -> Any:
        return ordered_root(*args)

    def ball(self, args: Sequence[Any], data: Any, balls: Any) -> Any:
        return sorted_roots(args[1:])[int(args[0].real().mid()) - 1]

    def array(self, args: Sequence[Any], data: Any = None) -> Any:
        return real_roots(args[1:])[..., int(args[0]) - 1]


@listed
class AnyRoot(Kind):
    """A root of its relation, no matter which. It has no formula and no value."""

    name, arity, is_function = "root", 0, False
