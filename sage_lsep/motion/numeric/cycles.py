"""The integrals of P and of its derivatives by the constants, over the range of a coordinate.

Each result has a row for P and one for each constant. It is NaN where eleven digits were not reached.
"""

import functools
from collections.abc import Callable
from typing import Any

import numpy
from numpy.polynomial import legendre

from ...runtime.control import checkpoint
from .arithmetic.wide import filled, rough, widen
from .axes import Axis
from .ends import Orbits, Range

TOLERANCE = 2e-12
MOST_ROUNDING = 3e-10  # of a bound, which the true error stays far below
NODES = (12, 24, 48, 96, 192, 384)
PANEL_NODES = 20
PANEL_ROUNDING = 200  # how much the nodes next to an end magnify its error
DEEPEST = {False: 6, True: 50}  # halvings of a panel, by whether the numbers are wide
MOST_PANELS = 48
BLOCK = 12_000  # values at a time, so that they stay in the processor's cache

Integrand = Callable[[Orbits, Any], list[Any]]


def branch(axis: Axis, orbits: Orbits, x: Any) -> list[Any]:
    """Return half the difference of the two momenta, and its derivatives."""
    square, *slopes = map(rough, axis.gradient({**orbits.values, axis.name: x}, orbits.is_wide))
    root = numpy.sqrt(square)
    factor = 0.5 / root
    return [root, *(slope * factor for slope in slopes)]


def centre(axis: Axis, orbits: Orbits, x: Any) -> list[Any]:
    """Return the mean of the two momenta, and its derivatives."""
    return list(map(rough, axis.centre({**orbits.values, axis.name: x}, orbits.is_wide)))


@functools.cache
def _chebyshev(count: int) -> tuple[Any, Any]:
    """Nodes in (0, 1), and rows that give the integral, two middle Fourier coefficients and the two last."""
    angles = (numpy.arange(count) + 0.5) * numpy.pi / count
    harmonics = numpy.array([0, count // 2 - 2, count // 2 - 1, count - 2, count - 1])
    return numpy.sin(angles / 2)[:, None] ** 2, numpy.cos(harmonics[:, None] * angles) * numpy.sin(angles) * angles[0]


@functools.cache
def _legendre() -> tuple[Any, Any]:
    """The same for Legendre's polynomials."""
    nodes, weights = legendre.leggauss(PANEL_NODES)
    degrees = [0, PANEL_NODES // 2 - 2, PANEL_NODES // 2 - 1, PANEL_NODES - 2, PANEL_NODES - 1]
    return (nodes[:, None] + 1) / 2, 4 ** numpy.sign(degrees)[:, None] * legendre.legvander(nodes, PANEL_NODES).T[
        degrees
    ] * weights / 2


def _sums(rule: Any, rows: list[Any], shape: tuple[int, ...]) -> tuple[Any, Any, Any]:
    """The integrals, their sizes, and their errors as the decay of the coefficients gives them."""
    sums = numpy.array([rule @ (row if numpy.shape(row) == shape else filled(row, shape)) for row in rows])
    sizes = abs(sums)
    middle, last = sizes[:, 1] + sizes[:, 2], sizes[:, 3] + sizes[:, 4]
    return sums[:, 0], sizes[:, 0] + middle, last * numpy.fmin(1, last / middle)


def from_end(integrand: Integrand, orbits: Orbits, end: Any, span: Any, scale: Any = 0.0) -> Any:
    """Integrate from ``end`` to ``end + span``, in ``t`` with ``x = end + span t^2``, on panels that halve as needed.

    The error is small beside the integral of the absolute value plus ``scale``.
    """
    (nodes, rule), count = _legendre(), len(rough(end))
    owner, left, width = numpy.arange(count), numpy.zeros(count), 1.0
    total = numpy.zeros((1, count))
    for _ in range(DEEPEST[orbits.is_wide]):
        checkpoint()
        parts = []
        for first in range(0, len(owner), BLOCK // PANEL_NODES):
            block = slice(first, first + BLOCK // PANEL_NODES)
            t = (widen(left[block]) if orbits.is_wide else left[block]) + width * nodes
            chosen = owner[block]
            rows = integrand(orbits.only(chosen), end[chosen] + span[chosen] * t * t)
            weight = 2 * width * rough(span)[chosen] * rough(t)
            rows = [row * weight for row in rows]
            value, _, error = _sums(rule, rows, weight.shape)
            parts.append((value, numpy.array([rule[0] @ abs(row) for row in rows]), error))
        value, size, error = (numpy.hstack(part) for part in zip(*parts))

        def by_orbit(rows: Any, owner: Any = owner) -> Any:
            return numpy.array([numpy.bincount(owner, row, count) for row in rows])

        is_coarse = (error > TOLERANCE * (scale + by_orbit(size))[:, owner]).any(axis=0)
        total, scale = total + by_orbit(value * ~is_coarse), scale + by_orbit(size * ~is_coarse)
        total[:, numpy.bincount(owner, is_coarse, count) > MOST_PANELS] = numpy.nan
        is_coarse &= numpy.isfinite(total).all(axis=0)[owner]
        width /= 2
        owner, left = numpy.tile(owner[is_coarse], 2), numpy.concatenate([left[is_coarse], left[is_coarse] + width])
        if not len(owner):
            break
    total[:, owner] = numpy.nan
    return total


def across(integrand: Integrand, orbits: Orbits, found: Range, rows: int) -> Any:
    """Integrate from the lower end to the upper.

    Between two ends, ``x = a + (b - a) sin(u/2)^2`` makes the integrand smooth and periodic, so the midpoint rule
    converges geometrically. Panels take over near a separatrix or an axis, and for a rotation.
    """
    low, width = found.ends[0], found.ends[1] - found.ends[0]
    result = numpy.full((rows, len(found.fate)), numpy.nan)
    is_left = found.fate == 0
    for count in NODES[: 3 if orbits.is_wide else None]:
        nodes, rule = _chebyshev(count)
        waiting = numpy.flatnonzero(is_left & ~found.rotates & (found.hardness * count < MOST_ROUNDING))
        for first in range(0, len(waiting), BLOCK // count):
            chosen = waiting[first : first + BLOCK // count]
            x = low[chosen] + width[chosen] * nodes
            value, size, error = _sums(rule, integrand(orbits.only(chosen), x), rough(x).shape)
            is_good = (error <= TOLERANCE * size).all(axis=0)
            result[:, chosen[is_good]] = (value * rough(width)[chosen])[:, is_good]
            is_left[chosen[is_good]] = False
    is_left &= (found.rotates | orbits.is_wide) & (found.hardness * PANEL_ROUNDING < MOST_ROUNDING)
    if len(chosen := numpy.flatnonzero(is_left)):
        side, both = numpy.repeat([0, 1], len(chosen)), numpy.tile(chosen, 2)
        halves = from_end(integrand, orbits.only(both), found.ends[side, both], width[both] * (0.5 - side))
        result[:, chosen] = halves[:, : len(chosen)] - halves[:, len(chosen) :]
    return result


def up_to(integrand: Integrand, orbits: Orbits, found: Range, x: Any, whole: Any) -> Any:
    """Integrate from the lower end to ``x``, given the integral ``whole`` to the upper end."""
    width = rough(found.ends[1] - found.ends[0])
    side = (rough(x - found.ends[0]) > width / 2).astype(int)
    end, wall = (part[side, numpy.arange(len(side))] for part in (found.ends, found.walls))
    span, result = x - end, whole * side
    share = rough(span) / width * (1 - 2 * side)
    # Next to an end the integral goes as the root of the distance, and that magnifies the errors.
    is_resolved = found.rotates | (found.hardness * PANEL_ROUNDING < MOST_ROUNDING * numpy.sqrt(share))
    is_at_end = (abs(share) + found.hardness < 1e-25) & (wall < 0)
    is_wanted, is_close = is_resolved & ~is_at_end & (found.fate == 0), (share < 1e7 * found.hardness) & ~found.rotates
    if len(chosen := numpy.flatnonzero(is_wanted & ~is_close)):
        result[:, chosen] += from_end(integrand, orbits.only(chosen), end[chosen], span[chosen], abs(whole[:, chosen]))
    if len(chosen := numpy.flatnonzero(is_wanted & is_close)):
        result[:, chosen] += [2 * rough(span)[chosen] * row for row in integrand(orbits.only(chosen), x[chosen])]
    result[:, ~(is_resolved | is_at_end)] = numpy.nan
    return result
