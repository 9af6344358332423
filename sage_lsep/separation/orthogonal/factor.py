"""The space, or one fibre of a warped product in it, with its share of the potential.

A fibre is described in the user's own chart, by a degenerate cometric, so the recursion never
changes coordinates.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ...field.calculus import gradient
from ...field.elements import Element, Field
from ...field.evaluation.samples import base_point
from ...field.evaluation.signs import sign
from ...field.linear import Echelon, Matrix, Vector, apply, dot, identity, inverse, multiply, sparse, transpose
from ...geometry.space import Space, System, signature
from ...integrals.l_tensors.model import Model
from ...integrals.l_tensors.routes import solve, solve_on_model
from ...integrals.l_tensors.solutions import Solutions
from ..constant_curvature.ambient import Ambient
from .level_sets import FibreChart

LARGEST_EXPLORED_DIMENSION = 4  # above it the types of web are too many to follow each


@dataclass(eq=False)
class Factor:
    """``projector`` maps onto its tangent spaces, and ``forces`` add up to the differential of its potential."""

    coordinates: Vector
    cometric: Matrix
    projector: Matrix
    dimension: int
    forces: Matrix
    model: Model | None = None
    known: Solutions | None = None
    first_splitting: Any = None

    @classmethod
    def whole(cls, system: System, solutions: Solutions) -> "Factor":
        """Return the factor that is the whole space."""
        space = system.space
        unit = identity(space.field, space.dimension)
        return cls(space.coordinates, space.cometric, unit, space.dimension, system.forces, solutions.model, solutions)

    @property
    def field(self) -> Field:
        """The field of functions."""
        return self.coordinates[0].field

    @cached_property
    def own_coordinates(self) -> list[int]:
        """The positions of the user's coordinates that are functions on this factor."""
        return [k for k, row in enumerate(self.projector) if sparse(row) == {k: self.field.one}]

    @cached_property
    def orientation(self) -> int:
        """+1 or -1 if the metric is positive or negative definite at the base point, and 0 otherwise."""
        positive, negative = signature(self.cometric, base_point(self.field))
        return (positive == self.dimension) - (negative == self.dimension)

    @cached_property
    def is_definite_throughout(self) -> bool:
        """Whether the metric is proved to be definite, with either sign, on the whole domain and for all parameters."""
        if not self.orientation:
            return False
        first, *others = Echelon(self.field, map(sparse, self.cometric), leftmost=True).divisors
        return all(sign(pivot / first) > 0 for pivot in others)

    @cached_property
    def geometry_conditions(self) -> Vector:
        """The constants that must be positive for a model to keep its signature and the sign of its curvature."""
        return Ambient(self.model).conditions() if self.model and self.dimension <= LARGEST_EXPLORED_DIMENSION else []

    def solutions(self) -> Solutions:
        """Return the L-tensors of this factor, as tensors on the whole space."""
        if self.known is None:
            self.known = self._solve_in_own_chart() if self.model is None else solve_on_model(self.model, self.forces)
        return self.known

    def _solve_in_own_chart(self) -> Solutions:
        chart = FibreChart(self.coordinates, self.projector, self.dimension)
        differentials = [gradient(f, self.coordinates) for f in chart.functions]
        gradients = multiply(differentials, self.cometric)
        cometric = multiply(gradients, transpose(differentials))
        frame = multiply(inverse(cometric), gradients)
        space = Space(chart.symbols, [list(map(chart.restrict, row)) for row in cometric])
        found = solve(space, [list(map(chart.restrict, apply(frame, force))) for force in self.forces])
        if found.model is not None:
            self.model = Model(
                self.coordinates, self.cometric, found.model.curvature, list(map(chart.extend, found.model.linear))
            )
            return solve_on_model(self.model, self.forces)

        def lifted(position: int) -> Matrix:
            tensor = [list(map(chart.extend, row)) for row in found.tensor(position)]
            return multiply(transpose(frame), multiply(tensor, differentials))

        return Solutions(found.dimension, found.size, lifted, found.divisors, reason=found.reason)

    def inner(self, first: Vector, second: Vector) -> Element:
        """Return the scalar product of two one-forms."""
        return dot(first, apply(self.cometric, second))
