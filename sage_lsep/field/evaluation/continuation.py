"""The value of a function defined by an ordinary equation, at a second argument.

Its values at the first argument are free, and the equation ties all others to them, by an addition law or not. So the
equation is integrated in balls, by Taylor's method with a proved remainder (Corliss and Rihm, "Validating an a priori
enclosure using high-order Taylor series", 1996).
"""

from contextlib import suppress
from typing import Any

from ...runtime.control import checkpoint
from ...runtime.errors import SignError
from ...runtime.sage import QQ, ComplexBallField, PolynomialRing
from ..elements import Element, Field, Generator
from ..kinds.unknown import equations_of, state_equations, unknown_function
from .independence import closure
from .points import Point, first_instance, terms_of

ORDER, BITS = 24, 100  # a step goes as far as a series of this order is good to so many bits
MOST_STEPS = 200  # more are needed only near a singularity
BALLS = ComplexBallField(2 * BITS)
MARGIN = QQ((1, 2**20))  # around the series, within which the remainder is bounded
SERIES = PolynomialRing(BALLS, "t")


class _Flow:
    """The equations of one function, as a rational system for all generators of a field of their own."""

    def __init__(self, function: Generator) -> None:
        field, equations = Field(["s#"]), equations_of([function.element()])
        self.variable = field.coordinates[0]
        state_equations(field, equations)
        self.wanted = unknown_function(function.data[0], function.data[1], [self.variable]).generators()[0]
        self.generators = list(closure(field, [self.wanted.element()], [self.variable]))
        self.slopes = {g.index: g.element().diff(self.variable) for g in self.generators}
        unknown = [g for g in self.generators if g.is_unknown_function]
        self.is_closed = all(g.is_defined and g.args == (self.variable,) for g in unknown)

    def initial_values(self, point: Point, start: Element) -> dict[int, Any]:
        """Return the values of the generators, by index, where the variable is what ``start`` is at ``point``."""
        own = Point(self.variable.field, {}, 2 * BITS)
        for g in self.generators:
            if g.is_symbol:
                own.give(g, BALLS(point(point.field.symbol(g.data) if g.is_constant() else start)))
            elif g.is_free and self.is_closed:
                own.give(g, BALLS(point(unknown_function(g.data[0], g.data[1], [start]))))
        return {g.index: own.generator(g) for g in self.generators if self.is_closed}

    def series(self, values: dict[int, Any]) -> dict[int, Any]:
        """Return the Taylor series through ``values``, up to ``ORDER``, by Picard's iteration."""
        found = {index: SERIES(value) for index, value in values.items()}
        for length in range(1, ORDER + 1):
            checkpoint()
            slopes = {k: _series(slope, found, length) for k, slope in self.slopes.items() if slope}
            found.update(
                {k: SERIES([values[k], *(c / n for n, c in enumerate(s.list(), 1))]) for k, s in slopes.items()}
            )
        return found

    def step(self, values: dict[int, Any], rest: Any) -> tuple[dict[int, Any], Any]:
        """Go towards the end, which is ``rest`` away. Return the new values, and what is left or else ``None``."""
        series = self.series(values)
        growth = max(float(abs(s[k]).mid()) ** (1 / k) for s in series.values() for k in (ORDER - 1, ORDER))
        if not growth < float("inf"):
            raise ZeroDivisionError
        reach = QQ(2 ** (-BITS / ORDER) / max(growth, 2 ** (-BITS / ORDER)))
        series = {k: s.truncate(ORDER) for k, s in series.items()}
        for _ in range(ORDER):
            is_last = abs(rest) < reach
            length = rest if is_last else BALLS(reach if rest.real() > 0 else -reach)
            way = length.union(BALLS.zero())
            near = {k: s(way) for k, s in series.items()}
            box = {k: value + BALLS(-MARGIN).union(MARGIN) if self.slopes[k] else value for k, value in near.items()}
            last = {k: s[ORDER] for k, s in self.series(box).items()}
            # If the remainder is within the margin, the solution stays in the box.
            if all(c.is_real() and abs(c * way**ORDER) < MARGIN / 2 for c in last.values()):
                ends = {k: s(length) + last[k] * length**ORDER for k, s in series.items()}
                return ends, None if is_last else rest - length
            reach /= 2
        raise ZeroDivisionError


def _series(element: Element, generators: dict[int, Any], length: int) -> Any:
    def of_polynomial(polynomial: Any) -> Any:
        total = SERIES.zero()
        for coefficient, powers in terms_of(polynomial, element.field):
            term = SERIES(BALLS(coefficient))
            for index, exponent in powers:
                for _ in range(exponent):
                    term = term.multiplication_trunc(generators[index], length)
            total += term
        return total

    numerator, divisors = element.unexpanded()
    series = of_polynomial(numerator)
    for divisor in (divisor for divisor, exponent in divisors for _ in range(exponent)):
        series = series.multiplication_trunc(of_polynomial(divisor).inverse_series_trunc(length), length)
    return series


class _Flows(dict[Any, _Flow]):
    def __init__(self, field: Field) -> None:
        super().__init__()


def continued(point: Point, generator: Generator) -> Any:
    """Return a ball around the value at ``point``. It holds everything, if the equations cannot be followed there."""
    flows = point.field.state(_Flows)
    if all(len(left.args) == 1 for left, _ in equations_of([generator.element()])):
        # The equations may meet a singularity, or need a sign that only the user's domain gives.
        with suppress(ZeroDivisionError, SignError):
            flow = flows[generator.data] = flows.get(generator.data) or _Flow(generator)
            start = first_instance(generator).args[0]
            values, rest = flow.initial_values(point, start), BALLS(point(generator.args[0] - start))
            for _ in range(MOST_STEPS if flow.is_closed else 0):
                values, rest = flow.step(values, rest)
                if rest is None:
                    return point.balls(values[flow.wanted.index])
    return point.one / point.zero
