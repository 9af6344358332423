"""The values of a function defined by equations, away from the point where they are free.

The equations tie all other values to those, by an addition law or a hidden constant. So they are integrated along a
straight line in balls, by Taylor's method with a proved remainder (Corliss and Rihm, "Validating an a priori
enclosure using high-order Taylor series", 1996).
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from ...runtime.control import checkpoint
from ...runtime.errors import SignError
from ...runtime.sage import QQ, ComplexBallField, PolynomialRing
from ..elements import Element, Field, Generator, Table
from ..kinds.unknown import equations_of, state_equations, unknown_function
from .independence import closure
from .points import Point, first_instance, terms_of

ORDER, SHARE_OF_RADIUS = 40, 2**-5  # a step is good to about 200 bits, which small ranks need
MOST_STEPS = 120  # more are needed only near a singularity
BALLS = ComplexBallField(512)
MARGIN = QQ((1, 2**20))  # around the series, within which the remainder is bounded
SERIES = PolynomialRing(BALLS, "t")


class _Flow:
    """The equations of one function, as a rational system for all generators of a field of their own."""

    def __init__(self, function: Generator) -> None:
        field = Field([f"argument#{k}" for k in range(len(function.args))])
        self.x = field.coordinates
        state_equations(field, equations_of([function.element()]))
        self.start, self._reached = first_instance(function).args, list[tuple[Any, Any, dict[int, Any]]]()
        self.generators = list(closure(field, [unknown_function(function.data[0], (), self.x)], self.x))
        self.gradients = {g.index: [g.element().diff(x) for x in self.x] for g in self.generators}
        self.is_closed = all(
            g in self.generators and (not g.is_unknown_function or (g.is_defined and first_instance(g).args == g.args))
            for g in field.support(slope for gradient in self.gradients.values() for slope in gradient)
        )

    def reached(self, point: Point, args: Sequence[Element]) -> dict[int, Any]:
        """Return the values of the generators, by index, where the arguments are what ``args`` are at ``point``."""
        values = next((v for known, other, v in self._reached if known is point.values and other == args), None)
        if values is None:
            values, way = {}, [point(a - b) for a, b in zip(args, self.start)]
            with suppress(ZeroDivisionError):  # a failure is costly too, and is kept
                values = self.followed(self._initial_values(point), way)
            self._reached.append((point.values, args, values))
        if not values:
            raise ZeroDivisionError
        return values

    def followed(self, values: dict[int, Any], way: Sequence[Any]) -> dict[int, Any]:
        """Return the values after the arguments have changed by ``way``."""
        way, rest = list(map(BALLS, way)), QQ(int(not all(w.is_zero() for w in way)))
        time = rest
        for left in range(MOST_STEPS, 0, -1):
            if not rest:
                return values
            values, time = self.step(values, way, min(rest, 2 * time), rest / left)
            rest -= time
        raise ZeroDivisionError

    def _initial_values(self, point: Point) -> dict[int, Any]:
        own, start = Point(self.x[0].field, {}, BALLS.precision()), self.start
        for g in (g for g in self.generators if g.is_free):
            if g.is_symbol:
                same = point.field.symbol(g.data) if g.is_constant() else start[self.x.index(g.element())]
            else:
                same = unknown_function(g.data[0], g.data[1], [start[self.x.index(x)] for x in g.args])
            own.give(g, BALLS(point(same)))
        return {g.index: own.generator(g) for g in self.generators}

    def series(self, values: dict[int, Any], way: Sequence[Any]) -> dict[int, Any]:
        """Return the Taylor series through ``values`` in the direction ``way``, by Picard's iteration."""
        found = {index: SERIES(value) for index, value in values.items()}
        for length in range(1, ORDER + 1):
            checkpoint()
            for k, gradient in self.gradients.items():
                slope = sum((_series(f, found, length) * w for f, w in zip(gradient, way) if f), SERIES.zero())
                found[k] = SERIES([values[k], *(c / n for n, c in enumerate(slope.list()[:length], 1))])
        return found

    def step(self, values: dict[int, Any], way: Sequence[Any], most: Any, least: Any) -> tuple[dict[int, Any], Any]:
        """Go along ``way`` for a time between ``least`` and ``most``. Return the new values, and that time."""
        series = self.series(values, way)
        growth = max(float(abs(s[k]).mid() ** (1 / k)) for s in series.values() for k in (ORDER - 1, ORDER))
        if not growth < math.inf:
            raise ZeroDivisionError
        time = most if growth * most < SHARE_OF_RADIUS else QQ(SHARE_OF_RADIUS / growth)
        series = {k: s.truncate(ORDER) for k, s in series.items()}
        while time >= least:
            times, margin = BALLS(time).union(0), BALLS(-MARGIN).union(MARGIN)
            box = {k: s(times) + margin * int(any(self.gradients[k])) for k, s in series.items()}
            last = {k: s[ORDER] * time**ORDER for k, s in self.series(box, way).items()}
            if all(c.is_real() and abs(c) < MARGIN / 2 for c in last.values()):  # so the solution stays in the box
                return {k: s(BALLS(time)) + last[k] for k, s in series.items()}, time
            time /= 2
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


class _Flows(Table[str, _Flow]):
    """The flow of each defined function, by its name."""


def continued(point: Point, generator: Generator) -> Any:
    """Return a ball around the value at ``point``. It holds everything if the equations cannot be followed there.

    Nearby points share the solution whose values are free at their centre.
    """
    flows, name = point.field.state(_Flows), generator.data[0]
    centre = point.nearby(0) if point.shift else point
    # The equations may meet a singularity, or need a sign that only the user's domain gives.
    with suppress(ZeroDivisionError, SignError):
        flow = flows[name] = flows.get(name) or _Flow(generator)
        if flow.is_closed:
            values = flow.reached(centre, generator.args)
            if point.shift:
                values = flow.followed(values, [point(arg) - centre(arg) for arg in generator.args])
            return point.balls(next(values[g.index] for g in flow.generators if g.data == generator.data))
    return point.one / point.zero
