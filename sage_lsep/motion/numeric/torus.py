"""Turning points, actions, frequencies and angles, at one precision."""

import functools
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy

from ...field.calculus import gradient
from ...field.elements import Element
from ...field.factoring import factors
from ...field.linear import independent
from ...field.terms import Term, from_sage, to_sage
from ...runtime.errors import UndecidedError
from ...runtime.sage import SR
from ...separation.quadratics import Quadratic
from . import cycles
from .arithmetic.programs import Program
from .arithmetic.wide import filled, rough
from .axes import Axis, Walls
from .ends import Fate, Orbits, Range, find_range
from .folds import Mirrors, closed_cycles, find_mirrors, in_old_coordinates, side_function

TURN = 2 * numpy.pi


class Formulas(NamedTuple):
    """What the motion needs of a web."""

    hamiltonian: Any
    old_coordinates: Sequence[Any]
    old_momenta: Sequence[Any]
    coordinates: Sequence[Any]
    integrals: Sequence[Any]
    constants: Sequence[Any]
    equations: Sequence[Quadratic]
    element: Callable[[Any], Element]  # the exact form of a function on the domain
    has_one_energy: bool = False


class Outcome(NamedTuple):
    """A pair of numbers for each coordinate and orbit; the fate of each orbit, and the coordinate that decided it."""

    numbers: Any  # the two turning points, the action and the frequency, or the action and the angle
    fate: Any
    culprit: Any


def _dot(left: Sequence[Term], right: Sequence[Term]) -> Term:
    zero = from_sage(0)
    return Term("add", (zero, *(Term("mul", pair) for pair in zip(left, right) if zero not in pair)))


def _hides_kink(web: Formulas, radicand: Term) -> bool:
    """Whether a nested root may touch zero on a surface, as that of ``r + x`` does, across the coordinate lines."""
    if not any(n.head == "pow" and n.args[1].head == "number" and n.args[1].data % 1 for n in radicand.walk()):
        return False
    value, old = web.element(to_sage(radicand)), list(map(web.element, web.old_coordinates))
    doubled = [f for f, exponent in factors(value.numerator().norm())[1] if exponent % 2 == 0]
    if not any(len(f.coefficients(x.generators()[0])) % 2 == 0 for f in doubled for x in old):
        return False
    # The root of a function of one coordinate shows in the equation of that coordinate.
    slopes = [gradient(web.element(f), old) for f in web.coordinates]
    return all(len(list(independent([gradient(value, old), slope]))) == 2 for slope in slopes)


def _fences(web: Formulas) -> list[list[Term]]:
    """For each coordinate, functions of it that vanish at a kink of H or at the end of its formula's range."""
    fences: list[list[Term]] = []
    for value, equation in zip(map(from_sage, web.coordinates), web.equations):
        x = from_sage(equation.coordinate)
        is_root = value.head == "pow" and value.args[1] == from_sage(SR(1) / 2)
        ranges = {"arccos": [Term("sin", (x,))], "arcsin": [Term("cos", (x,))], "abs": [x]}
        fences.append([x] if is_root else ranges.get(value.head, []))
    old, own = set(map(str, web.old_coordinates)), list(map(str, web.coordinates))
    for node in from_sage(web.hamiltonian).walk():
        is_kink = node.head in ("abs", "sgn")
        is_root = node.head == "pow" and node.args[1].head == "number" and node.args[1].data.denominator > 1
        if (is_kink or is_root) and (held := sorted(old & set(node.args[0].symbols()))):
            if len(held) == 1 and held[0] in own:
                i = own.index(held[0])
                fences[i].append(node.args[0].replace_symbols({held[0]: from_sage(web.equations[i].coordinate)}))
            elif is_kink or _hides_kink(web, node.args[0]):
                raise UndecidedError(f"it is not known whether an orbit stays clear of the kink of {node}")
    return fences


class Torus:
    """The compiled formulas of a web."""

    def __init__(self, web: Formulas) -> None:
        self.web, self.size = web, len(web.equations)
        self.phase_names = list(map(str, (*web.old_coordinates, *web.old_momenta)))
        self.axes = [Axis(e, web.constants, fences) for e, fences in zip(web.equations, _fences(web))]
        self.moving = [i for i, e in enumerate(web.equations) if not e.is_ignorable()]
        momenta = {e.linear_integral(web.constants) for e in web.equations}
        self._quadratic = [k for k in range(self.size) if k not in momenta]
        velocity = [web.hamiltonian.diff(p) for p in web.old_momenta]
        cometric = [[from_sage(v.diff(p)) for p in web.old_momenta] for v in velocity]
        slopes = [[from_sage(f.diff(x)) for x in web.old_coordinates] for f in web.coordinates]
        rates = [_dot(row, list(map(from_sage, velocity))) for row in slopes]
        lengths = [_dot(row, [_dot(line, row) for line in cometric]) for row in slopes]
        self._state = Program([*web.integrals, *web.coordinates])
        self._rates = Program([*rates, *lengths])
        used = {*self._state.names, *self._rates.names, *(n for a in self.axes for n in a.jet.names + a.centre.names)}
        new = {*map(str, web.constants), *(axis.name for axis in self.axes)}
        self.parameters = sorted(used - new - set(self.phase_names))
        self._known_walls: tuple[Any, Any] = None, None
        self._sides: dict[tuple[Any, ...], Program] = {}

    def label(self, i: int) -> str:
        """Return a coordinate as a message names it."""
        formula, name = str(self.web.coordinates[i]), self.axes[i].name
        return formula if formula in self.phase_names else f"{name} = {formula}" if len(formula) < 50 else name

    def _walls(self, values: Mapping[str, Any]) -> tuple[dict[int, Walls], Mirrors]:
        given = {name: rough(values[name]) for name in self.parameters}
        count = max((numpy.size(v) for v in given.values()), default=1)
        key = [numpy.asarray(v).tobytes() for v in given.values()]
        if self._known_walls[0] != key:
            walls = {i: self.axes[i].walls(given, count) for i in self.moving}
            mirrors = find_mirrors(list(walls.values()), self._quadratic) if walls else Mirrors([], [])
            self._known_walls = key, (walls, mirrors)
        return self._known_walls[1]

    def _start(self, values: Mapping[str, Any], is_wide: bool, count: int) -> tuple[Orbits, list[Any], Any, Any]:
        """The constants, the coordinates, and the two factors of each ``P - centre = (dQ/dt) / g(dQ, dQ)``."""
        n, names = self.size, list(map(str, self.web.constants))
        state, errors = self._state.with_errors(values, is_wide, {})
        state = [filled(f, count) for f in state]
        constants = {**{name: values[name] for name in self.parameters}, **dict(zip(names, state))}
        rates = numpy.array([filled(rough(f), count) for f in self._rates(values, is_wide)])
        return Orbits(constants, dict(zip(names, errors)), is_wide), state[n:], rates[:n], rates[n:]

    def energy(self, values: Mapping[str, Any]) -> Any:
        """Return the value of H."""
        return rough(self._state(values, True)[0])

    def ignorable_momenta(self, values: Mapping[str, Any], count: int) -> Any:
        """Return the constant momenta, a row for each."""
        orbits, start, rate, length = self._start(values, True, count)
        rows = [
            cycles.centre(axis, orbits, start[i])[0] + (0 if axis.is_linear else rate[i] / length[i])
            for i, axis in enumerate(self.axes)
            if i not in self.moving
        ]
        return numpy.array([filled(row, count) for row in rows]).reshape(-1, count)

    def _obeys(self, i: int, orbits: Orbits, x: Any, offset: Any, walls: Walls | None) -> Any:
        """Whether the separated equation holds at the start, as it may not on another branch of its roots."""
        axis = self.axes[i]
        (square,), (noise,) = axis.square.with_errors({**orbits.values, axis.name: x}, orbits.is_wide, orbits.errors)
        slack = 1e-6 * abs(rough(square)) + noise * (1e26 if orbits.is_wide else 1e10)
        holds = abs(offset * offset - rough(square)) <= slack
        if walls is not None:  # on a fold both sides are infinite
            gaps, size = abs(walls.position.high - rough(x)), numpy.fmax.reduce(abs(walls.position.high), 0, initial=0)
            holds |= ((walls.order == 1) & (gaps <= 1e-8 * size)).any(axis=0)
        return holds | axis.is_linear

    def attempt(
        self, question: str, values: Mapping[str, Any], is_wide: bool, count: int, is_cautious: bool = False
    ) -> Outcome:
        """Answer for ``count`` orbits; the fate ``UNRESOLVED`` says that this precision is not enough."""
        orbits, start, rate, length = self._start(values, is_wide, count)
        offset, (walls, mirrors) = rate / length, self._walls(values)
        ranges = {i: find_range(self.axes[i], orbits, walls[i], start[i], is_cautious) for i in self.moving}
        fates = numpy.zeros((self.size, count), dtype=int)
        for i in range(self.size):
            fates[i] = ranges[i].fate if i in ranges else Fate.BOUND
            doubt = numpy.where(numpy.isfinite(offset[i]), Fate.OFF_THE_WEB, Fate.UNRESOLVED)
            fates[i] = numpy.where(self._obeys(i, orbits, start[i], offset[i], walls.get(i)), fates[i], -doubt)
        # An equation that fails spoils every other conclusion.
        fates = numpy.where((fates < 0).any(axis=0), -fates.clip(None, 0), fates)
        fate = fates.max(axis=0)
        ranges = {i: found._replace(fate=fate) for i, found in ranges.items()}
        hardness = numpy.max([numpy.zeros(count), *(found.hardness for found in ranges.values())], axis=0)
        is_sharp = hardness * cycles.PANEL_ROUNDING < cycles.MOST_ROUNDING
        if question == "turning_points":
            numbers, is_good = filled([[[-numpy.inf]], [[numpy.inf]]], (2, self.size, count)), fate == Fate.BOUND
            for i, found in ranges.items():
                numbers[:, i] = numpy.where(found.rotates, numbers[:, i], rough(found.ends))
                rows = cycles.across(functools.partial(cycles.branch, self.axes[i]), orbits, found, self.size + 1)
                is_good &= numpy.isfinite(rows).all(axis=0) | (is_cautious & (hardness < 1e-6))
            is_sharp = hardness < 1e-6
        else:
            numbers = self._on_torus(question, values, orbits, start, offset, ranges, mirrors, fate == Fate.BOUND)
            is_good = numpy.isfinite(numbers).all(axis=(0, 1))
        failure = numpy.where(is_sharp & (not is_cautious), Fate.SUSPECT, Fate.UNRESOLVED)
        return Outcome(numbers, numpy.where(is_good | (fate != Fate.BOUND), fate, failure), fates.argmax(axis=0))

    def _on_torus(
        self,
        question: str,
        values: Mapping[str, Any],
        orbits: Orbits,
        start: list[Any],
        offset: Any,
        ranges: Mapping[int, Range],
        mirrors: Mirrors,
        is_bound: Any,
    ) -> Any:
        n, count = self.size, len(is_bound)
        table = numpy.empty((n, n + 1, count))  # each cycle's action and its gradient by the constants
        scale, phase = numpy.ones((n, count)), numpy.zeros((n, count))
        for i, axis in enumerate(self.axes):
            if i in ranges:
                table[i], part = _cycle(axis, orbits, ranges[i], start[i], offset[i], question == "angles", n + 1)
                phase += part
                continue
            table[i] = [filled(row, count) for row in cycles.centre(axis, orbits, start[i])]
            if not axis.is_linear:  # the gradient is multiplied by P, so that it stays finite where P is zero
                slopes = axis.gradient(orbits.values, orbits.is_wide)[1:]
                table[i, 1:] = table[i, 1:] * offset[i] + [filled(rough(f), count) / 2 for f in slopes]
                table[i, 0], scale[i] = table[i, 0] + offset[i], offset[i]
        crossed = numpy.zeros((2, n, count), dtype=numpy.int64)
        for i, bits, has_focus in zip(self.moving, *mirrors):
            columns = numpy.arange(count) % bits.shape[1]
            crossed[:, i] = bits[ranges[i].walls, columns] * is_bound
            is_lone = crossed[:, i].all(axis=0) & ~has_focus[ranges[i].walls, columns].any(axis=0)
            if is_lone.any():
                raise UndecidedError(
                    f"{self.axes[i].name} runs between two folds, and nothing shows after how many passes the orbit "
                    "closes: write the Hamiltonian with an angle for this coordinate"
                )
        if self.web.has_one_energy and ((crossed > 0).sum(axis=(0, 1)) > 1).any():
            raise UndecidedError("the orbit meets several folds, and on one level of the energy their foci are unknown")
        actions, flips = numpy.where(numpy.isfinite(table).all(axis=1), table[:, 0], numpy.nan), crossed[0] ^ crossed[1]
        if self.web.has_one_energy:
            return _in_closed_cycles(actions, 0 * actions, flips, None)
        if question != "angles":
            return _in_closed_cycles(
                actions, scale * _solve(table[:, 1:], filled(numpy.eye(n, 1), (n, count))), flips, None
            )
        angles = scale * _solve(table[:, 1:], phase) + [
            0 * phase[0] if i in ranges else rough(x) for i, x in enumerate(start)
        ]
        sheet = self._sheet(values, orbits.is_wide, crossed) ^ numpy.bitwise_xor.reduce(crossed[1] * (offset < 0))
        return _in_closed_cycles(actions, angles, flips, sheet)

    def _sheet(self, values: Mapping[str, Any], is_wide: bool, crossed: Any) -> Any:
        """The set of mirrors, among those that an orbit crosses, on whose negative side it starts."""
        (walls, mirrors), met = self._walls(values), numpy.bitwise_or.reduce(crossed, axis=(0, 1))
        sheet = numpy.zeros_like(met)
        if not met.any():
            return sheet
        table = numpy.vstack([bits[:-1] for bits in mirrors.bits])
        for pattern in numpy.unique(table, axis=1).T:
            applies = (table == pattern[:, None]).all(axis=0)
            for bit in set(pattern.tolist()) - {0}:
                if (wanted := applies & (met & bit != 0)).any():
                    side = self._side(tuple(pattern == bit), walls, values, int(applies.argmax()))
                    sheet |= bit * (wanted & (rough(side(values, is_wide)[0]) < 0))
        return sheet

    def _side(
        self, members: tuple[bool, ...], walls: Mapping[int, Walls], values: Mapping[str, Any], column: int
    ) -> Program:
        """A function of the old coordinates that changes sign across the mirror of these walls."""
        if members not in self._sides:
            rows = [(i, w.position.high[k, column]) for i, w in walls.items() for k in range(len(w.order))]
            at = {
                name: numpy.ravel(rough(values[name]))[column % numpy.size(rough(values[name]))]
                for name in self.parameters
            }
            parts = {}
            for i in walls:
                own = [position for (j, position), is_member in zip(rows, members) if j == i and is_member]
                for piece in self.axes[i].vanishing_at(own, at):
                    part = in_old_coordinates(piece, self.axes[i].symbol, self.web.coordinates[i])
                    parts[str(part)] = part
            self._sides[members] = Program([side_function(SR.one().mul(*parts.values()), self.web.element)])
        return self._sides[members]


def _cycle(
    axis: Axis, orbits: Orbits, found: Range, x: Any, offset: Any, with_phase: bool, rows: int
) -> tuple[Any, Any]:
    """The action of one cycle with its gradient, and the gradient of the integral of P dQ up to the start."""
    branch, centre = (functools.partial(f, axis) for f in (cycles.branch, cycles.centre))
    sense = 0.0 if axis.is_linear else numpy.sign(offset)
    half = cycles.across(branch, orbits, found, rows)
    total, phase = half * numpy.where(found.rotates, sense, 2), numpy.zeros_like(half)
    if with_phase:
        part = cycles.up_to(branch, orbits, found, x, half)
        phase = numpy.where(found.rotates, sense * part, numpy.where(offset < 0, 2 * half - part, part))
    if axis.has_centre:  # it cancels over a libration
        chosen = numpy.flatnonzero((found.fate == 0) & (found.rotates | with_phase))
        if len(chosen):
            own, low = orbits.only(chosen), found.ends[0][chosen]
            if with_phase:
                phase[:, chosen] += cycles.from_end(centre, own, low, x[chosen] - low)
            if found.rotates.any():
                total[:, chosen] += (
                    cycles.from_end(centre, own, low, found.ends[1][chosen] - low) * found.rotates[chosen]
                )
    return total / TURN, phase[1:]


def _in_closed_cycles(actions: Any, duals: Any, flips: Any, sheet: Any) -> Any:
    """Actions, and frequencies or angles, in a basis of the torus. ``sheet`` tells which pass is under way."""
    numbers, is_left = numpy.array([actions, duals]), numpy.ones(flips.shape[1], dtype=bool)
    while is_left.any():  # once for each kind of orbit
        kind = flips[:, is_left.argmax()]
        chosen = (flips == kind[:, None]).all(axis=0)
        is_left &= ~chosen
        basis, echelon = closed_cycles(kind.tolist())
        for mirrors, cycle in () if sheet is None else echelon:
            is_behind = chosen & (sheet & mirrors & -mirrors != 0)
            duals, sheet = duals + TURN * cycle[:, None] * is_behind, sheet ^ mirrors * is_behind
        if echelon:
            numbers = numpy.where(chosen, [basis @ actions, numpy.linalg.inv(basis).T @ duals], numbers)
    return numbers


def _solve(gradients: Any, right: Any) -> Any:
    """The weights by which the rows of ``gradients`` add up to ``right``, for each orbit; NaN if they are singular."""
    matrices = gradients.transpose(2, 1, 0).copy()
    is_bad = ~(abs(numpy.linalg.det(matrices)) > 0) | ~numpy.isfinite(matrices).all(axis=(1, 2))
    matrices[is_bad] = numpy.eye(len(gradients))
    return numpy.where(is_bad, numpy.nan, numpy.linalg.solve(matrices, right.T[..., None])[..., 0].T)
