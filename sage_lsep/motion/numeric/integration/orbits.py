"""A numerical orbit, and the turning values of the separation coordinates along it."""

import functools
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy

from ....field.evaluation.arrays import compute
from ....field.terms import Term, from_sage, sage_symbol, to_sage
from ....runtime.control import checkpoint, stage
from ....runtime.errors import InputError
from .landscape import Landscape, Values

MOST_STEPS = 20_000
SAMPLES_IN_A_STEP = 12
FEWEST_STEPS = 100
OPERATIONS = {"add": numpy.add, "mul": numpy.multiply, "pow": numpy.power}


class Flow:
    """Hamilton's equations for some coordinates, as a list of NumPy operations in which nothing is computed twice."""

    def __init__(self, landscape: Landscape, coordinates: Sequence[str]) -> None:
        momenta = [landscape.momentum[name] for name in coordinates]
        self.names, self._constants = [*coordinates, *momenta], landscape.constants
        self._slots = {Term("symbol", (), name): k for k, name in enumerate(self.names)}
        self._values: list[Any] = [None] * len(self.names)
        self._steps: list[tuple[int, Callable[..., Any], list[int]]] = []
        energy = to_sage(landscape.source.term)
        rates = [energy.diff(sage_symbol(p)) for p in momenta] + [-energy.diff(sage_symbol(q)) for q in coordinates]
        self._outputs = [self._slot(from_sage(rate)) for rate in rates]

    def _slot(self, term: Term) -> int:
        if term not in self._slots:
            if not set(term.symbols()) & set(self.names):
                self._values.append(compute(term, self._constants))
            else:
                is_long = term.head in ("add", "mul") and len(term.args) > 2
                args = (term._replace(args=term.args[:-1]), term.args[-1]) if is_long else term.args
                inputs = [self._slot(arg) for arg in args]
                operation = OPERATIONS.get(term.head) if len(args) == 2 else None
                self._steps.append((len(self._values), operation or functools.partial(_node, term), inputs))
                self._values.append(None)
            self._slots[term] = len(self._values) - 1
        return self._slots[term]

    def __call__(self, state: Any) -> Any:
        """Return the rates for a state, or for an array with one in each column."""
        values, rates = [*state, *self._values[len(state) :]], numpy.empty_like(state)
        for slot, operation, inputs in self._steps:
            values[slot] = operation(*[values[k] for k in inputs])
        for row, slot in enumerate(self._outputs):
            rates[row] = values[slot]
        return rates


def _node(term: Term, *arguments: Any) -> Any:
    return term.kind.array(arguments, term.data)


class Orbit(NamedTuple):
    """The coordinates and momenta until the time ``end``. ``failure`` says why that is before the time asked for."""

    path: Values
    end: float
    failure: str


def integrate(landscape: Landscape, start: Mapping[str, Any], duration: float) -> Orbit:
    """Follow the orbit from ``start`` for as long as it can be trusted."""
    from scipy.integrate import DOP853

    stage("following the orbit")
    flow, coordinates = Flow(landscape, landscape.source.coordinates), landscape.source.coordinates
    if missing := [name for name in flow.names if name not in start]:
        raise InputError(f"the orbit needs an initial value for {missing[0]}")
    pieces = [numpy.array([[start[name]] for name in flow.names], dtype=float)]
    with numpy.errstate(all="ignore"):
        initial, energy = pieces[0][:, 0], landscape.energy(start)
        if not numpy.isfinite([*flow(initial), energy]).all():
            raise InputError("the Hamiltonian is singular or not real at the start of the orbit")
        if landscape.margin({name: start[name] for name in coordinates}, is_moving=True) < 0:
            raise InputError("the orbit starts outside the domain")
        solver = DOP853(lambda _, y: flow(y), 0, initial, duration, duration / FEWEST_STEPS, rtol=1e-9, atol=1e-11)
        end, failure = 0.0, ""
        while solver.status == "running" and not failure:
            checkpoint()
            if len(pieces) > MOST_STEPS:
                failure = "it takes too many steps"
            elif solver.step() or solver.step_size < 1e-13 * duration:
                failure = "the equations of motion become singular"
            else:
                times = numpy.linspace(solver.t_old, solver.t, SAMPLES_IN_A_STEP + 1)[1:]
                piece = solver.dense_output()(times)
                inside = numpy.logical_and.accumulate(landscape.margin(dict(zip(coordinates, piece)), True) >= 0)
                pieces.append(piece[:, inside])
                end, failure = times[inside].max(initial=end), "" if inside.all() else "it leaves the domain"
        states = numpy.hstack(pieces)
    return Orbit(dict(zip(flow.names, states)), float(end), failure)


def turning_values(equation: Term, name: str, momentum: str, visited: Any, constants: Mapping[str, Any]) -> list[float]:
    """Return the nearest values on either side of ``visited`` at which the two roots in ``momentum`` meet."""
    from scipy.optimize import brentq

    def height(value: Any) -> Any:
        below, middle, above = (compute(equation, {**constants, name: value, momentum: p}) for p in (-1.0, 0.0, 1.0))
        square, linear = (above + below) / 2 - middle, (above - below) / 2
        square = numpy.where(abs(square) > 1e-13 * (abs(above) + abs(below)), square, numpy.nan)
        return (linear / square / 2) ** 2 - middle / square + 0 * value

    visited = visited[numpy.isfinite(visited)]
    if not len(visited):
        return []
    centre, found = numpy.median(visited), []
    for side in (-1, 1):
        values = centre + side * numpy.linspace(0, 3 * numpy.ptp(visited), 4000)
        negative = numpy.flatnonzero(height(values) < 0)
        if len(negative) and negative[0] and height(values[negative[0] - 1]) > 0:
            ends = values[negative[0] - 1 : negative[0] + 1]
            root = brentq(lambda value: numpy.nan_to_num(height(value), nan=1e300), *ends)
            found += [root] * bool(abs(height(root)) < 1e-3 * abs(height(ends)).max())  # a pole is no turning point
    return found
