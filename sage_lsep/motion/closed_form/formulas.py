"""The formulas of one orbit: their values, and their check by substitution."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ...runtime.control import checkpoint
from ...runtime.errors import UndecidedError
from ...runtime.sage import QQ, matrix
from .axis import ELSEWHERE
from .numbers import BALLS, LARGEST_PLAIN, at, rounded, solve, written_out
from .start import Separated, value

KEPT_BITS = 256
CHECKED_AT = (-0.31, 0.43, 0.87)  # parts of the range of s


class Section(NamedTuple):
    """How one symbol is found. Each step is a symbol and its formula, in the symbols of earlier steps."""

    potentials: list[tuple[Any, Any, Any]]  # a coordinate, a clock, and the square of the derivative
    change: list[tuple[Any, Any]]  # u as a function of the coordinate
    roots: list[tuple[Any, Any]]  # named constants, with their formulas or None
    steps: list[tuple[Any, Any]]


class Formulas(NamedTuple):
    """An orbit. ``values`` has the real and imaginary part of each constant, by name."""

    parameter: Any
    rate: Any
    time: Any  # a symbol, or None if the web has one energy
    sections: list[Section]
    coordinates: list[Any]
    values: dict[str, tuple[Any, Any]]
    interval: tuple[float, float]
    span: float  # a length of s over which something happens

    def balls(self) -> dict[str, Any]:
        """Return the constants."""
        return {name: BALLS(*parts) for name, parts in self.values.items()}

    def in_parameter(self, expression: Any, bits: int) -> Any:
        """Return a formula in ``s`` and floating-point numbers alone."""
        numbers = {name: rounded(ball, bits) for name, ball in self.balls().items()}
        numbers |= {name: x for name, (x, y) in self.values.items() if not y and QQ(x).height() <= LARGEST_PLAIN}
        return written_out(expression, (step for section in self.sections for step in section.steps), numbers)

    def samples(self) -> list[Any]:
        """Return some values of ``s`` at which the formulas hold."""
        ends = [min(abs(self.interval[part > 0]), self.span) * part for part in CHECKED_AT]
        return [BALLS(end).real().mid().exact_rational() for end in ends]

    def point(self, s: Any, bits: int) -> list[Any]:
        """Return the coordinates, and then the time, as balls whose centres are computed with ``bits``."""
        known = {**self.balls(), str(self.parameter): BALLS(s)}
        for symbol, formula in (step for section in self.sections for step in section.steps):
            checkpoint()
            known[str(symbol)] = BALLS(at(formula, known, bits).n(bits))
        return [BALLS(at(f, known, bits).n(bits)) for f in (*self.coordinates, *[self.time] * (self.time is not None))]


def check(formulas: Formulas, web: Separated, given: Mapping[str, Any], constants: Mapping[str, Any]) -> None:
    """Substitute: the formulas start at the point, and all integrals keep their values along them (Jacobi)."""
    q, p, step = list(map(str, web.old_coordinates)), list(map(str, web.old_momenta)), formulas.samples()[1] / 2**80
    cometric, drift = web.cometric(), [web.hamiltonian.diff(y) for y in web.old_momenta]

    def widened(balls: Sequence[Any]) -> list[Any]:
        error = max(abs(x).mid() for x in balls) / 2**60 + QQ(2) ** -200
        return [BALLS(x.real().add_error(error), x.imag().add_error(error)) for x in balls]

    before, after = (formulas.point(s, KEPT_BITS) for s in (0, formulas.samples()[1]))
    first = widened([*before[: len(q)], *after[: len(q)]])
    holds = all((x - given[name]).contains_zero() for x, name in zip(first, q))
    for s in formulas.samples():
        before, after = (formulas.point(s + k * step, KEPT_BITS) for k in (-1, 1))
        point = {**constants, **given, **dict(zip(q, widened(before[: len(q)]))), **dict.fromkeys(p, BALLS(0))}
        rate = value(formulas.rate, point)
        velocity = widened([(b - a) / (2 * step) / rate for a, b in zip(before, after)])
        holds &= formulas.time is None or (velocity[-1] - 1).contains_zero()
        rows = matrix(BALLS, [[value(entry, point) for entry in row] for row in cometric.rows()])
        momenta = solve(zip(map(list, rows), (v - value(f, point) for v, f in zip(velocity, drift))), len(q))
        point |= dict(zip(p, momenta or ()))
        holds &= all(
            (value(f, point) - constants[str(h)]).contains_zero() for h, f in zip(web.constants, web.integrals)
        )
    if not holds:
        raise UndecidedError(f"the closed form of this orbit failed its check by substitution; {ELSEWHERE}")
