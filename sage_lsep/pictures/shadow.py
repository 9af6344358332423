"""The shadow of a black hole, on the sky of a distant observer."""

from collections.abc import Mapping, Sequence
from typing import Any

from .figure import finish, listing

from sage.plot.all import line, point, polygon  # isort: skip

MARGIN = 1.25


def draw_shadow(alpha: Sequence[float], beta: Sequence[float], values: Mapping[str, float], degrees: float) -> Any:
    """Return the dark region, with a mark where the line of sight to the centre would be."""
    points, size = list(zip(alpha, beta)), MARGIN * max(map(abs, (*alpha, *beta)))
    picture = polygon(points, color="#202030") + line(points, color="darkorange", thickness=2)
    picture += point((0, 0), color="white", size=20, zorder=5)
    titles = [f"Shadow at an inclination of {degrees:.4g}°", listing(values)]
    return finish(picture, (-size, size, -size, size), ["α", "β"], titles, [], True)
