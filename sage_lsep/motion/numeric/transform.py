"""The point transformation (q, p) -> (Q, P) on numbers, in ball arithmetic."""

from collections.abc import Mapping, Sequence
from typing import Any

from ...field.terms import Term, evaluate, from_sage
from ...runtime.errors import InputError
from ...runtime.sage import ComplexBallField, RealField, matrix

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

    def __call__(self, given: Mapping[str, Any]) -> tuple[tuple[Any, ...], tuple[Any, ...]]:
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
    try:
        return balls(value)
    except (TypeError, ValueError):
        raise InputError(f"the value of {name} must be a number, not {value!r}") from None


def _number(ball: Any) -> Any:
    if not ball.real().is_finite() or ball.rad() > 2.0**-RETURNED_BITS * (1 + abs(ball.mid())):
        raise InputError("the separation coordinates are singular at these values")
    real = RealField(RETURNED_BITS)
    return real(ball.real().mid()) if ball.imag().contains_zero() else real.complex_field()(ball.mid())
