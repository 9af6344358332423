"""The compiled formulas of a web, and the ranges of its coordinates on given orbits."""

import functools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy

from ...field.terms import from_sage, number
from ...runtime.errors import UndecidedError
from .arithmetic.forms import dot
from .arithmetic.programs import ROUNDING, Program
from .arithmetic.wide import filled, only, rough, stacked, where
from .chart import Chart, Momenta
from .formulas import Formulas, fences
from .paths import centre
from .ranges.axes import Axis, Walls
from .ranges.ends import Range, find_range
from .ranges.folds import Folds, Mirror
from .status import Mode, Orbits, Status
from .windings import Windings, angle_weights, continued

OFF_THE_CONSTRAINT = 1e-9  # a point that is nearer than this share of its size is moved onto it
# A coordinate is at rest if the force on it is within this many roundings of the given doubles.
AT_REST = 8
SLOW = 1e-9  # and it is asked only if its momentum is below this share of the others
RIGID = 1e250  # the stiffness at the point of a V. It stands for infinity, which would spoil sums of cycles


class Batch(NamedTuple):
    """Some orbits. Arrays have a row for each coordinate, and dictionaries an entry for each that is not ignorable."""

    values: Mapping[str, Any]  # the user's
    orbits: Orbits
    start: Sequence[Any]
    rate: Any  # dQ/dt
    offset: Any  # P less its centre; for a coordinate at rest, the root of -(P^2)''/2
    walls: Mapping[int, Walls]
    mirrors: Mapping[int, Any]  # the bit and the presence of a focus for each wall, and last for a turning point
    ranges: Mapping[int, Range]
    status: Any

    def only(self, chosen: Any) -> "Batch":
        """Return those at some positions."""
        return Batch(
            only(self.values, chosen),
            self.orbits.only(chosen),
            [x[chosen] for x in self.start],
            self.rate[:, chosen],
            self.offset[:, chosen],
            {i: walls.only(chosen) for i, walls in self.walls.items()},
            {i: table if table.shape[-1] == 1 else table[..., chosen] for i, table in self.mirrors.items()},
            {i: found.only(chosen) for i, found in self.ranges.items()},
            self.status[:, chosen],
        )

    def verdict(self, *allowed: Status) -> tuple[Any, Any]:
        """Return the status of each orbit, for a question that has an answer in these cases, and its coordinate."""
        status = numpy.where(numpy.isin(self.status, allowed), Status.BOUND, self.status)
        return status.max(axis=0), status.argmax(axis=0)

    def signature(self) -> Any:
        """Return whole numbers, a column for each orbit, that agree where the coordinates move alike."""
        rows = [numpy.zeros((1, self.rate.shape[1]), int)]
        for i, found in self.ranges.items():
            table = self.mirrors[i].reshape(-1, self.mirrors[i].shape[-1])
            rows += [found.mode, found.walls, found.is_closed, table + rows[0]]
        return numpy.vstack(rows)

    def families(self, is_wanted: Any) -> Iterator[tuple[Any, "Batch"]]:
        """Yield the positions and the batch of each set of orbits that move alike."""
        signature, is_left = self.signature(), is_wanted.copy()
        while is_left.any():
            chosen = numpy.flatnonzero(is_left & (signature == signature[:, is_left.argmax(), None]).all(axis=0))
            is_left[chosen] = False
            yield chosen, self if len(chosen) == len(is_left) else self.only(chosen)

    def crossed(self, i: int) -> list[int]:
        """Return, for a family, the mirror at the lower end of a coordinate and that at the upper, or 0."""
        found = self.ranges.get(i)
        return [0, 0] if found is None else (self.mirrors[i][0, found.walls[:, 0], 0] * found.is_closed[:, 0]).tolist()

    def mode(self, i: int) -> Mode | None:
        """Return, for a family, how a coordinate moves; ``None`` if it is ignorable."""
        return Mode(self.ranges[i].mode[0]) if i in self.ranges else None


class Torus:
    """The compiled formulas of a web."""

    def __init__(self, web: Formulas) -> None:
        self.web, self.size, old = web, len(web.equations), list(map(str, web.old_coordinates))
        self.old_names, self.phase_names = old, [*old, *map(str, web.old_momenta)]
        self.moving = [i for i, e in enumerate(web.equations) if not e.is_ignorable()]
        self.coordinates, self.axes = list(map(from_sage, web.coordinates)), []
        for i, (equation, ends) in enumerate(zip(web.equations, fences(web))):
            formula = continued(self.coordinates[i], old)
            weight = next(iter(angle_weights(formula, old).values()), number(1))
            self.axes.append(Axis(equation, web.constants, ends, weight))
            if i not in self.moving or self.axes[i].lengths.may_be_periodic:
                self.coordinates[i] = formula
        self.windings = Windings(web, self.coordinates, [i for i in range(self.size) if i not in self.moving])
        self._folds = Folds(web, self.axes)
        velocity = [web.hamiltonian.diff(p) for p in web.old_momenta]
        cometric = [[from_sage(v.diff(p)) for p in web.old_momenta] for v in velocity]
        slopes = [[from_sage(f.diff(x)) for x in web.old_coordinates] for f in web.coordinates]
        rates = [dot(row, list(map(from_sage, velocity))) for row in slopes]
        lengths = [dot(row, [dot(line, row) for line in cometric]) for row in slopes]
        self._state, self._rates = Program([*web.integrals, *self.coordinates]), Program([*rates, *lengths])
        self._level = Program([] if web.level is None else [web.level])
        used = {*self._state.names, *self._rates.names, *(n for a in self.axes for n in a.jet.names + a.centre.names)}
        used |= {*self._level.names, *Program([web.gauge, *web.constraints]).names}
        self.parameters = sorted(used - {*map(str, web.constants), *(a.name for a in self.axes), *self.phase_names})
        self._known_walls: tuple[Any, Any] = None, None
        self._charts: dict[Any, Chart] = {}

    @functools.cached_property
    def momenta(self) -> Momenta:
        """The momenta as functions of the velocities."""
        return Momenta(self.web)

    def label(self, i: int) -> str:
        """Return a coordinate as a message names it."""
        formula, name = str(self.web.coordinates[i]), self.axes[i].name
        return formula if formula in self.phase_names else f"{name} = {formula}" if len(formula) < 50 else name

    def given(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """Return the parameters among some values, as doubles."""
        return {name: rough(values[name]) for name in self.parameters}

    def _walls(self, values: Mapping[str, Any]) -> tuple[dict[int, Walls], dict[int, Any]]:
        given = self.given(values)
        key = [numpy.asarray(v).tobytes() for v in given.values()]
        if self._known_walls[0] != key:
            count = max((numpy.size(v) for v in given.values()), default=1)
            walls = {i: self.axes[i].walls(given, count) for i in self.moving}
            self._known_walls = key, (walls, self._folds.tables(walls, given))
        return self._known_walls[1]

    def _start(self, values: Mapping[str, Any], is_wide: bool, count: int) -> tuple[Orbits, list[Any], Any, Any]:
        """The constants, the coordinates, and the two factors of each ``P - centre = (dQ/dt) / g(dQ, dQ)``."""
        n, names = self.size, self.axes[0].constants
        state, errors = self._state.with_errors(values, is_wide, {})
        state = [filled(f, count) for f in state]
        constants = {**{name: values[name] for name in self.parameters}, **dict(zip(names, state))}
        rates = stacked(self._rates(values, is_wide), count)
        return Orbits(constants, dict(zip(names, errors)), is_wide), state[n:], rates[:n], rates[n:]

    def energy(self, values: Mapping[str, Any]) -> Any:
        """Return the value of H."""
        return rough(self._state(values, True)[0])

    def is_off(self, values: Mapping[str, Any], count: int) -> Any:
        """Return a status for each point that the level of the energy or the constraints exclude, and else 0."""
        status = numpy.zeros(count, int)
        for excess, noise in zip(*self._level.with_errors(values, False, {})):
            status[filled(abs(excess) > 1e5 * noise, count) > 0] = Status.OFF_THE_LEVEL
        if self.web.constraints:
            status[~(self.momenta.projected(values, False, count, 1)[1] <= OFF_THE_CONSTRAINT)] = (
                Status.OFF_THE_CONSTRAINT
            )
        return status

    def ignorable_momenta(self, values: Mapping[str, Any], count: int) -> Any:
        """Return the constant momenta, a row for each."""
        orbits, start, rate, length = self._start(values, True, count)
        rows = [
            centre(axis, orbits, start[i])[0] + (0 if axis.is_linear else rate[i] / length[i])
            for i, axis in enumerate(self.axes)
            if i not in self.moving
        ]
        return stacked(rows, count)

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

    def _stiffness(self, i: int, values: Mapping[str, Any], orbits: Orbits, x: Any, offset: Any, walls: Walls) -> Any:
        """The root of ``-(P^2)''/2`` where the coordinate rests at the bottom of a well, however flat; else NaN.

        The given doubles cannot hit the bottom exactly, and near the last stable orbit their rounding would decide
        the answer. So it is that for the point, within their rounding, which does rest.
        """
        axis, rounding = self.axes[i], {x: ROUNDING[False] * abs(rough(values[x])) for x in self.phase_names}
        state = self._state.with_errors(values, True, rounding)[1]
        errors = {**dict(zip(axis.constants, state)), axis.name: state[self.size + i]}
        jet, noise = (
            stacked(f, len(offset)) for f in axis.jet.with_errors({**orbits.values, axis.name: x}, True, errors)
        )
        singular = numpy.vstack([walls.position.high, walls.gates])
        is_regular = ~(abs(singular - x.high) <= 1e-6 * abs(singular)).any(axis=0)
        rests = (
            (offset * offset <= 1e-8 * noise[0]) & (abs(jet[1]) <= AT_REST * noise[1]) & (jet[2] <= AT_REST * noise[2])
        )
        stiffness = numpy.sqrt(numpy.where(jet[2] < -AT_REST * noise[2], -jet[2] / 2, 0))
        stiffness = numpy.where(rests & is_regular & (not axis.is_linear), stiffness, numpy.nan)
        if axis.has_kinks:  # at the point of a V, the force turns from one side to the other within rounding
            sides = x + numpy.array([[-1.0], [1.0]]) * (AT_REST * errors[axis.name] + 1e-100)
            below, above = filled(rough(axis.jet({**orbits.values, axis.name: sides}, True)[1]), sides.high.shape)
            is_pinned = (offset * offset <= 1e-8 * noise[0]) & (numpy.minimum(below, -above) > 1e3 * noise[1])
            stiffness = numpy.where(is_pinned & (below + jet[2] * (sides[1] - x).high * 1e3 > 0), RIGID, stiffness)
        return stiffness

    def locate(self, values: Mapping[str, Any], is_wide: bool, count: int, with_proof: bool = True) -> Batch:
        """Find the ranges on ``count`` orbits. The status ``UNRESOLVED`` says that this precision is not enough."""
        if self.web.constraints:
            values = self.momenta.projected(values, is_wide, count, 3)[0]
        orbits, start, rate, length = self._start(values, is_wide, count)
        offset, (walls, mirrors), ranges = rate / length, self._walls(values), {}
        obeys = numpy.array([self._obeys(i, orbits, x, offset[i], walls.get(i)) for i, x in enumerate(start)])
        # An equation that fails spoils every other conclusion.
        status = numpy.where(numpy.isfinite(offset), Status.OFF_THE_WEB, Status.UNRESOLVED) * ~obeys
        momenta = 1 + abs(numpy.nan_to_num(offset, posinf=0, neginf=0)).max(axis=0)
        for i in self.moving:
            stiffness = numpy.full(count, numpy.nan)
            if is_wide and len(slow := numpy.flatnonzero(abs(offset[i]) <= SLOW * momenta)):
                own = only(values, slow), orbits.only(slow), start[i][slow], offset[i, slow], walls[i].only(slow)
                stiffness[slow] = self._stiffness(i, *own)
            rests = numpy.isfinite(stiffness)
            found = find_range(self.axes[i], orbits, walls[i], start[i], obeys.all(axis=0) & ~rests, with_proof)
            at_rest = Range(start[i], -1, True, Mode.RESTS, 0, Status.BOUND)
            ranges[i] = Range(*(where(rests, a, b) for a, b in zip(at_rest, found))) if rests.any() else found
            offset[i] = numpy.where(rests, stiffness, offset[i])
            status[i] = numpy.where(obeys.all(axis=0), ranges[i].status, status[i])
        return Batch(values, orbits, start, rate, offset, walls, mirrors, ranges, status)

    def mirrors(self, family: Batch) -> dict[int, Mirror]:
        """Return the mirrors that a family crosses, by their bits."""
        found = {}
        for bit in sorted({bit for i in self.moving for bit in family.crossed(i)} - {0}):
            members = [(i, int(k)) for i in self.moving for k in numpy.flatnonzero(family.mirrors[i][0, :, 0] == bit)]
            if (mirror := self._folds.mirror(members, family.walls, self.given(family.values))) is None:
                raise UndecidedError("the orbit crosses a mirror of the web, and no formula tells on which side it is")
            found[bit] = mirror
        return found

    def chart(self, mirrors: Sequence[Mirror]) -> Chart:
        """Return the way back to the old coordinates, for orbits that cross these mirrors."""
        key = tuple(mirror.root for mirror in mirrors)
        if key not in self._charts:
            self._charts[key] = Chart(self.web, self.coordinates, self.windings.jumps, [m.root for m in mirrors])
        return self._charts[key]

    def check_cycles(self, family: Batch) -> None:
        """Refuse a family whose cycles are not known to close."""
        for i in self.moving:
            if all(family.crossed(i)) and not family.mirrors[i][1, family.ranges[i].walls[:, 0], 0].any():
                raise UndecidedError(
                    f"{self.axes[i].name} runs between two folds, and nothing shows after how many passes the orbit "
                    "closes: write the Hamiltonian with an angle for this coordinate"
                )
        if self.web.level is not None and sum(map(bool, (b for i in self.moving for b in family.crossed(i)))) > 1:
            raise UndecidedError("the orbit meets several folds, and on one level of the energy their foci are unknown")
