"""Numbers, symbols, sums, products, absolute values and signs."""

import functools
import operator
from collections.abc import Sequence
from typing import Any

import numpy

from ...runtime.sage import SR, library
from ..elements import Element, Field
from ..evaluation.signs import required_sign
from ..size import check_product
from ..terms import rational, sage_symbol
from .table import Functions, Kind, listed

LONGEST_PLAIN_SUM = 7  # Sage adds one term at a time, so a longer sum is halved


@listed
class Number(Kind):
    name, arity, is_function = "number", 0, False

    def element(self, field: Field, args: Sequence[Element], data: Any, local: bool) -> Element:
        return field.number(rational(data))

    def expression(self, args: Sequence[Any], data: Any) -> Any:
        return SR(rational(data))

    def ball(self, args: Sequence[Any], data: Any, balls: Any) -> Any:
        return balls(rational(data))

    def array(self, args: Sequence[Any], data: Any = None) -> Any:
        return numpy.float64(data)


@listed
class Symbol(Kind):
    name, arity, is_function = "symbol", 0, False
    simple_values = ("0", "1", "2", "-1", "3", "4", "1/2", "-2", "5", "7", "8", "9")

    def element(self, field: Field, args: Sequence[Element], data: Any, local: bool) -> Element:
        return field.symbol(data)

    def expression(self, args: Sequence[Any], data: Any) -> Any:
        return sage_symbol(data)


@listed
class Sum(Kind):
    name, arity, is_function = "add", None, False

    def element(self, field: Field, args: Sequence[Element], data: Any, local: bool) -> Element:
        return field.sum(args)

    def partials(self, f: Functions, *args: Any) -> Sequence[Any]:
        return [1] * len(args)

    def expression(self, args: Sequence[Any], data: Any) -> Any:
        if len(args) <= LONGEST_PLAIN_SUM:
            return SR.zero().add(*args)
        middle = len(args) // 2
        return self.expression(args[:middle], None) + self.expression(args[middle:], None)

    def ball(self, args: Sequence[Any], data: Any, balls: Any) -> Any:
        return sum(args, balls.zero())

    def array(self, args: Sequence[Any], data: Any = None) -> Any:
        return functools.reduce(operator.add, args)


@listed
class Product(Kind):
    name, arity, is_function = "mul", None, False

    def element(self, field: Field, args: Sequence[Element], data: Any, local: bool) -> Element:
        result = field.one
        for factor in args:
            if not local:
                check_product(result, factor)
            result *= factor
        return result

    def partials(self, f: Functions, *args: Any) -> Sequence[Any]:
        return [f.mul(*args[:k], *args[k + 1 :]) if len(args) > 1 else 1 for k in range(len(args))]

    def expression(self, args: Sequence[Any], data: Any) -> Any:
        return SR.one().mul(*args)

    def ball(self, args: Sequence[Any], data: Any, balls: Any) -> Any:
        return library.prod(args, balls.one())

    def array(self, args: Sequence[Any], data: Any = None) -> Any:
        return functools.reduce(operator.mul, args)


@listed
class Sign(Kind):
    name, spellings = "sgn", "sign signum"

    def element(self, field: Field, args: Sequence[Element], data: Any, local: bool) -> Element:
        return field.number(required_sign(args[0], local)) if args[0] else args[0]

    def partials(self, f: Functions, *args: Any) -> Sequence[Any]:
        return [0]

    def singular_parts(self, f: Functions, *args: Any) -> Sequence[Any]:
        return args

    def expression(self, args: Sequence[Any], data: Any) -> Any:
        # It is held even without assumptions, since a chart that is made later brings some.
        return SR(library.sgn(*args, hold=bool(args[0].variables())))

    def ball(self, args: Sequence[Any], data: Any, balls: Any) -> Any:
        return args[0] / abs(args[0])

    def array(self, args: Sequence[Any], data: Any = None) -> Any:
        return numpy.sign(*args)


@listed
class AbsoluteValue(Sign):
    name, spellings, latex = "abs", "fabs absolute", r"\left|{0}\right|"

    def element(self, field: Field, args: Sequence[Element], data: Any, local: bool) -> Element:
        return args[0] * super().element(field, args, data, local)

    def partials(self, f: Functions, *args: Any) -> Sequence[Any]:
        return [f.sgn(*args)]

    def expression(self, args: Sequence[Any], data: Any) -> Any:
        return SR(library.abs_symbolic(*args, hold=bool(args[0].variables())))

    def ball(self, args: Sequence[Any], data: Any, balls: Any) -> Any:
        return balls(abs(args[0]))

    def array(self, args: Sequence[Any], data: Any = None) -> Any:
        return numpy.abs(*args)
