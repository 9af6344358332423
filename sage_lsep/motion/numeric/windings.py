"""What a turn of an angle adds to the coordinate and to the gauge.

An action is the integral of p dq = P dQ + d(chi) round a closed curve, over 2 pi. So it is P times what Q gains in a
turn, plus what chi gains, which is the flux of a magnetic line that the curve encloses.
"""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy

from ...field.formulas import derivative, written_out
from ...field.kinds.angles import Arctangent, PolarAngle
from ...field.terms import Term, from_sage, number, to_sage
from ...runtime.errors import UndecidedError
from ...runtime.sage import SR
from .arithmetic.forms import dot, product
from .arithmetic.programs import Program
from .arithmetic.wide import only, rough, stacked
from .chart import Chart
from .formulas import Formulas
from .status import TURN

SAMPLES = 96  # points of a turn, between which no angle may gain a quarter of a turn
TRIALS = 4


def _plain(term: Term) -> Term:
    term = written_out(term)
    return term._replace(args=tuple(map(_plain, term.args)))


def continued(term: Term, names: Sequence[str]) -> Term:
    """Return the formula with ``arctan(y/x)`` as the angle of the point ``(x, y)``, which has no cut at x = 0."""
    if isinstance(term.kind, Arctangent):
        top, bottom = map(from_sage, to_sage(_plain(term.args[0])).numerator_denominator())
        return Term(PolarAngle.name, (top, bottom)) if set(bottom.symbols()) & set(names) else term
    return (
        term._replace(args=tuple(continued(arg, names) for arg in term.args)) if term.head in ("add", "mul") else term
    )


def angle_weights(term: Term, names: Sequence[str]) -> dict[Term, Term]:
    """Return the polar angles that a function of these coordinates holds with constant factors, and those factors."""
    found: dict[Term, Term] = {}
    for summand in term.summands():
        factors = summand.args if summand.head == "mul" else (summand,)
        varying = [factor for factor in factors if set(factor.symbols()) & set(names)]
        if len(varying) == 1 and isinstance(varying[0].kind, PolarAngle):
            weight = product(*(factor for factor in factors if factor is not varying[0]))
            found[varying[0]] = Term("add", (found.get(varying[0], number(0)), weight))
    return found


class Windings:
    """``coordinates`` are the formulas, continued past their cuts. ``ignorable`` numbers some of them."""

    def __init__(self, web: Formulas, coordinates: Sequence[Term], ignorable: Sequence[int]) -> None:
        self._web, self._coordinates, self._names = web, coordinates, list(map(str, web.old_coordinates))
        self._ignorable, self._gauge = ignorable, continued(from_sage(web.gauge), self._names)
        self.weights = {i: w for i, f in enumerate(coordinates) if (w := angle_weights(f, self._names))}
        self.jumps = {i: product(number(2), Term("pi"), next(iter(w.values()))) for i, w in self.weights.items()}
        self._known: dict[int, Program] = {}
        for i in ignorable:
            angles = [node for node in coordinates[i].walk() if node.kind.is_angle]
            if any(
                set(node.symbols()) & set(self._names) and not isinstance(node.kind, Arctangent | PolarAngle)
                for node in angles
            ):
                raise UndecidedError(f"the formula {coordinates[i]} does not follow its angle through a whole turn")

    def __call__(self, i: int, values: Mapping[str, Any], period: Any) -> list[Any]:
        """Return the gain of a coordinate in a turn over 2 pi, or 0 if it is no angle; and the mean of d(chi)/dQ.

        ``period`` is that of a coordinate that rotates.
        """
        if i not in self._known:
            self._known[i] = Program(self._formulas(i, values, period))
        return list(map(rough, self._known[i](values)))

    def _formulas(self, i: int, values: Mapping[str, Any], period: Any) -> tuple[Term, Term]:
        own, weights, fluxes = self._coordinates[i], self.weights.get(i, {}), angle_weights(self._gauge, self._names)
        if own.data in self._names:
            linear = [s for s in self._gauge.summands() if not angle_weights(s, self._names)]
            slopes = from_sage(sum((to_sage(s).diff(to_sage(own)) for s in linear), SR.zero()).expand()).summands()
            steady = Term("add", (number(0), *(s for s in slopes if not set(s.symbols()) & set(self._names))))
            fluxes = {angle: w for angle, w in fluxes.items() if own.data in angle.symbols()}
            if not fluxes:
                return number(0), steady
            length = TURN if i in self._ignorable else period
            turns = self._turns(i, values, number(1), length / TURN, list(fluxes), is_closed=False)[1]
            return number(0), Term("add", (steady, dot(list(fluxes.values()), turns)))
        if not weights:
            return number(0), number(0)
        (angle, weight), *others = weights.items()
        is_linear = all(
            not set(derivative(arg, x).symbols()) & set(self._names) for arg in angle.args for x in self._names
        )
        if is_linear and not others and fluxes.keys() <= {angle} and len(own.summands()) == 1:
            multiple, turns = number(1), [number(1)] * len(fluxes)
        else:
            multiple, turns = self._turns(i, values, weight, 2.0, list(fluxes), is_closed=True)
        gain = product(multiple, Term("abs", (weight,)))
        return gain, product(dot(list(fluxes.values()), turns), Term("pow", (weight, number(-1))))

    def _turns(
        self, i: int, values: Mapping[str, Any], weight: Term, length: Any, angles: Sequence[Term], is_closed: bool
    ) -> tuple[Term, list[Term]]:
        """Go along a coordinate by ``2 pi length weight``, or until back at the start if the curve ``is_closed``.

        Return how far that was, and the mean rate of each of ``angles``; both in units of the weight.
        """
        chart, program = Chart(self._web, self._coordinates, self.jumps), Program([weight, *self._coordinates, *angles])
        count = max(numpy.size(rough(value)) for value in values.values())
        shares = numpy.linspace(0, 1, 2 * SAMPLES + 1)
        for trial in range(TRIALS):
            at = {name: rough(v) for name, v in only(values, trial * count // TRIALS).items()}
            for k, name in enumerate(self._names if trial and not self._web.constraints else ()):
                at[name] = at[name] * (1 + 0.01 * trial) + 0.01 * trial * numpy.sin(k + 1)  # off an axis or a mirror
            size, *start = stacked(program(at), 1)[: len(self._coordinates) + 1]
            way = numpy.eye(len(start))[:, i, None] * TURN * numpy.ravel(length)[0] * size * shares
            q = chart.follow(
                at,
                stacked((at[name] for name in self._names), len(shares)),
                lambda share, chosen: start + way[:, chosen] * share,  # noqa: B023
                2 * TURN * shares,
                0 * way,
            )
            if numpy.isfinite(q).all():
                gaps = abs(numpy.sin((q - q[:, :1]) / 2)).max(axis=0) / abs(numpy.sin((q - q[:, :1]) / 2)).max()
                ends = (
                    [k for k in (SAMPLES // 2, SAMPLES, 2 * SAMPLES) if gaps[k] < 1e-6] if is_closed else [2 * SAMPLES]
                )
                if not ends:
                    return number(0), [number(0)] * len(angles)
                along = stacked(program(at | dict(zip(self._names, q))), len(shares))[len(start) + 1 :, : ends[0] + 1]
                way_length = numpy.ravel(length)[0] * shares[ends[0]]
                rates = ((numpy.diff(along) + TURN / 4) % (TURN / 2) - TURN / 4).sum(axis=1) / (TURN * way_length)
                return number(Fraction(way_length)), [number(Fraction(r).limit_denominator(1000)) for r in rates]
        raise UndecidedError(f"the coordinate {self._coordinates[i]} could not be followed through a turn")
