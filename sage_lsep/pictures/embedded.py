"""Canvases for constant curvature: a plane in Euclidean space, the sphere, and Poincare's disc."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy

from ..field.evaluation.arrays import compute
from ..field.terms import Term, from_sage
from ..motion.numeric.integration.landscape import Landscape, Values
from .canvas import DISC, VIEW, Canvas, depth, square

# Sections pass just beside the centre, where the coordinates are singular.
OFFSET = 1e-4


class _Space:
    """The linear functions of the model, with their metric. Their index comes last."""

    def __init__(self, landscape: Landscape, embedding: Mapping[str, Any]) -> None:
        self.landscape, self.embedding = landscape, embedding
        self.metric = numpy.array([self.numbers(list(row)) for row in embedding["gram"].rows()])

    def numbers(self, expressions: Sequence[Any], values: Mapping[str, Any] | None = None) -> Any:
        values = {**self.landscape.constants, **(values or {})}
        return numpy.stack(numpy.broadcast_arrays(*(compute(from_sage(e), values) for e in expressions)), axis=-1)

    def to_chart(self, linear: Any) -> Values:
        q = self.numbers(self.embedding["formulas"], dict(zip(self.embedding["names"], numpy.moveaxis(linear, -1, 0))))
        return dict(zip(self.landscape.source.coordinates, numpy.moveaxis(q, -1, 0)))

    def to_linear(self, q: Values) -> Any:
        return self.numbers(self.embedding["linear"], q)


def embedded_canvas(
    landscape: Landscape, embedding: Mapping[str, Any], coordinates: Sequence[Term], has_window: bool
) -> Canvas | None:
    """Draw the space in its true shape, or return ``None`` if there is none to draw."""
    geometry, is_surface = embedding["geometry"], len(landscape.source.coordinates) == 2
    space = _Space(landscape, embedding)
    if not numpy.isfinite(space.metric).all():
        return None
    signs = numpy.sign(numpy.linalg.eigvalsh(space.metric))
    if geometry == "Euclidean" and abs(signs.sum()) == len(signs):
        return _flat(space, coordinates)
    if geometry == "spherical" and is_surface and signs.sum() == 3:
        return _sphere(space)
    if geometry == "hyperbolic" and is_surface and signs.sum() == -1 and not has_window:
        return _disc(space)
    return None


def _sphere(space: _Space) -> Canvas:
    axes = space.embedding["axes"]
    upright = int(abs(space.numbers(axes[0])).argmax()) if len(axes) == 1 else 2
    frame = numpy.roll(VIEW, upright + 1, axis=1) @ numpy.linalg.inv(numpy.linalg.cholesky(space.metric))

    def seen(q: Values) -> Any:
        return (space.to_linear(q) @ space.metric @ frame.T).T

    return Canvas(
        lambda s, t: space.to_chart(numpy.stack([s, t, depth(s, t)], axis=-1) @ frame),
        lambda q: tuple(seen(q)[:2]),
        None,
        DISC,
        is_behind=lambda q: seen(q)[2] < 0,
    )


def _disc(space: _Space) -> Canvas:
    """The hyperboloid, projected from the apex of its other sheet."""
    sizes, vectors = numpy.linalg.eigh(space.metric)
    frame = (vectors / numpy.sqrt(abs(sizes))).T

    def lifted(s: Any, t: Any, frame: Any) -> Any:
        return numpy.stack([2 * s, 2 * t, 1 + s * s + t * t], axis=-1) / depth(s, t)[..., None] ** 2 @ frame

    def charted(frame: Any) -> int:
        s, t = numpy.meshgrid(*[numpy.linspace(-0.69, 0.7, 12)] * 2)
        linear = lifted(s, t, frame)
        q = space.to_chart(linear)
        return int(((abs(space.to_linear(q) - linear).max(axis=-1) < 1e-6) & (space.landscape.margin(q) > 0)).sum())

    frame = max((frame, -frame), key=charted)

    def to_page(q: Values) -> tuple[Any, Any]:
        x, y, z = (space.to_linear(q) @ numpy.linalg.inv(frame)).T
        return x / (1 + z), y / (1 + z)

    return Canvas(lambda s, t: space.to_chart(lifted(s, t, frame)), to_page, None, DISC, "Poincaré disc")


def _flat(space: _Space, coordinates: Sequence[Term]) -> Canvas:
    """In space the plane holds the web's centre and main axis, or cuts across the straight lines of a cylinder."""
    embedding, metric = space.embedding, space.metric / space.metric[0, 0]
    size = len(metric)
    centre = numpy.nan_to_num(space.numbers(embedding["centre"])) if embedding["centre"] else numpy.zeros(size)
    origin, frame, caption = numpy.zeros(size), _orthonormal(numpy.eye(size), metric), ""
    if size > 2:
        normals = [numpy.linalg.solve(metric, normal) for normal in _plane_normals(space, coordinates)]
        axes = [axis for axis in map(space.numbers, embedding["axes"]) if numpy.isfinite(axis).all()]
        normals.sort(key=lambda normal: abs(normal).argmax())
        across = normals if len(normals) <= size - 2 else []
        frame = numpy.roll(_orthonormal([*normals, *axes, *numpy.eye(size)], metric), -len(across), axis=0)
        is_cut = bool(across) or len(normals) == size
        frame[:2] = frame[:2] if is_cut else frame[1::-1].copy()
        # The page keeps the user's origin, so that its axes read true.
        origin = centre - frame[:2].T @ (frame[:2] @ metric @ centre) + OFFSET * frame[2:].sum(axis=0)
        caption = "cross-section" if is_cut else "section through the axis"
    middle = frame[:2] @ metric @ (centre - origin)

    def components(q: Values) -> Any:
        return ((space.to_linear(q) - origin) @ metric @ frame.T).T

    def about_axis(q: Values) -> tuple[Any, Any]:
        s, t, *others = components(q)
        return middle[0] + numpy.sqrt((s - middle[0]) ** 2 + sum((x + OFFSET) ** 2 for x in others)), t

    def label(vector: Any) -> str:
        used = numpy.flatnonzero(abs(vector) > 1e-9)
        if len(used) == 1 and not abs(origin[used[0]]) > 2 * OFFSET and abs(vector[used[0]] - 1) < 1e-9:
            return str(embedding["linear"][used[0]])
        return "along (" + ", ".join(f"{entry + 0.0:.2g}" for entry in vector.round(9)) + ")"

    marks = [centre, *map(space.numbers, embedding["foci"]), *map(space.numbers, zip(embedding["focal_distances"]))]
    return Canvas(
        lambda s, t: space.to_chart(origin + numpy.stack([s, t], axis=-1) @ frame[:2]),
        lambda q: tuple(components(q)[:2]),
        (label(frame[0]), label(frame[1])),
        square(numpy.nanmax([2.0, *(2 * abs(mark).max() for mark in marks)])),
        caption,
        about_axis=about_axis if size > 2 else None,
        axis=float(middle[0].round(9)),
    )


def _orthonormal(vectors: Any, metric: Any) -> Any:
    frame: list[Any] = []
    for vector in vectors:
        vector = vector - sum(known * (known @ metric @ vector) for known in frame)
        frame += [vector / numpy.sqrt(vector @ metric @ vector)] if abs(vector).max() > 1e-5 else []
    return numpy.array(frame)


def _plane_normals(space: _Space, coordinates: Sequence[Term]) -> list[Any]:
    """Return the normals of the coordinates whose level sets are parallel planes."""
    size = len(space.metric)
    points = numpy.random.default_rng(0).normal(size=(40, 1, size))

    def slope(value: Callable[[Any], Any]) -> Any:
        return value(points + 1e-5 * numpy.eye(size)) - value(points - 1e-5 * numpy.eye(size))

    normals = []
    for term in coordinates:
        slopes = slope(lambda x, f=term: compute(f, {**space.landscape.constants, **space.to_chart(x)}))  # type: ignore[misc]
        slopes = slopes[numpy.isfinite(slopes).all(axis=1)]
        if len(slopes) > 1:
            _, sizes, directions = numpy.linalg.svd(slopes)
            normal = directions[0].round(9)
            normals += [normal * numpy.sign(normal[abs(normal).argmax()])] * bool(sizes[1] < 1e-6 * sizes[0])
    return normals
