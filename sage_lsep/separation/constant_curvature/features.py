"""The centre, axes and foci of a web, and the number of its free constants.

Points and directions are given in the model's linear functions: Cartesian coordinates, or the
ambient coordinates of a sphere.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field

from ...field.elements import Element
from ...field.evaluation.samples import base_point
from ...field.kinds.radicals import sqrt
from ...field.linear import (
    Matrix,
    Vector,
    apply,
    combine,
    coordinates_in,
    dot,
    flatten,
    grouped,
    independent,
    inverse,
    multiply,
    primitive_factor,
    relations,
    transpose,
)
from ...integrals.l_tensors.model import Model
from ..orthogonal.splitting import Splitting, Tree
from ..reality import open_conditions, real_where
from .ambient import metric_factor
from .names import geometry
from .pencil import KINDS, Pencil, kind
from .slices import symmetries, turned


@dataclass
class Features:
    """``focal_distances`` are the semi-axes of the focal conics; ``foci`` are the focal points on an axis."""

    centre: Vector | None = None
    axes: Matrix = field(default_factory=list)
    foci: Matrix = field(default_factory=list)
    focal_distances: Vector = field(default_factory=list)

    def conditions(self) -> Vector:
        """Return what must be positive for these formulas to hold. For other signs the foci lie on another axis."""
        entries = [*flatten([*self.axes, *self.foci]), *self.focal_distances]
        squares = [square for entry in entries if not entry.is_constant() for _, square in signed_squares(entry)]
        radicands = [*real_where(filter(Element.is_constant, entries)), *squares]
        return open_conditions(filter(Element.is_constant, [*radicands, *self.focal_distances]))


def signed_squares(constant: Element) -> list[tuple[int, Element]]:
    """Return the sign and the square of each term of a constant whose normal form holds the coordinates.

    A product of the user's radicals can be a constant's root, and the field then writes that root with them.
    """
    field = constant.field
    terms = grouped(constant, field.subset(g for g in constant.generators() if g.is_radical and not g.is_constant()))
    return [(base_point(field).sign(term), term**2) for term in terms]


def features(tree: Tree) -> Features:
    """Return the features of a web of Euclidean space or of a sphere."""
    found, top = Features(), tree.splitting.factor.model
    if top is None or geometry(tree.splitting.factor) not in ("Euclidean", "spherical"):
        return found
    affine = [[f] for f in (*top.linear, top.field.one)]

    def weights(function: Element) -> Vector:
        return coordinates_in([function], affine) or []

    def nearest_point(model: Model, values: Vector) -> Vector:
        """The point closest to the origin at which the linear functions of a flat factor have these values."""
        rows = list(map(weights, model.linear))
        raised = multiply(top.gram, transpose([row[:-1] for row in rows]))
        offsets = [value - row[-1] for value, row in zip(values, rows)]
        return apply(raised, apply(inverse(multiply([row[:-1] for row in rows], raised)), offsets))

    unit = metric_factor(top) * tree.splitting.factor.orientation
    for splitting, radius in _with_radii(tree, top.field.one):
        model, form = splitting.factor.model, splitting.form
        if model is None or form is None:
            continue
        local = _local_features(model, form, unit)
        for axis in local.axes:
            linear = dot(apply(model.identity, [*axis, *[top.field.zero] * model.is_flat]), model.linear)
            direction = apply(top.gram, weights(linear * radius)[:-1])
            factor = primitive_factor(direction)
            factor *= base_point(top.field).sign(next(filter(None, direction)) * factor)
            found.axes.append([entry * factor for entry in direction])
        if local.centre is not None and found.centre is None:
            found.centre = nearest_point(model, local.centre)
        found.foci += [nearest_point(model, focus) for focus in local.foci]
        found.focal_distances += local.focal_distances
    return found


def _with_radii(tree: Tree, radius: Element) -> Iterator[tuple[Splitting, Element]]:
    yield tree.splitting, radius
    for fibre, branch in zip(tree.splitting.fibres, tree.branches):
        if branch is not None:
            yield from _with_radii(branch, radius * sqrt(fibre.square))


def _local_features(model: Model, form: Matrix, unit: Element) -> Features:
    """Squared lengths are those of the metric over ``unit``, so that a mass does not enter them."""
    pencil, family, size = Pencil(form, model.identity), kind(model, form), len(model.linear)
    roots = pencil.roots()
    found = Features()
    for root in (z for z, count in roots if count == 1):
        found.axes += [v[:size] for v in pencil.null_space(root) if any(v[:size])]
    drift = apply(model.gram, form[-1][:size])
    if family == "central":
        slope = form[-1][-1] * unit
        found.centre = centre = [-entry / form[-1][-1] for entry in drift]
        roots = roots[:: base_point(model.field).sign(slope)]
        found.focal_distances = [sqrt((z - roots[0][0]) / slope) for z, _ in roots[1:]]
        if roots[0][1] == 1 and len(roots) > 1:
            axis = pencil.null_space(roots[0][0])[0][:size]
            step = found.focal_distances[0] / sqrt(dot(axis, apply(model.identity, axis)) / unit)
            step *= base_point(model.field).sign(step * next(filter(None, axis)))
            found.foci = [[c + step * side * entry for c, entry in zip(centre, axis)] for side in (1, -1)]
    elif family == "axial":
        found.axes.insert(0, drift)
        length = dot(drift, form[-1])
        for root, _ in roots:
            # At a focus c, (L - root) annihilates the axis w: B w + w (c.w) + c |w|^2 = 0.
            image = apply(model.gram, apply(pencil.at(root)[:size], drift))
            along = dot(image, form[-1]) / (length * 2)
            found.foci.append([(w * along - b) / length for w, b in zip(drift, image)])
        found.centre = [model.field.sum(column) / len(roots) for column in zip(*found.foci)]
    return found


def free_constants(tree: Tree) -> int:
    """Return how many constants can vary while the system still separates in a web of this type."""
    return sum(map(_free_constants, tree.splittings()))


def _free_constants(splitting: Splitting) -> int:
    factor, form = splitting.factor, splitting.form
    model, solutions = factor.model, factor.solutions()
    if solutions.size == 2:
        return 0
    if model is None or form is None:
        return 0 if splitting.fibres else solutions.size - 2
    level = KINDS.index(kind(model, form))
    family = [model.to_matrix(entries) for entries in solutions.forms]
    if level < 2:
        family = [combine(w, family) for w in relations([[other[-1][-1]] if level else other[-1] for other in family])]
    pencil = Pencil(form, model.identity)
    for null in (pencil.null_space(z) for z, count in pencil.roots() if count > 1):
        images = [flatten(apply(other, v) for v in null) for other in (*family, model.identity)]
        family = [combine(w[:-1], family) for w in relations(images)]
    moved = [turned(form, action) for action in symmetries(model, factor.forces)]
    same_web = 2 if splitting.base_dimension else len(splitting.fibres)
    return len(list(independent(map(flatten, family + moved)))) - same_web
