"""The names of webs. They are read from the tensors, so they do not depend on the chart."""

from ..algebra.field import Element
from ..algebra.samples import base_point, based_at
from ..algebra.signs import open_condition
from .factor import Factor
from .pencil import Pencil, kind, shape
from .splitting import Splitting, Tree

# By kind, dimension and number of varying eigenvalues.
EUCLIDEAN = {
    ("central", 2, 1): "polar",
    ("central", 2, 2): "elliptic",
    ("axial", 2, 2): "parabolic",
    ("axial", 3, 2): "rotational parabolic",
}
CYLINDERS = {"polar": "circular cylindrical", "parabolic": "parabolic cylindrical", "elliptic": "elliptic cylindrical"}
GENERIC = {"central": "ellipsoidal", "axial": "paraboloidal", "curved": "sphero-conical"}
# By the fibre, or else by the number of real roots, whether one has a definite form, and the complex pairs.
HYPERBOLIC_PLANE: dict[object, str] = {
    "round": "spherical",
    "hyperbolic": "equidistant",
    "flat": "horocyclic",
    (3, True, 0): "elliptic",
    (3, False, 0): "hyperbolic",
    (2, True, 0): "elliptic-parabolic",
    (2, False, 0): "hyperbolic-parabolic",
    (1, False, 0): "semicircular-parabolic",
    (1, False, 1): "semi-hyperbolic",
}
SPHEROIDS = {1: "prolate spheroidal", -1: "oblate spheroidal"}


def geometry(factor: Factor) -> str | None:
    """Return the name of a factor's geometry, if it has a model."""
    if factor.model is None:
        return None
    if not factor.orientation:
        return "pseudo-Euclidean" if factor.model.is_flat else "pseudo-spherical"
    curvature = base_point(factor.field).sign(factor.model.curvature) * factor.orientation
    return {0: "Euclidean", 1: "spherical", -1: "hyperbolic"}[curvature]


def _elongation(splitting: Splitting) -> Element | None:
    """For a spheroidal web of Euclidean 3-space, a constant that is positive if the web is prolate."""
    factor, form = splitting.factor, splitting.form
    if factor.model is None or form is None or geometry(factor) != "Euclidean":
        return None
    if (kind(factor.model, form), factor.dimension, splitting.base_dimension) != ("central", 3, 2):
        return None
    roots = {count: z for z, count in Pencil(form, factor.model.identity).roots()}
    return (roots[2] - roots[1]) * form[-1][-1] * factor.orientation


def variants(tree: Tree) -> list[tuple[str, list[Element]]]:
    """Return the name of a web. If the sign of a parameter decides it, return each name with its condition."""
    with based_at(tree.point or tree.splitting.point):
        elongation = _elongation(tree.splitting)
        if elongation is None or (condition := open_condition(elongation)).is_rational():
            return [(name(tree), [])]
        here = base_point(elongation.field).sign(elongation)
        return [(SPHEROIDS[side], [condition * side]) for side in (here, -here)]


def _product_factors(tree: Tree | None) -> list[str]:
    if tree is None:
        return ["line"]
    if tree.splitting.base_dimension:
        return [name(tree)]
    return sorted(part for branch in tree.branches for part in _product_factors(branch))


def name(tree: Tree) -> str:
    """Return the name of a web at the base point."""
    splitting, factor = tree.splitting, tree.splitting.factor
    n, varying, space = factor.dimension, splitting.base_dimension, geometry(factor)
    if not varying:
        parts = [part for part in _product_factors(tree) if part != "line"]
        if not parts:
            return "cartesian"
        if space == "Euclidean" and n == 3:
            return CYLINDERS[parts[0]]
        return "product of " + " and ".join(part if part == "line" else f"({part})" for part in _product_factors(tree))
    inner = sorted(name(branch) for branch in tree.branches if branch is not None)
    nested = "".join(f" with fibre ({part})" for part in inner)
    if factor.model is None or splitting.form is None:
        if varying == n:
            return "Liouville" if n == 2 else "Benenti"
        sizes = ", ".join(str(fibre.factor.dimension) for fibre in splitting.fibres)
        return "surface of revolution" if n == 2 else f"warped product [{varying}; {sizes}]{nested}"
    family = kind(factor.model, splitting.form)
    if space in ("Euclidean", "spherical"):
        if (elongation := _elongation(splitting)) is not None:
            return SPHEROIDS[base_point(factor.field).sign(elongation)]
        if (family, n, varying) in EUCLIDEAN:
            return EUCLIDEAN[family, n, varying]
        if varying == n:
            return GENERIC[family]
        if varying == 1 and len(tree.branches) == 1 and inner in ([], ["spherical"]):
            return "spherical"
        if varying == 1 and family == "central":
            return "conical" if inner == ["sphero-conical"] else f"conical{nested}"
    _, real, pairs = shape(factor.model, splitting.form, factor.orientation)
    if space in ("Euclidean", "spherical"):
        return f"rotational {GENERIC[family]} [{' '.join(str(count) for count, _ in real)}]{nested}"
    fibres = [_fibre_kind(fibre.factor) for fibre in splitting.fibres]
    if (space, n) == ("hyperbolic", 2):
        return HYPERBOLIC_PLANE[
            fibres[0] if fibres else (len(real), max(excess for _, excess in real) == 2 and len(real) > 1, pairs)
        ]
    pattern = " ".join([*(f"{count}:{excess}" for count, excess in real), *["zz*"] * pairs])
    return (
        f"{space} {family if family != 'curved' else 'type'} [{pattern}]"
        + "".join(f", {f} fibre" for f in fibres)
        + nested
    )


def _fibre_kind(factor: Factor) -> str:
    space = geometry(factor)
    return {"Euclidean": "flat", "spherical": "round"}.get(space or "", space or "curved")
