"""The warped product that one L-tensor defines.

Its eigenvalues that vary are simple, and are coordinates on the base: the roots of ``p(z)``. Each
constant eigenvalue ``c`` has a fibre, whose metric enters with the factor ``rho^2 ~ p(c)``.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum
from functools import cached_property

from ...field import polynomials
from ...field.calculus import gradient
from ...field.elements import Element
from ...field.evaluation.samples import Point, base_point, based_at, is_nonzero
from ...field.evaluation.signs import sign
from ...field.kinds.radicals import positive_here, sqrt
from ...field.linear import (
    Matrix,
    Vector,
    characteristic,
    combine,
    dot,
    flatten,
    multiply,
    primitive_factor,
    pull,
    relations,
    scale,
)
from ...integrals.l_tensors.model import Model, tidy_functions, without_constant
from ...runtime.control import stage
from ...runtime.errors import UndecidedError
from ..reality import open_conditions, real_point, real_where
from .factor import Factor
from .spectrum import are_all_coordinates, has_simple_real_roots, reality_conditions

LARGEST_EXPLICIT_REGION = 4  # the discriminant of a quintic is too long to print


class Fault(Enum):
    """What keeps a tensor from having a basis of real eigenvectors."""

    JORDAN_BLOCK = "a Jordan block"
    COMPLEX_EIGENVALUES = "complex eigenvalues"


class NoRealWebError(Exception):
    """The tensor has no basis of real eigenvectors: nowhere if ``is_proved``, else at no point that was tried."""

    def __init__(self, fault: Fault, is_proved: bool = True) -> None:
        super().__init__(f"has {fault.value}{'' if is_proved else ' at every point tried'}")
        self.fault, self.is_proved = fault, is_proved


@dataclass(eq=False)
class Fibre:
    """``warp`` is ``rho^2``, a constant multiple of ``p(eigenvalue)``."""

    eigenvalue: Element
    warp: Element
    factor: Factor
    square: Element  # the warp without its constant factor, whose root holds no root of a mass


class Splitting:
    """The base and fibres of ``tensor`` on ``factor``. With a model, ``form`` is the tensor's constant matrix."""

    def __init__(self, factor: Factor, tensor: Matrix, form: Matrix | None = None) -> None:
        self.factor, self.tensor, self.form = factor, tensor, form
        self.point = base_point(factor.field)
        self.fibres: list[Fibre] = []
        self._distinct: Vector | None = None
        self._parts: list[Vector] = []
        stage("finding eigenvalues")
        if are_all_coordinates(tensor, factor.dimension, self.point):
            return
        repeated = polynomials.constant_part(self._characteristic)
        self.base = polynomials.divide(self._characteristic, repeated)[0]
        constants = polynomials.squarefree_parts(repeated)
        z = polynomials.unknown(factor.field)
        self._parts = parts = [self.base, *(part for part, _ in constants)]
        self._distinct = polynomials.from_element(factor.field.product(polynomials.value(part, z) for part in parts))
        if not factor.orientation:
            self._find_real_region(self._distinct)
        with based_at(self.point):
            self.fibres = [
                self._fibre(c, count, self._distinct) for part, count in constants for c in polynomials.roots(part)
            ]
        self.fibres.sort(key=lambda fibre: [not any(row) for row in fibre.factor.projector])

    @cached_property
    def _characteristic(self) -> Vector:
        return characteristic(self.tensor, self.factor.dimension)[::-1]

    @cached_property
    def base(self) -> Vector:
        """The monic polynomial ``p``, constant term first."""
        return self._characteristic

    @property
    def base_dimension(self) -> int:
        """The number of eigenvalues that vary."""
        return self.factor.dimension - sum(fibre.factor.dimension for fibre in self.fibres)

    def _find_real_region(self, distinct: Vector) -> None:
        if any(map(is_nonzero, flatten(polynomials.matrix_value(distinct, self.tensor, self.factor.projector)))):
            raise NoRealWebError(Fault.JORDAN_BLOCK)
        point = real_point(self.factor.field, self.holds_at)
        if point is not None:
            self.point = point
            return
        conditions = reality_conditions(distinct) if len(distinct) <= LARGEST_EXPLICIT_REGION + 1 else []
        if conditions and not is_nonzero(conditions[-1]):
            # Eigenvalues that vary are simple wherever the tensor is diagonalisable.
            raise NoRealWebError(Fault.JORDAN_BLOCK)
        is_proved = any(not c or sign(c) < 0 for c in conditions)
        raise NoRealWebError(Fault.COMPLEX_EIGENVALUES, is_proved)

    def holds_at(self, point: Point) -> bool:
        """Tell whether the splitting is real at ``point``."""
        model = self.factor.model
        if model is not None and not all(point(f).imag().contains_zero() for f in model.linear):
            return False
        if self._distinct is None:
            return are_all_coordinates(self.tensor, self.factor.dimension, point)
        return has_simple_real_roots([point(c) for c in self._distinct]) and all(
            point.sign(f.warp) > 0 for f in self.fibres
        )

    def region(self) -> Vector:
        """Return what must be positive for the splitting to be real, as far as the domain leaves it open.

        Raise ``UndecidedError`` if the conditions are too long to write down.
        """
        return self._region

    @cached_property
    def _region(self) -> Vector:
        model = self.factor.model
        conditions = real_where([*flatten(self.tensor), *(model.linear if model else ())])
        if not self.factor.is_definite_throughout:  # else the eigenvalues are real, and the warps keep their signs
            conditions += self._real_eigenvalues()
            conditions += [fibre.square for fibre in self.fibres if model]
        return open_conditions(conditions)

    def _real_eigenvalues(self) -> Vector:
        """Roots of different factors meet on thin sets only, so each factor has its own conditions."""
        conditions = []
        for part in self._parts or [self.base]:
            for piece in polynomials.split(part) if len(part) > 3 else [part]:
                if len(piece) > LARGEST_EXPLICIT_REGION + 1:
                    raise UndecidedError(
                        f"the web exists where a polynomial of degree {len(piece) - 1} has real roots,"
                        " and the inequalities for that are too long"
                    )
                # A cubic needs only its discriminant.
                conditions += reality_conditions(piece)[len(piece) == 4 :] if len(piece) > 2 else []
        return conditions

    def _fibre(self, eigenvalue: Element, dimension: int, distinct: Vector) -> Fibre:
        factor, field = self.factor, self.factor.field
        others = polynomials.divide(distinct, [-eigenvalue, field.one])[0]
        weight = polynomials.value(others, eigenvalue).inverse()
        projector = scale(weight, polynomials.matrix_value(others, self.tensor, factor.projector))
        warp = polynomials.value(self.base, eigenvalue)
        warp = square = positive_here(warp * primitive_factor([warp]))
        curvature = field.zero
        if factor.model is not None:
            slope = gradient(warp, factor.coordinates)
            curvature = factor.inner(slope, slope) / (warp * 4) + factor.model.curvature * warp
            if curvature:  # scale the fibre to radius one
                warp, curvature = warp / positive_here(curvature), curvature / positive_here(curvature)
        cometric = scale(warp, multiply(projector, factor.cometric))
        forces = ([warp * entry for entry in pull(force, projector)] for force in factor.forces)
        fibre = Factor(factor.coordinates, cometric, projector, dimension, [force for force in forces if any(force)])
        if factor.is_definite_throughout:
            fibre.is_definite_throughout = True
        if factor.model is not None:
            along_base = combine([field.one, -field.one], [factor.projector, projector])
            functions = [f / sqrt(square) for f in tidy_functions(proportional_to_root(factor.model, warp, along_base))]
            if len(functions) != dimension + 1:
                raise UndecidedError("the ambient coordinates of a fibre were not found")
            fibre.model = Model(
                factor.coordinates, cometric, curvature, functions if curvature else without_constant(functions)
            )
        return Fibre(eigenvalue, warp, fibre, square)


def proportional_to_root(model: Model, square: Element, along: Matrix) -> Vector:
    """Return the linear functions whose ratio to ``sqrt(square)`` is constant along the image of a projector."""
    linear = [*model.linear, *[model.field.one] * model.is_flat]
    slope = gradient(square, model.coordinates)
    defects = [pull([f.diff(x) * square * 2 - f * d for x, d in zip(model.coordinates, slope)], along) for f in linear]
    return [dot(weights, linear) for weights in relations(defects)]


@dataclass(eq=False)
class Tree:
    """A splitting, and a tree for each fibre. ``None`` stands for a fibre that is a curve, or that did not split."""

    splitting: Splitting
    branches: list["Tree | None"]

    def splittings(self) -> Iterator[Splitting]:
        """Yield the splittings from the top down."""
        yield self.splitting
        for branch in filter(None, self.branches):
            yield from branch.splittings()

    def unsplit(self) -> list[Factor]:
        """Return the fibres of dimension two or more that did not split."""
        pairs = list(zip(self.splitting.fibres, self.branches))
        here = [fibre.factor for fibre, branch in pairs if branch is None and fibre.factor.dimension > 1]
        return here + [factor for _, branch in pairs if branch is not None for factor in branch.unsplit()]

    @cached_property
    def point(self) -> Point | None:
        """A point at which every splitting is real."""
        splittings = list(self.splittings())
        if all(s.point is self.splitting.point for s in splittings):
            return self.splitting.point
        field = self.splitting.factor.field
        return real_point(field, lambda point: all(s.holds_at(point) for s in splittings))
