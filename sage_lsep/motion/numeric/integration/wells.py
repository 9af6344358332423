"""A well of the effective potential of two degrees of freedom, from which a Poincare section takes its defaults."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy

from ....runtime.control import checkpoint
from ..status import TURN
from .landscape import Interval, Landscape

GRID = 161
SIZES = (1, 4, 16, 64, 256)
FILLED = 0.7  # the share of the well that the default energy opens


class Well(NamedTuple):
    """``energy`` is one at which the motion stays in the well; ``None`` if there is no well."""

    bottom: tuple[float, float]
    box: list[Interval]
    energy: float | None


def find_well(landscape: Landscape, pair: Sequence[str], height: Callable[[Any, Any], Any]) -> Well:
    """Return the deepest of the nearest wells of ``height``, a function of the two coordinates."""
    for size in SIZES:
        box = landscape.box(pair, {}, size)
        is_closed = [name in landscape.angles and high - low > TURN - 1e-6 for name, (low, high) in zip(pair, box)]
        if well := _well_in(box, is_closed, height):
            return well
    box = landscape.box(pair, {})
    values = height(*numpy.meshgrid(*(numpy.linspace(*ends, 12)[1:-1] for ends in box)))
    values = values[numpy.isfinite(values)]
    is_free = len(values) and numpy.ptp(values) <= 1e-12 * abs(values).max()
    # Without forces the orbits are the same at every energy.
    return Well((sum(box[0]) / 2, sum(box[1]) / 2), box, float(values[0]) + 1 if is_free else None)


def _well_in(box: list[Interval], is_closed: Sequence[bool], height: Callable[[Any, Any], Any]) -> Well | None:
    from scipy import ndimage

    checkpoint()
    axes = [numpy.linspace(*ends, GRID) for ends in box]
    values = height(*numpy.meshgrid(*axes, indexing="ij"))
    modes = ["wrap" if closed else "constant" for closed in is_closed]
    known = numpy.where(numpy.isfinite(values), values, numpy.inf)
    # An orbit is lost where it reaches the edge of the box or of the domain.
    is_edge = ndimage.maximum_filter(~numpy.isfinite(values), 3, mode=modes, cval=True) & numpy.isfinite(values)
    lowest, highest = (pick(known, 3, mode=modes) for pick in (ndimage.minimum_filter, ndimage.maximum_filter))
    is_minimum = (known == lowest) & ~is_edge & numpy.isfinite(values) & (highest > known + 1e-9 * abs(known))
    levels = numpy.unique(values[numpy.isfinite(values)])
    for index in sorted(map(tuple, numpy.argwhere(is_minimum)), key=lambda index: known[index])[:8]:

        def basin(level: float, index: Any = index) -> Any:
            parts = ndimage.label(known <= level)[0]
            return parts == parts[index]

        low, high = int(numpy.searchsorted(levels, known[index])), len(levels)
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (low, middle) if (basin(levels[middle]) & is_edge).any() else (middle, high)
        inside = basin(levels[low])
        if inside.sum() > 40:
            energy, rim = numpy.quantile(values[inside], FILLED), levels[low]
            digits = 1 - int(numpy.floor(numpy.log10(max(rim - energy, 1e-12))))
            bottom = _polish([axis[k] for axis, k in zip(axes, index)], [axis[1] - axis[0] for axis in axes], height)
            return Well(bottom, box, round(float(energy), digits))
    return None


def _polish(point: list[float], steps: Sequence[float], height: Callable[[Any, Any], Any]) -> tuple[float, float]:
    """Move a minimum on the grid to the true one, and then to zero or a multiple of pi/2 if it is that close."""
    for scale in (1, 0.1, 0.01, 0.001):
        grids = numpy.meshgrid(*(x + scale * step * numpy.linspace(-1, 1, 21) for x, step in zip(point, steps)))
        values = height(*grids)
        point = [float(grid.flat[numpy.where(numpy.isfinite(values), values, numpy.inf).argmin()]) for grid in grids]
    quarters = [round(x * 4 / TURN) * TURN / 4 for x in point]
    first, second = (near if abs(x - near) < 0.02 * step else x for x, near, step in zip(point, quarters, steps))
    return first, second
