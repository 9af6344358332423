"""The integrals of P dQ, and of its derivatives by the constants, along the whole motion of one coordinate.

The coordinate is written as a function of a phase ``v`` that runs on through the turning points, and in which the
integrands are smooth. They are tabulated as polynomials on panels, which are halved as needed.
"""

import copy
import functools
from typing import Any, NamedTuple

import numpy
from numpy.polynomial import legendre

from ...runtime.control import checkpoint
from .arithmetic import wide
from .arithmetic.wide import filled, rough, stacked, where, widen
from .ranges.axes import Axis, Walls
from .ranges.ends import Range
from .status import Mode, Orbits

NODES = 20
TOLERANCE = 4e-12  # of the last coefficients of a panel; its integral is some thirty times better
MAGNIFIED = 20  # how much the nodes next to an end magnify its error
MOST_ROUNDING = 3e-10  # of a bound, which the true error stays far below
DEEPEST = {False: 8, True: 50}  # halvings of a panel, by whether the numbers are wide
MOST_PANELS = 400  # of one orbit at a time
FEATURES_IN_A_PANEL = 16  # then a Gaussian peak lies within four deviations of a node
FINE = 2.0**-9  # in a narrower panel the rounding of a double would shift the nodes by more than the tolerance
BLOCK = 12_000  # values at a time, so that they stay in the processor's cache


def branch(axis: Axis, orbits: Orbits, x: Any) -> list[Any]:
    """Return half the difference of the two momenta, and its derivatives by the constants."""
    square, *slopes = axis.gradient(orbits.values, x, orbits.is_wide)
    root = numpy.sqrt(square)
    factor = 0.5 / root
    return [root, *(slope * factor for slope in slopes)]


def centre(axis: Axis, orbits: Orbits, x: Any) -> list[Any]:
    """Return the mean of the two momenta, and its derivatives by the constants."""
    return list(map(rough, axis.centre({**orbits.values, axis.name: x}, orbits.is_wide)))


class Path:
    """A coordinate as a function of its phase, for orbits of one mode. ``owner`` numbers the orbit of each phase.

    A libration goes from the lower end at 0 to the upper at 1 and back, and a rotation makes a turn from 0 to 1.
    An open end is approached exponentially, and the closest approach is at 0.
    """

    def __init__(self, found: Range, start: Any, is_wide: bool) -> None:
        self.mode, self.ends = Mode(found.mode[0]), found.ends
        self.is_bound, self.is_even = self.mode <= Mode.ROTATES, self.mode in (Mode.LIBRATES, Mode.TURNS)
        self.side = numpy.where((self.mode == Mode.TURNS) & found.is_closed[1], -1.0, 1.0)
        self.origin = start if self.mode == Mode.PASSES else where(self.side > 0, found.ends[0], found.ends[1])
        self.width = found.ends[1] - found.ends[0]
        room = numpy.where(numpy.isinf(rough(found.ends)), numpy.inf, abs(rough(found.ends - self.origin)))
        self._nearness = 1 / room if self.mode == Mode.PASSES else 1 / room.max(axis=0)
        size = numpy.maximum(abs(rough(self.origin)), abs(rough(start - self.origin)) / 1e3)
        self._size = numpy.where(size > 1e-12, size, 1.0) if self.mode == Mode.TURNS else numpy.maximum(size, 1)

    def position(self, v: Any, owner: Any) -> tuple[Any, Any]:
        """Return the coordinate and its derivative by the phase."""
        origin = self.origin[owner]
        if self.mode == Mode.ROTATES:
            return origin + self.width[owner] * v, rough(self.width)[owner] + 0 * rough(v)
        if self.mode == Mode.LIBRATES:
            width, is_wide = self.width[owner], isinstance(v, wide.Wide)
            sine, cosine = (
                wide.sin(wide.PI * u * 0.5) if is_wide else numpy.sin(numpy.pi / 2 * u) for u in (v, 1.0 - v)
            )
            is_low = abs(rough(sine)) < abs(rough(cosine))
            x = where(is_low, origin, self.ends[1][owner]) + width * where(is_low, sine * sine, -(cosine * cosine))
            return x, numpy.pi * rough(width) * rough(sine) * rough(cosine)
        v, size = rough(v), self._size[owner]
        if self.mode == Mode.TURNS:
            square = numpy.sinh(v / 2) ** 2
            bottom = 1 / size + square * self._nearness[owner]
            return origin + self.side[owner] * square / bottom, self.side[owner] * numpy.sinh(v) / (
                2 * size * bottom**2
            )
        below, above = self._nearness[:, owner]
        bottom = 1 / size + numpy.exp(v) * above + numpy.exp(-v) * below
        return origin + 2 * numpy.sinh(v) / bottom, 2 * (numpy.cosh(v) / size + above + below) / bottom**2

    def root(self, v: Any, owner: Any, end: int) -> tuple[Any, Any]:
        """Return the root of the distance to a closed end, which changes sign there, and its derivative."""
        if self.mode == Mode.LIBRATES:
            size, angle = rough(self.width)[owner] ** 0.5, numpy.pi / 2 * (1 - v if end else v)
            return size * numpy.sin(angle), size * numpy.cos(angle) * numpy.pi * (0.5 - end)
        bottom = 1 / self._size[owner] + numpy.sinh(v / 2) ** 2 * self._nearness[owner]
        return numpy.sinh(v / 2) / bottom**0.5, numpy.cosh(v / 2) / (2 * self._size[owner] * bottom**1.5)

    def phase(self, x: Any) -> Any:
        """Return the phase at which the coordinate has these values, on its way out from the phase 0."""
        gone = rough(x - self.origin) * self.side
        if self.mode == Mode.ROTATES:
            return gone / rough(self.width)
        if self.mode == Mode.LIBRATES:
            return numpy.arctan2(gone.clip(0) ** 0.5, rough(self.ends[1] - x).clip(0) ** 0.5) * (2 / numpy.pi)
        if self.mode == Mode.TURNS:
            return 2 * numpy.arcsinh((gone.clip(0) / self._size / (1 - gone * self._nearness)) ** 0.5)
        a, b, c = 1 - gone * self._nearness[1], gone / self._size / 2, 1 + gone * self._nearness[0]
        return numpy.log((b + numpy.sqrt(b * b + a * c)) / a)

    def folded(self, v: Any) -> tuple[Any, Any, Any]:
        """Return the tabulated phase with the same coordinate, the sense of the motion, and the passes completed."""
        if self.mode == Mode.ROTATES:
            return v - numpy.floor(v), 1.0, numpy.floor(v)
        passes = 2 * numpy.rint(v / 2) if self.mode == Mode.LIBRATES else 0.0
        return (abs(v - passes), numpy.copysign(1.0, v - passes), passes) if self.is_even else (v, 1.0, 0.0)


@functools.cache
def _rules() -> tuple[Any, Any, Any]:
    """Gauss's nodes, and the matrices from values to Legendre's series, and from that to its integral in powers."""
    nodes, weights = legendre.leggauss(NODES)
    series = legendre.legvander(nodes, NODES - 1).T * weights * (numpy.arange(NODES) + 0.5)[:, None]
    integrals = [legendre.leg2poly(legendre.legint(row)) for row in numpy.eye(NODES)]
    return nodes[:, None], series, numpy.array([numpy.pad(row, (0, NODES + 1 - len(row))) for row in integrals]).T


class _Panels(NamedTuple):
    owner: Any
    left: Any
    right: Any


class Table:
    """Rows for the integral of P dQ and for its derivative by each constant, from the phase 0.

    ``sense`` is the sign of the root in a momentum that keeps it. A path with an open end is tabulated up to the
    phase ``extent``. Past a panel that could not be resolved, the values are NaN.
    """

    def __init__(
        self, axis: Axis, orbits: Orbits, walls: Walls, found: Range, path: Path, sense: Any, extent: Any
    ) -> None:
        self.axis, self.orbits, self.path, self.rows = axis, orbits, path, len(axis.constants) + 1
        self._sense, self._noise = filled(sense, len(found.mode)), MAGNIFIED * found.end_error
        self._has_even_part = axis.has_centre and path.is_even
        panels, series = self._refined(self._first_panels(walls, filled(extent, len(found.mode))))
        order = numpy.argsort(panels.owner + 1j * panels.left)  # NumPy orders complex numbers as pairs
        self._panels = owner, left, right = _Panels(*(part[order] for part in panels))
        self._keys, (self._middle, self._half) = owner + 1j * left, self._sampled(self._panels)
        self._powers = numpy.ascontiguousarray((series[order] @ _rules()[2].T).T)
        self._powers *= self._half
        even, odd = self._powers[::2].sum(axis=0), self._powers[1::2].sum(axis=0)
        before = numpy.where(left == self._middle, self._powers[0], even - odd)
        after = numpy.where(right == self._middle, self._powers[0], even + odd)
        # The sums run outwards from the phase 0, so that a panel that failed spoils only those beyond it.
        zero = numpy.searchsorted(self._keys, numpy.arange(len(found.mode)) + 0j)[owner]
        rank, sums = numpy.arange(len(owner)) - zero, numpy.zeros_like(before)
        for step, chosen in ((1, rank >= 0), (-1, rank < 0)):
            place = rank[chosen] if step > 0 else -1 - rank[chosen]
            grid = numpy.zeros((len(before), place.max(initial=0) + 2, len(found.mode)))
            grid[:, place + 1, owner[chosen]] = step * (after - before)[:, chosen]
            sums[:, chosen] = grid.cumsum(axis=1)[:, place + (step < 0), owner[chosen]]
        self._powers[0] += sums - before
        last = numpy.searchsorted(owner, numpy.arange(len(found.mode)), side="right") - 1
        self.whole = (sums + after - before)[: self.rows, last]  # up to the end of the table
        is_known = numpy.isfinite(self._powers[0]).all(axis=0)
        self.limits = numpy.zeros((2, len(found.mode)))  # the phases between which the values are known
        numpy.minimum.at(self.limits[0], owner[is_known], left[is_known])
        numpy.maximum.at(self.limits[1], owner[is_known], right[is_known])

    def _first_panels(self, walls: Walls, extent: Any) -> _Panels:
        """Panels that end at each kink, and that are too short for a narrow feature to hide in them."""
        path, everyone = self.path, numpy.arange(len(extent))
        reach = int(numpy.nan_to_num(extent).max()) + 1
        steps = (
            numpy.array([0, 0.25, 0.75, 1])
            if path.is_bound
            else numpy.arange(0 if path.is_even else -reach, reach + 1.0)
        )
        edges = steps[:, None] + 0 * extent if path.is_bound else steps[:, None].clip(-extent, extent)
        if self.axis.has_kinks:
            low, high = numpy.sort([rough(path.position(v, everyone)[0]) for v in (edges[0], edges[-1])], axis=0)
            kinks = walls.within(walls.gates, low, high)
            edges = numpy.sort([*edges, *numpy.where(kinks < high, path.phase(kinks), edges[-1])], axis=0)
        row, owner = numpy.nonzero((edges[1:] > edges[:-1]) & (self._noise < MOST_ROUNDING))
        left, right = edges[row, owner], edges[row + 1, owner]
        span = (rough(path.position(v, owner)[0]) for v in (left, right))
        features = self.axis.lengths.features(self.orbits.only(owner).values, *span)
        parts = numpy.ceil(features / FEATURES_IN_A_PANEL).clip(1, MOST_PANELS if path.is_bound else 8).astype(int)
        index = numpy.repeat(numpy.arange(len(parts)), parts)
        share = (numpy.arange(len(index)) - (parts.cumsum() - parts)[index] + [[0], [1]]) / parts[index]
        ends = numpy.where(share == 1, right[index], left[index] + (right - left)[index] * share)
        lacking = numpy.flatnonzero(numpy.bincount(owner, minlength=len(extent)) == 0)
        return _Panels(*map(numpy.concatenate, zip((owner[index], *ends), (lacking, 0.0 * lacking, 0.0 * lacking))))

    def _sampled(self, panels: _Panels) -> tuple[Any, Any]:
        """The middle and half the width of each panel's nodes. At an end they straddle it, and so keep away from it."""
        low = numpy.where((panels.left == 0) & self.path.is_even, -panels.right, panels.left)
        high = numpy.where((panels.right == 1) & (self.path.mode == Mode.LIBRATES), 2 - panels.left, panels.right)
        middle = numpy.where(high > panels.right, 1, (low + high) / 2)
        return middle, numpy.where(high > low, (high - low) / 2, numpy.nan)

    def _series(self, panels: _Panels) -> Any:
        """The coefficients of the integrands, by panel, row and degree."""
        (nodes, rule, _), (middle, half), own = _rules(), self._sampled(panels), self.orbits.only(panels.owner)
        is_fine = own.is_wide and (half < FINE).any()
        x, slope = self.path.position((widen(middle) if is_fine else middle) + half * nodes, panels.owner)
        weight = abs(slope) if self.path.is_even else slope * self._sense[panels.owner]
        rows = stacked(branch(self.axis, own, x), slope.shape) * weight
        if self.axis.has_centre:
            even = stacked(centre(self.axis, own, x), slope.shape) * slope
            rows = numpy.concatenate([rows, even]) if self._has_even_part else rows + even
        return (rule @ rows).transpose(2, 0, 1)  # one product for each row is too small to wake the threads of BLAS

    def _refined(self, panels: _Panels) -> tuple[_Panels, Any]:
        done, typical, count, size = [], None, len(self._noise), BLOCK // NODES
        for depth in range(DEEPEST[self.orbits.is_wide], -1, -1):
            checkpoint()
            owner, left, right = panels
            blocks = [_Panels(*(part[k : k + size] for part in panels)) for k in range(0, len(owner), size)]
            series = numpy.concatenate(list(map(self._series, blocks)))
            height, tail = (numpy.sum([abs(series[..., k].T) for k in ks], axis=0) for ks in (range(4), (-2, -1)))
            if typical is None:
                weight = numpy.where((left >= -1) & (right <= 1), right - left, 0)
                typical = numpy.array([numpy.bincount(owner, numpy.nan_to_num(row) * weight, count) for row in height])
            allowed = (TOLERANCE + self._noise[owner]) * (height + typical[:, owner] / numpy.sqrt(right - left))
            is_coarse = (tail > allowed).any(axis=0)
            is_given_up = (numpy.bincount(owner, is_coarse, count) > MOST_PANELS)[owner] | (not depth)
            series[is_coarse & is_given_up] = numpy.nan
            is_coarse &= ~is_given_up
            done.append((owner[~is_coarse], left[~is_coarse], right[~is_coarse], series[~is_coarse]))
            if not is_coarse.any():
                break
            owner, left, right = (part[is_coarse] for part in panels)
            middle = (left + right) / 2
            panels = _Panels(
                numpy.tile(owner, 2), numpy.concatenate([left, middle]), numpy.concatenate([middle, right])
            )
        *parts, series = map(numpy.concatenate, zip(*done))
        return _Panels(*parts), series

    def combined(self, weights: Any) -> "Table":
        """Return the table of other rows: ``sum(weights[i, j] row[j + 1])``, with weights for each orbit."""
        other, own = copy.copy(self), weights[..., self._panels.owner]
        parts = self._powers.reshape(NODES + 1, -1, self.rows, own.shape[-1])[:, :, 1:]
        powers = numpy.zeros((*parts.shape[:2], *own[:, 0].shape))
        for i, j in zip(*numpy.nonzero(weights.any(axis=2))):
            powers[:, :, i] += own[i, j] * parts[:, :, j]
        other._powers = powers.reshape(NODES + 1, -1, own.shape[-1])
        other.rows, other.whole = len(weights), (weights * self.whole[1:]).sum(axis=1)
        return other

    def __call__(self, v: Any, owner: Any) -> tuple[Any, Any]:
        """Return the rows at these phases, and their derivatives."""
        inner, sense, passes = self.path.folded(v)
        index = numpy.searchsorted(self._keys, owner + 1j * numpy.nan_to_num(inner), side="right") - 1
        t = (inner - self._middle[index]) / self._half[index]
        value, slope = numpy.zeros((2, self._powers.shape[1], len(t)))
        for row in self._powers[::-1]:  # Horner's rule
            slope *= t
            slope += value
            value *= t
            value += row.take(index, axis=-1)
        slope /= self._half[index]
        total = sense * value[: self.rows] + (passes * self.whole[:, owner] if self.path.is_bound else 0)
        if self._has_even_part:
            return total + value[self.rows :], slope[: self.rows] + sense * slope[self.rows :]
        return total, slope
