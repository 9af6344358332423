"""Jacobi's inversion: the phases of the coordinates at given angles or times.

The equations sum(dS_i/dh) = (t, 0, ..., 0) + const are multiplied by the inverse of their mean slopes. Each is then one
phase plus periodic terms, so that whole periods drop out, and Newton's method takes the same few steps at any time.
"""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy

from ....runtime.control import checkpoint
from ..actions import basis_of, sense_of, settled, steady_row
from ..arithmetic.linear import apply, inverse, solve
from ..arithmetic.wide import filled, only, rough, stacked
from ..paths import Path, Table
from ..status import TURN, Mode, Outcome, Status
from ..torus import Batch, Torus
from .way import Way

SOLVED = 1e-13  # the error of a phase
MOST_STEPS = 100
NEAR_AN_END = 0.01  # of the phase; there the velocity fixes it better than the position does
ON_A_MIRROR = {False: 1e-7, True: 1e-20}  # the phase within which rounding hides the side, by the width of the numbers
EXTENTS = (7, 45)  # how many powers of e past its start an open path is tabulated: at first, and if that is too few
BLOCK = 10_000  # points at a time


class Flight:
    """The motion of a family. Rows follow the coordinates; a phase has a row for each that is ``moving``."""

    def __init__(self, torus: Torus, family: Batch, extent: float = 0) -> None:
        self.torus, self.family, self.basis = torus, family, basis_of(torus, family)
        self.everyone, n, is_wide = numpy.arange(family.rate.shape[1]), torus.size, family.orbits.is_wide
        self.moving = [i for i in torus.moving if family.mode(i) != Mode.RESTS]
        self.steady = [i for i in range(n) if i not in self.moving]
        self.paths = {i: Path(family.ranges[i], family.start[i], is_wide) for i in self.moving}
        self.is_bound = all(path.is_bound for path in self.paths.values())
        self.phase, tables = numpy.empty((len(self.moving), len(self.everyone))), []
        slopes, self._factor = numpy.empty((n, n, len(self.everyone))), numpy.ones(family.rate.shape)
        for k, (i, path) in enumerate(self.paths.items()):
            sense, v = sense_of(torus, family, i), path.phase(family.start[i])
            self.phase[k] = v * sense * path.side if path.is_even else v
            tables.append(
                Table(torus.axes[i], family.orbits, family.walls[i], family.ranges[i], path, sense, abs(v) + extent)
            )
            slopes[:, i] = (tables[k].whole if path.is_bound else tables[k](self.phase[k], self.everyone)[1])[1:]
        for i in self.steady:
            row, factor = steady_row(torus, family, i)
            slopes[:, i], self._factor[i] = row[1:], factor * (family.mode(i) is None)
        weights = inverse(slopes)
        self.speed = weights[:, 0] * self._factor  # the mean rate of each phase, and of each ignorable coordinate
        self._tables = [table.combined(weights[self.moving]) for table in tables]
        self._drifts = [table.combined(weights[self.steady] * self._factor[self.steady, None]) for table in tables]
        if not is_wide:
            self._sharpen_phase()
        self._base = self._sums(self._tables, self.phase, self.everyone)[0]
        self._drift = self._sums(self._drifts, self.phase, self.everyone)[0] if tables else 0 * self.speed

    @cached_property
    def _way(self) -> Way:
        phases = zip(self.phase, solve(self._sums(self._tables, self.phase, self.everyone)[1], self.speed[self.moving]))
        return Way(self.torus, self.family, self.paths, dict(zip(self.moving, phases)))

    def _sums(self, tables: list[Any], v: Any, owner: Any) -> tuple[Any, Any]:
        """The sum of the tables, and its derivative by each phase."""
        found = [table(phase, owner) for table, phase in zip(tables, v)]
        if not found:
            return numpy.zeros((0, len(owner))), numpy.zeros((0, 0, len(owner)))
        return sum(value for value, _ in found), numpy.stack([slope for _, slope in found], axis=1)

    def _sharpen_phase(self) -> None:
        """Next to an end the position goes as the square of the phase, and would give only half its digits."""
        rates = solve(self._sums(self._tables, self.phase, self.everyone)[1], self.speed[self.moving])
        for k, (i, path) in enumerate(self.paths.items()):
            if path.is_even:
                end = numpy.rint(self.phase[k]) * path.is_bound
                gap = numpy.where(abs(self.phase[k] - end) < 1e-9, 1e-9, self.phase[k] - end)
                gap = (end + gap) - end
                better = end + gap * self.family.rate[i] / (rates[k] * path.position(end + gap, self.everyone)[1])
                self.phase[k] = numpy.where(abs(gap) < NEAR_AN_END, better, self.phase[k])

    def angles(self) -> Any:
        """Return the angles of the orbits' starts, which must be bound."""
        torus, family, angles = self.torus, self.family, numpy.empty(self.speed.shape)
        angles[self.moving], sheet = self._base, numpy.zeros(len(self.everyone), int)
        angles[self.steady] = self._drift + stacked(family.start, len(sheet))[self.steady]
        for bit, mirror in torus.mirrors(family).items():
            sheet |= bit * (filled(rough(mirror.side(family.values, family.orbits.is_wide)[0]), len(sheet)) < 0)
        for v, (i, path) in zip(self.phase, self.paths.items()):
            if path.is_even:
                # The way down counts as the second half of the cycle, which starts beyond the upper mirror.
                is_falling, (low, high) = v % 2 > 1, family.crossed(i)
                angles[i] += v % 2 - v
                sheet ^= high * is_falling
                gap = numpy.fmin(abs(v) if low else 1, abs(abs(v) - 1) if high else 1)
                angles[i] += numpy.where(gap > ON_A_MIRROR[family.orbits.is_wide], 0, numpy.nan)
        angles *= self.radians()
        for mirrors, cycle in self.basis.echelon:
            is_behind = sheet & mirrors & -mirrors != 0
            angles, sheet = angles + TURN * cycle[:, None] * is_behind, sheet ^ mirrors * is_behind
        return numpy.linalg.inv(self.basis.matrix).T @ angles

    def radians(self) -> Any:
        """Return the angle that a unit of each phase, or of each ignorable coordinate, stands for."""
        units = {Mode.LIBRATES: TURN / 2, Mode.ROTATES: TURN, Mode.RESTS: 0.0, None: 1.0}
        return numpy.array([[units[self.family.mode(i)]] for i in range(self.torus.size)]) / self.basis.stretch

    def _newton(self, tables: list[Any], v: Any, goal: Any, owner: Any) -> tuple[Any, Any]:
        """The phases at which the sums are ``goal``, or NaN, and the slopes there. A step that fails is shortened."""
        is_open = [not path.is_bound for path in self.paths.values()]
        result, result_slopes = numpy.full(v.shape, numpy.nan), numpy.full((len(v), *v.shape), numpy.nan)
        index, share, error = numpy.arange(len(owner)), numpy.ones(len(owner)), numpy.full(len(owner), numpy.inf)
        kept, step, tolerance = v, 0 * v, SOLVED * (1 + abs(goal).max(axis=0))
        for _ in range(MOST_STEPS):
            checkpoint()
            value, slopes = self._sums(tables, v, owner)
            miss, ahead = numpy.sqrt(((goal - value) ** 2).sum(axis=0)), solve(slopes, goal - value)
            is_better, is_done = miss < error, (miss <= tolerance) | (abs(ahead).max(axis=0) < 1e-15)
            result[:, index[is_done]], result_slopes[..., index[is_done]] = v[:, is_done], slopes[..., is_done]
            if any(is_open):  # the time grows exponentially with an open phase
                length = abs(ahead[is_open]).max(axis=0) + 1e-300
                ahead *= numpy.log1p(length) / length
            kept, step = numpy.where(is_better, v, kept), numpy.where(is_better, ahead, step)
            error, share = numpy.fmin(miss, error), numpy.where(is_better, numpy.fmin(4 * share, 1), share / 3)
            if len(keep := numpy.flatnonzero(~is_done & (share > 1e-12) & numpy.isfinite(error))) < len(index):
                if not len(keep):
                    break
                state = index, share, error, kept, step, tolerance, goal, owner
                index, share, error, kept, step, tolerance, goal, owner = (part[..., keep] for part in state)
            v = kept + share * step
            for k in numpy.flatnonzero(is_open):
                low, high = self._tables[k].limits[:, owner] * (1 - 1e-15)
                v[k] = v[k].clip(-high if self.paths[self.moving[k]].is_even else low, high)
        return result, result_slopes

    def _phases(self, gain: Any, owner: Any) -> tuple[Any, Any, Any]:
        """The phases after a gain of their means: less whole periods, those periods, and the rates."""
        if not self.moving:
            return gain, gain, gain
        is_bound = numpy.array([[path.is_bound] for path in self.paths.values()])
        periods = 4 * numpy.rint(gain / 4) * is_bound
        goal = self._base[:, owner] + (gain - periods)
        v = numpy.where(is_bound, goal, self.phase[:, owner])
        if is_bound.any() and not self.is_bound:  # first without the periodic terms, which would make the steps short
            units = numpy.eye(len(v))[..., None]
            means = [lambda v, _, unit=unit: (unit * v, unit + 0 * v) for unit in units]
            rough_v = self._newton([m if b else t for m, t, b in zip(means, self._tables, is_bound)], v, goal, owner)[0]
            v = numpy.where(numpy.isnan(rough_v), v, rough_v)
        v, slopes = self._newton(self._tables, v, goal, owner)
        return v, periods, solve(slopes, self.speed[self.moving][:, owner])

    def advanced(self, gain: Any, owner: Any) -> Any:
        """Return the old coordinates and momenta after each mean phase and ignorable coordinate has had its gain."""
        family, torus = self.family, self.torus
        v, periods, rates = self._phases(gain[self.moving], owner)
        start, speeds = stacked(family.start, len(self.everyone))[:, owner], numpy.empty(gain.shape)
        change, speeds[self.steady] = numpy.empty(gain.shape), self.speed[self.steady][:, owner]
        change[self.steady] = gain[self.steady] + self._drift[:, owner]
        if self.moving:
            drift, slopes = self._sums(self._drifts, v, owner)
            change[self.steady] -= drift
            speeds[self.steady] -= apply(slopes, rates)
        for k, (i, path) in enumerate(self.paths.items()):
            x, slope = path.position(v[k] + periods[k] * (path.mode == Mode.ROTATES), owner)
            change[i], speeds[i] = rough(x - family.start[i][owner]), slope * rates[k]
        turn = self.basis.turn[:, owner]
        change -= numpy.where(turn > 0, turn * numpy.rint(change / turn), 0)
        q, velocities = self._way.to(start, change, speeds, dict(zip(self.moving, zip(v, rates))), owner)
        return numpy.array([q, torus.momenta(only(torus.given(family.values), owner), q, velocities)])


def angles(torus: Torus, values: Mapping[str, Any], is_wide: bool, count: int) -> Outcome:
    """Return the frequencies of the coordinates, by which the limit of a degenerate orbit is judged, and the angles."""
    batch, numbers = torus.locate(values, is_wide, count), numpy.full((2, torus.size, count), numpy.nan)
    status, culprit = batch.verdict()
    for chosen, family in batch.families(status == Status.BOUND):
        torus.check_cycles(family)
        flight = Flight(torus, family)
        numbers[..., chosen] = flight.speed * flight.radians(), flight.angles()
    return settled(numbers, status, culprit)


def orbit(times: Any, torus: Torus, values: Mapping[str, Any], is_wide: bool, count: int, limit: Any = None) -> Outcome:
    """Return the old coordinates and momenta at these times. They are NaN after an orbit has ended.

    For the neighbours of degenerate orbits, ``limit`` takes their frequencies to those of the orbits themselves. With
    their own they would drift apart.
    """
    batch = torus.locate(values, is_wide, count)
    numbers = numpy.full((2, len(torus.old_names), len(times), count), numpy.nan)
    status, culprit = batch.verdict(Status.ESCAPES, Status.FALLS, Status.BRANCHES)
    flights = [(chosen, Flight(torus, family, EXTENTS[0])) for chosen, family in batch.families(status == Status.BOUND)]
    speeds, may_end = numpy.full((torus.size, count), numpy.nan), numpy.zeros(count, bool)
    for chosen, flight in flights:
        speeds[:, chosen] = flight.speed
    speeds = speeds if limit is None else limit(speeds)
    for chosen, flight in flights:
        for extent in EXTENTS[: 1 if flight.is_bound else None]:
            flight = flight if extent == EXTENTS[0] else Flight(torus, flight.family, extent)
            speed = speeds[:, chosen] if flight.is_bound else flight.speed
            moment, owner = numpy.nonzero(numpy.isnan(numbers[0, 0][:, chosen]))
            for first in range(0, len(owner), BLOCK):
                k, own = moment[first : first + BLOCK], owner[first : first + BLOCK]
                numbers[..., k, chosen[own]] = flight.advanced(speed[:, own] * times[k], own)
            if not numpy.isnan(numbers[0, 0][:, chosen]).any():
                break
        may_end[chosen] = numpy.isfinite(flight.speed).all(axis=0) & is_wide & (not flight.is_bound)
    numbers += 0 * numbers.sum(axis=(0, 1))
    outcome = settled(numbers, status, culprit)
    return outcome._replace(status=numpy.where(may_end, status, outcome.status))
