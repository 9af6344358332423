"""The point transformation (q, p) -> (Q, P) on numbers: in ball arithmetic for one point, in doubles for arrays."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy

from ...field.terms import Term, evaluate, from_sage
from ...runtime.errors import InputError
from ...runtime.sage import ComplexBallField, RealField, matrix
from .arithmetic.linear import solve
from .arithmetic.programs import Program
from .arithmetic.wide import stacked
from .values import is_plain_number, read_array, read_arrays

WORKING_BITS = 400
RETURNED_BITS = 100


class Transform:
    """``conditions`` are expressions that must be positive."""

    def __init__(
        self, new: Sequence[Any], coordinates: Sequence[Any], momenta: Sequence[Any], conditions: Sequence[Any]
    ) -> None:
        self.new = list(map(from_sage, new))
        self.jacobian = [[from_sage(f.diff(x)) for f in new] for x in coordinates]
        self.momenta = list(map(from_sage, momenta))
        self.conditions = [(condition, from_sage(condition)) for condition in conditions]

    @cached_property
    def _program(self) -> Program:
        return Program([*self.new, *self.momenta, *(term for row in self.jacobian for term in row)])

    def _of_arrays(self, given: Mapping[str, Any]) -> tuple[tuple[Any, ...], tuple[Any, ...]]:
        """An entry is NaN where a single point would be refused, or would be complex."""
        conditions = Program(term for _, term in self.conditions if set(term.symbols()) <= given.keys())
        values, shape = read_arrays(given, [*self._program.names, *conditions.names])
        n, count = len(self.new), int(numpy.prod(shape))
        with numpy.errstate(all="ignore"):
            found = stacked(self._program(values, True), count)  # wide, since the roots cancel near a fold
            numbers = numpy.vstack([found[:n], solve(found[2 * n :].reshape(n, n, count), found[n : 2 * n])])
            is_inside = (stacked(conditions(values), count) > 0).all(axis=0)
        numbers[:, ~(is_inside & numpy.isfinite(numbers).all(axis=0))] = numpy.nan
        return tuple(numbers[:n].reshape(n, *shape)), tuple(numbers[n:].reshape(n, *shape))

    def __call__(self, given: Mapping[str, Any]) -> tuple[tuple[Any, ...], tuple[Any, ...]]:
        given = {name: value if is_plain_number(value) else read_array(name, value) for name, value in given.items()}
        if any(isinstance(value, numpy.ndarray) and value.ndim for value in given.values()):
            return self._of_arrays(given)
        balls = ComplexBallField(WORKING_BITS)
        values = {name: _ball(name, value, balls) for name, value in given.items()}
        shared: dict[Term, Any] = {}

        def value(term: Term) -> Any:
            return evaluate(term, values, balls, shared)

        try:
            for condition, term in self.conditions:
                if set(term.symbols()) <= set(values) and not value(term).real() > 0:
                    raise InputError(f"the formulas of this web need {condition} > 0, which fails at these values")
            new = [value(term) for term in self.new]
            jacobian = matrix(balls, [[value(term) for term in row] for row in self.jacobian])
            momenta = (~jacobian * matrix(balls, [[value(p)] for p in self.momenta])).list()
        except InputError:
            raise
        except (ValueError, ZeroDivisionError):
            raise InputError("the separation coordinates are singular at these values") from None
        return tuple(map(_number, new)), tuple(map(_number, momenta))


def _ball(name: str, value: Any, balls: Any) -> Any:
    if isinstance(value, numpy.ndarray | numpy.generic):
        value = value.item()
    if isinstance(value, float) and not numpy.isfinite(value):
        raise InputError(f"the value of {name} is missing or not finite")
    try:
        return balls(value)
    except (TypeError, ValueError):
        raise InputError(f"the value of {name} must be a number, not {value!r}") from None


def _number(ball: Any) -> Any:
    if not ball.real().is_finite() or ball.rad() > 2.0**-RETURNED_BITS * (1 + abs(ball.mid())):
        raise InputError("the separation coordinates are singular at these values")
    real = RealField(RETURNED_BITS)
    return real(ball.real().mid()) if ball.imag().contains_zero() else real.complex_field()(ball.mid())
