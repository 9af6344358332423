"""The three sources of a web, behind one interface: a tree of splittings, the given chart, and a reduction."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from ..field.convert import Substitution
from ..field.display import to_expression
from ..field.elements import Element
from ..field.evaluation.samples import base_point, based_at
from ..field.linear import Matrix, Row, Vector, combine, coordinates_in, dot, scale, sparse
from ..geometry.space import System
from ..geometry.tensors import Integral
from ..integrals.l_tensors.model import Model
from ..integrals.phase import Polynomial
from ..runtime.errors import UndecidedError
from .constant_curvature.features import Features, features, free_constants
from .constant_curvature.inversion import from_linear, user_coordinates
from .constant_curvature.names import geometry
from .levi_civita import is_diagonal, stackel_form
from .one_variable import Coordinate
from .orthogonal.factor import Factor
from .orthogonal.splitting import Splitting, Tree
from .orthogonal.stackel import Assembly, Equation


class Relation(NamedTuple):
    """``left = sum(weights[k] h_k)``. The variables of ``left`` are ``P`` and, in their places, the linear ``h``."""

    coordinate: Coordinate
    left: Polynomial
    weights: Row


class GeneralForm(NamedTuple):
    """The formulas of a web whose equations are not ``P^2/2 + W = S h``. ``integrals`` are those after H."""

    relations: list[Relation]
    integrals: list[Polynomial]
    gauge: Element
    is_orthogonal: bool

    @property
    def coordinates(self) -> list[Coordinate]:
        """The new coordinates."""
        return [relation.coordinate for relation in self.relations]


@dataclass(eq=False)
class ExactWeb:
    """A web in the given chart, which passed Levi-Civita's test. ``symbols`` name the new coordinates."""

    name: str
    system: System
    symbols: Sequence[str]
    signs: Vector = field(default_factory=list)

    @cached_property
    def _form(self) -> tuple[list[Integral], list[Equation]]:
        return stackel_form(self.system, self.symbols)

    def integrals(self) -> list[Integral]:
        """Return the commuting integrals, H first."""
        return self._form[0]

    def equations(self) -> list[Equation]:
        """Return the separated equations."""
        return self._form[1]

    @property
    def is_orthogonal(self) -> bool:
        """Whether the metric is diagonal in the new coordinates."""
        return True

    def general_form(self) -> GeneralForm | None:
        """Return the formulas, unless they are those of ``integrals`` and ``equations``."""
        return None

    def coordinates(self) -> list[Coordinate]:
        """Return the new coordinates."""
        return [equation.coordinate for equation in self.equations()]

    def is_own_chart(self) -> bool:
        """Tell whether the coordinate lines are those of the user's chart."""
        return True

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

    def _modelled(self) -> tuple[Factor, Model]:
        raise UndecidedError("Cartesian or ambient coordinates exist on spaces of constant curvature only")

    def linear_functions(self) -> Vector:
        """Return the Cartesian or ambient coordinates."""
        return self._modelled()[1].linear

    def embedding(self, names: Sequence[str]) -> tuple[str | None, Matrix, Vector]:
        """Return the geometry, the metric in the linear functions, and ``q`` in symbols for them."""
        (factor, model), space = self._modelled(), self.system.space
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


class TreeWeb(ExactWeb):
    """The web of a tree of splittings; without a tree, that of a space of dimension one."""

    def __init__(
        self, name: str, system: System, symbols: Sequence[str], signs: Vector, factor: Factor, tree: Tree | None
    ) -> None:
        super().__init__(name, system, symbols, signs)
        self.factor, self.tree = factor, tree
        self.point = (tree and tree.point) or base_point(factor.field)

    @cached_property
    def _assembly(self) -> Assembly:
        with based_at(self.point):
            return Assembly(self.factor, self.system.potential, self.tree)

    @cached_property
    def _form(self) -> tuple[list[Integral], list[Equation]]:
        with based_at(self.point):
            return self.integrals(), self._assembly.equations(self.symbols)

    def integrals(self) -> list[Integral]:
        return self._assembly.integrals

    @property
    def _splittings(self) -> list[Splitting]:
        return list(self.tree.splittings()) if self.tree else []

    def region(self) -> Vector:
        splittings = () if self.factor.is_definite_throughout else self._splittings
        return [*self.signs, *(condition for splitting in splittings for condition in splitting.region())]

    def conditions(self) -> Vector:
        # With a definite metric the web exists everywhere, but Cartesian or ambient coordinates may not be real.
        found = list(self.signs)
        for splitting in self._splittings:
            with based_at(self.point):
                found += splitting.factor.geometry_conditions if splitting.base_dimension else []
            found += splitting.region()
        return found

    def is_own_chart(self) -> bool:
        return all(is_diagonal(splitting.tensor) for splitting in self._splittings)

    def features(self) -> Features:
        with based_at(self.point):
            return features(self.tree) if self.tree else Features()

    def free_constants(self) -> int:
        with based_at(self.point):
            return free_constants(self.tree) if self.tree else 0

    def _modelled(self) -> tuple[Factor, Model]:
        return (self.factor, self.factor.model) if self.factor.model else super()._modelled()

    def inverse(self) -> Vector:
        self.equations()
        with based_at(self.point):
            return user_coordinates(self._assembly.root)


class ReducedWeb(ExactWeb):
    """A web of the system without its ignorable coordinates, where ``levels`` stand for their ``p^2/2``."""

    def __init__(
        self, system: System, symbols: Sequence[str], inner: ExactWeb, ignorable: Sequence[int], levels: Vector
    ) -> None:
        names = ", ".join(str(to_expression(system.space.coordinates[k])) for k in ignorable)
        super().__init__(f"{inner.name} with ignorable {names}", system, symbols, inner.region())
        self.inner, self.ignorable, self.levels = inner, ignorable, levels

    def conditions(self) -> Vector:
        return self.inner.conditions()

    def is_own_chart(self) -> bool:
        return self.inner.is_own_chart()

    @cached_property
    def _form(self) -> tuple[list[Integral], list[Equation]]:
        space, field = self.system.space, self.system.space.field
        kept = [k for k in space.indices if k not in self.ignorable]
        without = Substitution([(level, field.zero) for level in self.levels])
        units = [
            [[field.number(int(i == j == k)) for j in space.indices] for i in space.indices] for k in self.ignorable
        ]
        integrals = [Integral(space.cometric, self.system.potential)]
        for integral in self.inner.integrals()[1:]:
            entries = {(i, j): entry for i, row in zip(kept, integral.cometric) for j, entry in zip(kept, row)}
            block = [[entries.get((i, j), field.zero) for j in space.indices] for i in space.indices]
            potential = field.sum(integral.potential)
            weights = [field.one, *(potential.diff(level) for level in self.levels)]
            integrals.append(Integral(combine(weights, [block, *units]), [without(potential)]))
        equations = []
        for equation in self.inner.equations():
            moved = {len(kept) + k: -entry for k, entry in sparse(map(equation.potential.diff, self.levels)).items()}
            equations.append(Equation(equation.coordinate, without(equation.potential), {**equation.row, **moved}))
        for position, k in enumerate(self.ignorable, len(kept)):
            coordinate = Coordinate(space.coordinates[k], self.symbols[position], space.coordinates)
            equations.append(Equation(coordinate, field.zero, {position: field.one}))
        return integrals + [Integral(unit, []) for unit in units], equations
