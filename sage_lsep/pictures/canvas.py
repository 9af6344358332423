"""How the page maps to the user's coordinates, and the canvases that a chart alone suggests."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy

from ..motion.numeric.integration.landscape import FAR, Landscape, Values
from ..motion.numeric.status import TURN
from ..runtime.errors import InputError

Window = tuple[float, float, float, float]
Projection = Callable[[Values], tuple[Any, Any]]
# The sphere is seen from this direction, so that its equator and both other great circles show.
_EAST, _EYE = numpy.array([-0.5, 0.75**0.5, 0]), numpy.array([0.63**0.5, 0.21**0.5, 0.4])
VIEW = numpy.array([_EAST, numpy.cross(_EYE, _EAST), _EYE])
DISC: Window = (-1.02, 1.02, -1.02, 1.02)


@dataclass
class Canvas:
    """``to_chart`` takes page coordinates to values of ``q``, and ``to_page`` takes them back.

    A disc has no ``labels``. ``about_axis`` is a second way to the page, by turning about the web's axis,
    which stands at ``axis`` on the page.
    A window that follows an orbit stays within ``limits``.
    """

    to_chart: Callable[[Any, Any], Values]
    to_page: Projection
    labels: tuple[str, str] | None
    window: Window
    caption: str = ""
    is_behind: Callable[[Values], Any] | None = None
    about_axis: Projection | None = None
    axis: float = 0.0
    follows_orbit: bool = True
    is_to_scale: bool = True
    periods: tuple[float, float] = (numpy.inf, numpy.inf)
    limits: Window = (-numpy.inf, numpy.inf, -numpy.inf, numpy.inf)


def square(radius: float) -> Window:
    """Return a window about the origin."""
    return -radius, radius, -radius, radius


def depth(s: Any, t: Any) -> Any:
    """Return the height of the unit sphere over the page."""
    return numpy.sqrt(numpy.where(s * s + t * t < 1, 1 - s * s - t * t, numpy.nan))


def default_section(landscape: Landscape, start: Values) -> Values:
    """Fix all coordinates but two. The ignorable ones go first, since the section does not depend on their values."""
    names, ignorable = landscape.source.coordinates, landscape.ignorable
    kept = sorted(names, key=lambda name: (name in ignorable, name in ignorable and name not in landscape.angles))
    fixed = {}
    for name in kept[2:]:
        low, high = landscape.bounds(name)
        if name in ignorable:
            fixed[name] = 0.0 if low < 0 < high else (low + min(high, low + 2)) / 2 if low >= 0 else high - 1
        elif name in start:
            fixed[name] = start[name]
    return fixed


def chart_canvas(landscape: Landscape, fixed: Values, window: Window | None) -> Canvas:
    """Draw two of the user's coordinates, with the others fixed. A ``window`` is in those coordinates."""
    names = landscape.source.coordinates
    pair = [name for name in names if name not in fixed]
    if len(pair) != 2:
        raise InputError(
            f"a picture has two dimensions: give section= with values for all but two of {', '.join(names)}"
        )
    caption = ", ".join(f"{name} = {fixed[name]:.4g}" for name in names if name in fixed)
    caption = caption and f"section {caption}"
    box = landscape.box(pair, fixed) if window is None else [window[:2], window[2:]]
    for order in (1, -1):
        (first, second), ranges = pair[::order], box[::order]
        if _is_polar(landscape, first, second, fixed):
            return _polar(landscape, first, second, fixed, None if window is None else ranges, ranges[0][1], caption)
        if window is None and _is_spherical(landscape, first, second, fixed):
            return _globe(first, second, fixed, caption)
    if window is None:
        margins = [0 if name in landscape.angles else 0.06 * (high - low) for name, (low, high) in zip(pair, box)]
        box = [(low - margin, high + margin) for (low, high), margin in zip(box, margins)]

    def to_page(q: Values) -> tuple[Any, Any]:
        s, t = (
            (q[name] - low) % TURN + low if name in landscape.angles else q[name] for name, (low, _) in zip(pair, box)
        )
        return s, t

    across, up = landscape.extent(pair, fixed)
    first_period, second_period = (TURN if name in landscape.angles else numpy.inf for name in pair)
    return Canvas(
        lambda s, t: {**fixed, pair[0]: s, pair[1]: t},
        to_page,
        (pair[0], pair[1]),
        (*box[0], *box[1]),
        caption,
        follows_orbit=window is None and not numpy.isfinite([across, up]).all(),
        is_to_scale=not set(pair) & set(landscape.angles),
        periods=(first_period, second_period),
        limits=(*across, *up),
    )


def _inverse_metric(landscape: Landscape, pair: Sequence[str], fixed: Values, first: Any) -> tuple[Any, Any]:
    entries = landscape.quadratic({**fixed, pair[0]: numpy.array(first), pair[1]: 1.0}, pair).square
    return entries[..., 0, 0], entries[..., 1, 1]


def _has_limit(values: Any) -> bool:
    return bool(values[0] != 0 and abs(values[1] / values[0] - 1) < 0.1)


def _is_polar(landscape: Landscape, radius: str, angle: str, fixed: Values) -> bool:
    """Tell whether the length of a turn of the angle grows as the other coordinate, which has only one end."""
    if angle not in landscape.angles or radius in landscape.angles:
        return False
    radii = numpy.array([FAR / 30, FAR / 10, 0])
    across = _inverse_metric(landscape, [radius, angle], fixed, radii)[1]
    return _has_limit(across * radii**2) and bool(landscape.bounds(radius)[0] >= 0 or not numpy.isfinite(across[2]))


def _is_spherical(landscape: Landscape, polar: str, azimuth: str, fixed: Values) -> bool:
    """Tell whether a turn of the azimuth shrinks to a point where the other angle is 0 and pi."""
    if polar not in landscape.angles or azimuth not in landscape.angles:
        return False
    near = numpy.array([[1e-3, 1e-4], [numpy.pi - 1e-3, numpy.pi - 1e-4]])
    return all(map(_has_limit, _inverse_metric(landscape, [polar, azimuth], fixed, near)[1] * numpy.sin(near) ** 2))


def _polar(
    landscape: Landscape, radius: str, angle: str, fixed: Values, sector: Any, reach: float, caption: str
) -> Canvas:
    """An angle from 0 to pi is measured from the upright axis, and drawn on both sides of it."""
    low, high = landscape.bounds(angle)
    is_colatitude = low >= 0 and high < numpy.pi + 1e-6
    start = landscape.angles[angle] if sector is None else sector[1][0]

    def to_chart(s: Any, t: Any) -> Values:
        size = numpy.hypot(s, t)
        turn = numpy.arctan2(abs(s), t) if is_colatitude else (numpy.arctan2(t, s) - start) % TURN + start
        if sector is not None:
            is_inside = (sector[0][0] <= size) & (size <= sector[0][1]) & (start <= turn) & (turn <= sector[1][1])
            size = numpy.where(is_inside, size, numpy.nan)
        return {**fixed, radius: size, angle: turn + 0 * size}

    def to_page(q: Values) -> tuple[Any, Any]:
        s, t = q[radius] * numpy.cos(q[angle]), q[radius] * numpy.sin(q[angle])
        return (t, s) if is_colatitude else (s, t)

    labels = f"{radius} cos({angle})", f"{radius} sin({angle})"
    canvas = Canvas(to_chart, to_page, labels, square(reach), caption, follows_orbit=sector is None)
    if is_colatitude:
        canvas.labels, canvas.limits = (labels[1], labels[0]), (0.0, *canvas.limits[1:])
    return canvas


def _globe(polar: str, azimuth: str, fixed: Values, caption: str) -> Canvas:
    def to_chart(s: Any, t: Any) -> Values:
        x, y, z = numpy.tensordot(VIEW.T, [s, t, depth(s, t)], 1)
        return {**fixed, polar: numpy.arccos(z), azimuth: numpy.arctan2(y, x)}

    def seen(q: Values) -> Any:
        radius = numpy.sin(q[polar])
        return VIEW @ [radius * numpy.cos(q[azimuth]), radius * numpy.sin(q[azimuth]), numpy.cos(q[polar])]

    caption = ", ".join(filter(None, [f"{polar} and {azimuth} on a sphere", caption]))
    return Canvas(to_chart, lambda q: tuple(seen(q)[:2]), None, DISC, caption, lambda q: seen(q)[2] < 0)
