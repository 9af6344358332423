"""The one record of a web. It is filled from a tree of L-tensors, or from a frame of integrals."""

from collections.abc import Sequence
from typing import NamedTuple

from ..field.elements import Element
from ..field.evaluation.samples import base_point
from ..field.linear import Matrix, Row, Vector, coordinates_in, dot, scale
from ..field.terms import Term
from ..geometry.space import System
from ..integrals.l_tensors.model import Model
from ..integrals.phase import Polynomial
from ..runtime.errors import UndecidedError
from .constant_curvature.features import Features
from .constant_curvature.inversion import from_linear
from .constant_curvature.names import geometry
from .one_variable import Coordinate
from .orthogonal.factor import Factor


class Relation(NamedTuple):
    """``left = sum(weights[k] h_k)``. The variables of ``left`` are ``P`` and, in their places, the linear ``h``."""

    coordinate: Coordinate
    left: Polynomial
    weights: Row


class ExactWeb:
    """A web of ``system``, which may be the user's after a change of gauge. ``symbols`` name the new coordinates."""

    name: str
    is_orthogonal = True
    may_have_family = False  # whether ``free_constants`` can be other than zero

    def __init__(self, system: System, symbols: Sequence[str]) -> None:
        self.system, self.symbols = system, symbols
        self.is_typed = False  # whether it is the given chart, found without a search
        self.signs: Vector = []  # positive where the name is right
        self.abbreviations: dict[str, Term] = {}  # functions of ``system`` that stand for sums of the user's

    def relations(self) -> list[Relation]:
        """Return the separated equations."""
        raise NotImplementedError

    def constants(self) -> list[list[Polynomial]]:
        """Return the commuting integrals after H, each as a list of terms: their sum can be far larger."""
        raise NotImplementedError

    def gauge(self) -> Element:
        """Return the function ``chi`` with ``p dq = P dQ + d chi``."""
        return self.system.space.field.zero

    def coordinates(self) -> list[Coordinate]:
        """Return the new coordinates."""
        return [relation.coordinate for relation in self.relations()]

    def region(self) -> Vector:
        """Return functions that are positive where the web exists."""
        return self.signs

    def conditions(self) -> Vector:
        """Return the region, and what else must be positive for the name and the coordinates to be right."""
        return self.region()

    def features(self) -> Features:
        """Return the centre, axes and foci."""
        return Features()

    def free_constants(self) -> int:
        """Return the number of constants that can vary."""
        return 0

    def modelled(self) -> tuple[Factor, Model]:
        """Return the space with its Cartesian or ambient coordinates."""
        raise UndecidedError("Cartesian or ambient coordinates exist on spaces of constant curvature only")

    def embedding(self, names: Sequence[str]) -> tuple[str | None, Matrix, Vector]:
        """Return the geometry, the metric in the linear functions, and ``q`` in symbols for them."""
        (factor, model), space = self.modelled(), self.system.space
        known = [(f, space.field.fresh_symbol(name, varying=True)) for f, name in zip(model.linear, names)]
        for value, symbol in known:
            base_point(space.field).place(symbol, value)
        gram = scale(model.curvature or space.field.number(factor.orientation), model.identity)
        square = [row[: len(known)] for row in gram[: len(known)]]
        return geometry(factor), square, [from_linear(x, known) for x in space.coordinates]

    def inverse(self) -> Vector:
        """Return the user's coordinates in ``Q``."""
        own = self.coordinates()
        weights = [coordinates_in([x], [[c.value] for c in own]) for x in self.system.space.coordinates]
        if not all(weights):
            raise UndecidedError("the inverse is computed for linear changes and in constant curvature only")
        return [dot(row or [], [c.symbol for c in own]) for row in weights]
