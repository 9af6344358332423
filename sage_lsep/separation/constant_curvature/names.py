"""The names of webs. They are read from the tensors, so they do not depend on the chart."""

from ...field import polynomials
from ...field.elements import Element
from ...field.evaluation.samples import base_point, based_at
from ...field.evaluation.signs import open_condition
from ...field.linear import Matrix
from ...runtime.errors import UndecidedError
from ..orthogonal.factor import Factor
from ..orthogonal.splitting import Splitting, Tree
from .ambient import Ambient, majority
from .pencil import Pencil, kind, shape
from .segre import Segre, segre
from .strata import LARGEST_CLASSIFIED_DIMENSION

CYLINDERS = {"polar": "circular cylindrical", "parabolic": "parabolic cylindrical", "elliptic": "elliptic cylindrical"}
GENERIC = {"central": "ellipsoidal", "axial": "paraboloidal", "curved": "sphero-conical"}
SPHEROIDS = {1: "prolate spheroidal", -1: "oblate spheroidal"}
# By the size of the block at infinity, and then by the Segre symbol of the matrix or of its negative.
NAMES = {
    0: {
        # The sphere, the hyperbolic plane and de Sitter 2-space.
        "s ss": "spherical",
        "s s s": "sphero-conical",
        "ss t": "spherical",
        "s st": "equidistant",
        "2+s": "horocyclic",
        "s s t": "elliptic",
        "s t s": "hyperbolic",
        "s c": "semi-hyperbolic",
        "2+ s": "elliptic-parabolic",
        "2- s": "hyperbolic-parabolic",
        "3+": "semicircular-parabolic",
        # The 3-sphere.
        "s sss": "conical",
        "ss ss": "cylindrical",
        "s ss s": "prolate spheroidal",
        "s s ss": "oblate spheroidal",
        "s s s s": "sphero-conical",
        # Hyperbolic and de Sitter 3-space.
        "sss t": "conical",
        "s sst": "equidistant",
        "2+ss": "horospherical",
        "ss st": "cylindrical",
        "ss s t": "prolate spheroidal",
        "s ss t": "oblate spheroidal",
        "s t ss": "rotational hyperbolic",
        "ss c": "rotational semi-hyperbolic",
        "2+ ss": "rotational elliptic-parabolic",
        "2- ss": "rotational hyperbolic-parabolic",
        "s s st": "boost elliptic",
        "s st s": "boost hyperbolic",
        "2+s s": "null-rotational elliptic-parabolic",
        "2-s s": "null-rotational hyperbolic-parabolic",
        "3+s": "null-rotational semicircular-parabolic",
        "s s s t": "ellipsoidal",
        "s s t s": "hyperboloidal",
        "s s c": "semi-hyperboloidal",
        "2+ s s": "elliptic-paraboloidal",
        "2- s s": "hyperbolic-paraboloidal I",
        "s 2+ s": "hyperbolic-paraboloidal II",
        "3+ s": "semicircular-paraboloidal",
        # Anti-de Sitter 3-space has these, and Segre symbols for the rest.
        "s stt": "anti-de Sitter slicing",
        "sst t": "hyperbolic slicing",
        "2+st": "Poincare slicing",
        "ss tt": "cylindrical",
        "st st": "double boost",
    },
    1: {
        # The Euclidean and Minkowski planes.
        "ss": "polar",
        "s s": "elliptic",
        "st": "Rindler",
        "s t": "elliptic",
        "t s": "hyperbolic",
        "c": "semi-hyperbolic",
        "2-": "null elliptic",
        "2+": "null hyperbolic",
        # Euclidean space.
        "sss": "conical",
        "s ss": "prolate spheroidal",
        "ss s": "oblate spheroidal",
        "s s s": "ellipsoidal",
        # Minkowski 3-space.
        "sst": "conical",
        "ss t": "rotational elliptic",
        "t ss": "rotational hyperbolic",
        "s st": "boost elliptic",
        "st s": "boost hyperbolic",
        "2-s": "null-rotational elliptic",
        "2+s": "null-rotational hyperbolic",
        "s s t": "ellipsoidal",
        "s t s": "hyperboloidal I",
        "t s s": "hyperboloidal II",
        "s c": "semi-hyperboloidal",
        "s 2-": "null ellipsoidal",
        "s 2+": "null hyperboloidal I",
        "2- s": "null hyperboloidal II",
        "2+ s": "null hyperboloidal III",
        "3+": "doubly null ellipsoidal",
    },
    2: {
        "ss": "rotational parabolic",
        "st": "boost parabolic",
        "s t": "spacelike paraboloidal",
        "c": "semi-hyperbolic paraboloidal",
        "2+": "null-focal paraboloidal",
    },
    3: {"": "null parabolic", "s": "null paraboloidal"},
    4: {"": "doubly null paraboloidal"},
}


def geometry(factor: Factor) -> str | None:
    """Return the name of a factor's geometry, if it has a model."""
    if factor.model is None:
        return None
    if not factor.orientation:
        return "pseudo-Euclidean" if factor.model.is_flat else "pseudo-spherical"
    curvature = base_point(factor.field).sign(factor.model.curvature) * factor.orientation
    return {0: "Euclidean", 1: "spherical", -1: "hyperbolic"}[curvature]


def _elongation(splitting: Splitting) -> Element | None:
    """For a spheroidal web of Euclidean 3-space or the 3-sphere, a constant that is positive if it is prolate."""
    factor, form, model = splitting.factor, splitting.form, splitting.factor.model
    if model is None or form is None or (factor.dimension, splitting.base_dimension) != (3, 2):
        return None
    if geometry(factor) not in ("Euclidean", "spherical") or kind(model, form) == "axial":
        return None
    parts = {count: part for part, count in Pencil(form, model.identity).parts}
    at_double_root = polynomials.value(parts[1], -parts[2][0])
    return at_double_root * form[-1][-1] * model.identity[0][0] if model.is_flat else -at_double_root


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


def name(tree: Tree, side: int = 1) -> str:
    """Return the name of a web at the base point. On a Minkowski plane, ``side`` is the sign of spacelike squares."""
    splitting, factor = tree.splitting, tree.splitting.factor
    n, varying, space = factor.dimension, splitting.base_dimension, geometry(factor)
    side = factor.orientation or majority(factor.cometric) or side
    inner = sorted(name(branch, side) for branch in tree.branches if branch is not None)
    if not varying:
        parts = [part for part in _product_factors(tree) if part != "line"]
        if not parts:
            return "cartesian"
        if space == "Euclidean" and n == 3:
            return CYLINDERS[parts[0]]
        if space == "pseudo-Euclidean" and n == 3:
            is_static = all(fibre.factor.orientation for fibre in splitting.fibres)
            return f"{'timelike' if is_static else 'spacelike'} cylinder ({inner[0]})"
        return "product of " + " and ".join(part if part == "line" else f"({part})" for part in _product_factors(tree))
    nested = "".join(f" with fibre ({part})" for part in inner)
    if factor.model is None or splitting.form is None:
        if varying == n:
            return "Liouville" if n == 2 else "Benenti"
        sizes = ", ".join(str(fibre.factor.dimension) for fibre in splitting.fibres)
        return "surface of revolution" if n == 2 else f"warped product [{varying}; {sizes}]{nested}"
    if n <= LARGEST_CLASSIFIED_DIMENSION:
        return _classified(Ambient(factor.model, side), splitting.form, inner)
    family = kind(factor.model, splitting.form)
    if space in ("Euclidean", "spherical"):
        if varying == n:
            return GENERIC[family]
        if varying == 1 and inner == ["spherical"] and len(tree.branches) == 1:
            return "spherical"
        if varying == 1 and family == "central":
            return "conical" if inner == ["sphero-conical"] else f"conical{nested}"
    _, real, pairs = shape(factor.model, splitting.form, factor.orientation)
    if space in ("Euclidean", "spherical"):
        return f"rotational {GENERIC[family]} [{' '.join(str(count) for count, _ in real)}]{nested}"
    pattern = " ".join([*(f"{count}:{excess}" for count, excess in real), *["zz*"] * pairs])
    fibres = "".join(f", {_fibre_kind(fibre.factor)} fibre" for fibre in splitting.fibres)
    return f"{space} {family if family != 'curved' else 'type'} [{pattern}]{fibres}{nested}"


def _classified(ambient: Ambient, form: Matrix, inner: list[str]) -> str:
    """The name of the Segre type, with that of the web on a fibre of dimension two."""
    found = segre(ambient, ambient.from_model(form))
    if found is None:
        raise UndecidedError("the type of a constant matrix was not recognised")
    table = NAMES[found.infinite]
    word = table.get(str(found)) or table.get(str(found.negated()))
    if word is None and found.infinite == 2:
        axis = "" if ambient.is_definite else "spacelike " if found.roots[0].timelike else "timelike "
        return axis + ("parabolic" if ambient.size == 2 else "paraboloidal")
    if word is None:
        return f"{_symmetry(found)} [{found}]"
    if word == "conical" and (ambient.is_definite or not ambient.is_flat):
        return "spherical" if inner == ["spherical"] else word
    return f"{word} ({inner[0]})" if inner else word


def _symmetry(found: Segre) -> str:
    """The isometries that keep a web, from its eigenspace of dimension two."""
    for root in (root for root in found.roots if root.eigenvectors > 1):
        return "null-rotational" if root.block else "boost" if root.spacelike and root.timelike else "rotational"
    return "ellipsoidal"


def _fibre_kind(factor: Factor) -> str:
    space = geometry(factor)
    return {"Euclidean": "flat", "spherical": "round"}.get(space or "", space or "curved")
