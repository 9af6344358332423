"""The action of one cycle, and its derivatives by the constants. They are NaN where eleven digits were not reached."""

import functools
from typing import Any

import numpy

from .arithmetic.wide import filled, rough
from .paths import BLOCK, MOST_ROUNDING, Path, Table, branch
from .ranges.axes import Axis, Walls
from .ranges.ends import Range
from .status import TURN, Mode, Orbits

TOLERANCE = 2e-12
NODES = {False: (12, 24, 48, 96, 192, 384), True: (12, 24, 48)}  # by whether the numbers are wide
FEATURES_AT_A_NODE = 4  # then a Gaussian peak lies within three deviations of a node


@functools.cache
def _chebyshev(count: int) -> tuple[Any, Any]:
    """Nodes in (0, 1), and rows that give the integral, two middle Fourier coefficients and the two last."""
    angles = (numpy.arange(count) + 0.5) * numpy.pi / count
    harmonics = numpy.array([0, count // 2 - 2, count // 2 - 1, count - 2, count - 1])
    return numpy.sin(angles / 2)[:, None] ** 2, numpy.cos(harmonics[:, None] * angles) * numpy.sin(angles) * angles[0]


def _by_midpoints(axis: Axis, orbits: Orbits, found: Range) -> Any:
    """With ``x = a + (b - a) sin(u/2)^2`` the integrand is smooth and periodic, so the error falls geometrically."""
    low, width = found.ends[0], found.ends[1] - found.ends[0]
    result = numpy.full((len(axis.constants) + 1, len(found.mode)), numpy.nan)
    fewest = axis.lengths.features(orbits.values, *rough(found.ends)) / FEATURES_AT_A_NODE
    for count in NODES[orbits.is_wide]:
        nodes, rule = _chebyshev(count)
        waiting = numpy.flatnonzero(
            numpy.isnan(result[0]) & (found.end_error * count < MOST_ROUNDING) & (fewest < count)
        )
        for first in range(0, len(waiting), BLOCK // count):
            chosen = waiting[first : first + BLOCK // count]
            x = low[chosen] + width[chosen] * nodes
            shape, rows = rough(x).shape, branch(axis, orbits.only(chosen), x)
            sums = numpy.array([rule @ (row if numpy.shape(row) == shape else filled(row, shape)) for row in rows])
            sizes = abs(sums)
            middle, last = sizes[:, 1] + sizes[:, 2], sizes[:, 3] + sizes[:, 4]
            is_good = (last * numpy.fmin(1, last / middle) <= TOLERANCE * (sizes[:, 0] + middle)).all(axis=0)
            result[:, chosen[is_good]] = (sums[:, 0] * rough(width)[chosen])[:, is_good]
    return result


def cycle(axis: Axis, orbits: Orbits, walls: Walls, found: Range, sense: Any) -> Any:
    """Return a row for the action and one for each constant, for orbits that all librate or all rotate.

    Panels take over from the midpoint rule near a separatrix or an axis, at a kink, and for a rotation.
    """
    librates, shape = found.mode[0] == Mode.LIBRATES, (len(axis.constants) + 1, len(found.mode))
    whole = _by_midpoints(axis, orbits, found) if librates and not axis.has_kinks else numpy.full(shape, numpy.nan)
    if len(chosen := numpy.flatnonzero(numpy.isnan(whole[0]))):
        own = found.only(chosen)
        path, sense = Path(own, own.ends[0], orbits.is_wide), filled(sense, shape[1])[chosen]
        whole[:, chosen] = Table(axis, orbits.only(chosen), walls.only(chosen), own, path, sense, 1).whole
    return whole * (2 if librates else 1) / TURN
