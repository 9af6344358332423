"""The space, or one fibre of a warped product in it, with its share of the potential.

A fibre is described in the user's own chart, by a degenerate cometric, so the recursion never
changes coordinates.
"""

from dataclasses import dataclass
from functools import cached_property

from ..algebra.field import Element, Field
from ..algebra.linear import Matrix, Vector, identity, multiply, sparse
from ..algebra.samples import Point, base_point
from ..geometry.space import Space, System, inertia
from ..runtime.errors import UndecidedError
from ..solving.model import Model
from ..solving.solutions import Solutions
from ..solving.solve import solve, solve_on_model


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

    def inertia(self, point: Point | None = None) -> tuple[int, int]:
        """Return the numbers of positive and of negative directions."""
        point = point or base_point(self.field)
        return inertia([[point(entry).real() for entry in row] for row in self.cometric])

    @cached_property
    def orientation(self) -> int:
        """+1 or -1 if the metric is positive or negative definite at the base point, and 0 otherwise."""
        positive, negative = self.inertia()
        return (positive == self.dimension) - (negative == self.dimension)

    def solutions(self) -> Solutions:
        """Return the L-tensors of this factor, as tensors on the whole space."""
        if self.known is None:
            self.known = self._solve_in_own_chart() if self.model is None else solve_on_model(self.model, self.forces)
        return self.known

    def _solve_in_own_chart(self) -> Solutions:
        chart = self.own_coordinates
        if len(chart) < self.dimension:
            raise UndecidedError(f"no coordinates were found on a fibre of dimension {self.dimension}")
        space = Space([self.coordinates[k] for k in chart], [[self.cometric[i][j] for j in chart] for i in chart])
        found = solve(space, [[force[k] for k in chart] for force in self.forces])
        if found.model is not None:
            self.model = Model(self.coordinates, self.cometric, found.model.curvature, found.model.linear)
            return solve_on_model(self.model, self.forces)
        into, onto = [[row[k] for k in chart] for row in self.projector], [self.projector[k] for k in chart]

        def lifted(position: int) -> Matrix:
            return multiply(into, multiply(found.tensor(position), onto))

        return Solutions(found.dimension, found.size, lifted, found.divisors, reason=found.reason)

    def inner(self, first: Vector, second: Vector) -> Element:
        """Return the scalar product of two one-forms."""
        return multiply([first], multiply(self.cometric, [[entry] for entry in second]))[0][0]
