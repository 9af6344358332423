"""What the closed forms need of a web, and the first instant of an orbit."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from ...field.terms import Term, evaluate, from_sage
from ...runtime.errors import InputError
from ...runtime.sage import QQ, SR, matrix
from ...separation.quadratics import Quadratic
from .numbers import BALLS

STEP = QQ(2) ** -100  # of time. It leaves every turning point, mirror and axis that the orbit does not stay on
LEVEL_ERROR = 1e-9  # what a point that was typed in decimals may miss a level of the energy by


class Separated(NamedTuple):
    """A Hamiltonian and a web, as Sage expressions. The first constant is the energy."""

    hamiltonian: Any
    old_coordinates: Sequence[Any]
    old_momenta: Sequence[Any]
    coordinates: Sequence[Any]
    integrals: Sequence[Any]
    constants: Sequence[Any]
    equations: Sequence[Quadratic]
    facts: Sequence[Term]  # positive functions of the parameters and of the new coordinates
    domain: Sequence[Term]  # positive functions of the parameters and of the old coordinates
    energy: Term | None  # the one level on which the equations hold
    simplify: Callable[[Any], Any]  # for functions of the old coordinates
    taken: set[str]  # the names that have a meaning

    def cometric(self) -> Any:
        """Return the matrix of the second derivatives by the momenta."""
        return matrix(SR, [[self.hamiltonian.diff(a, b) for a in self.old_momenta] for b in self.old_momenta])

    def length(self, i: int) -> Any:
        """Return ``g(dQ, dQ)`` for one coordinate: its velocity is that times its momentum, less the centre."""
        slope = matrix(SR, [[self.coordinates[i].diff(x) for x in self.old_coordinates]])
        return (slope * self.cometric() * slope.T)[0, 0]


def value(expression: Any, point: Mapping[str, Any]) -> Any:
    """Return a ball around the value of an expression."""
    return evaluate(from_sage(expression), point, BALLS, {})


class Start:
    """The constants of an orbit, and its ``point`` an instant later. There no sign is in doubt."""

    def __init__(self, web: Separated, given: Mapping[str, Any]) -> None:
        self._web, q, p, energy = web, web.old_coordinates, web.old_momenta, web.hamiltonian
        self._flow = dict(zip(map(str, (*q, *p)), [*map(energy.diff, p), *(-energy.diff(x) for x in q)]))
        given = dict(given) if web.energy is None else self._on_level(dict(given), web.energy)
        self.constants = {str(h): value(f, given) for h, f in zip(web.constants, web.integrals)}
        first = self._rates(given)
        if not all(
            x.real().is_finite() and x.imag().contains_zero() for x in (*first.values(), *self.constants.values())
        ):
            raise InputError("the Hamiltonian is singular or not real at these values")
        middle = self._rates({**given, **{x: given[x] + rate * STEP / 2 for x, rate in first.items()}})
        # The midpoint rule errs in the third order, which is far below this part of the second.
        error = max((middle[x] - first[x]).above_abs() for x in first).upper() * STEP / 2**50
        self.point = {**given, **{x: BALLS((given[x] + middle[x] * STEP).real().add_error(error)) for x in first}}
        self.positions = [value(f, self.point) for f in web.coordinates]
        rates = self._rates(self.point)
        self.velocities = [BALLS(sum(value(f.diff(x), self.point) * rates[str(x)] for x in q)) for f in web.coordinates]

    def _rates(self, point: Mapping[str, Any]) -> dict[str, Any]:
        return {x: value(rate, point) for x, rate in self._flow.items()}

    def _on_level(self, point: dict[str, Any], level: Term) -> dict[str, Any]:
        """Move the momenta onto the level by Newton's method, if they miss it by rounding only."""
        momenta, coordinates = (list(map(str, part)) for part in (self._web.old_momenta, self._web.old_coordinates))
        for _ in range(8):
            excess = value(self._web.hamiltonian, point) - evaluate(level, point, BALLS, {})
            if excess.contains_zero():
                break
            slopes = [value(self._flow[x], point) for x in coordinates]
            if not float(abs(excess).mid()) < LEVEL_ERROR * float(
                sum(abs(v * point[p]).mid() for v, p in zip(slopes, momenta))
            ):
                raise InputError(f"this web separates at the energy {level} only, and these values have another")
            step = excess / sum(v * v for v in slopes)
            point |= {p: point[p] - BALLS(step.mid()) * BALLS(v.mid()) for v, p in zip(slopes, momenta)}
        return point
