"""From a tree of splittings to integrals and separated equations.

On one splitting, ``I(z) = sum_m H_m z^(r-1-m) + sum_j s_j H_j / (z - c_j)`` with ``s_j = p(c_j) / rho_j^2``
is an integral for every ``z``. At a root ``u`` of ``p`` it equals ``f P^2 / 2 + U``, where ``f`` and
``U`` depend on ``u`` alone.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial

from ...field import polynomials
from ...field.calculus import gradient
from ...field.convert import Substitution
from ...field.elements import Element
from ...field.kinds.radicals import positive_here, sqrt
from ...field.linear import Matrix, Row, Vector, apply, grouped, pull, varying_generators
from ...geometry.tensors import Integral, killing_integral, killing_tensors, liouville_integral, potentials
from ...runtime.control import counted, stage
from ...runtime.errors import UndecidedError
from ..one_variable import Coordinate
from ..reality import open_conditions, real_where
from .coordinates import on_base, on_curve
from .factor import Factor
from .splitting import Splitting, Tree

LONG_FORCE = 150  # in terms; past this, Liouville's formula beats integrating the force


@dataclass
class Equation:
    """``P^2/2 + potential = sum_m row[m] h_m``, in the symbol of ``coordinate``."""

    coordinate: Coordinate
    potential: Element
    row: Row
    eigenvalue: Element | None = None  # as a function of the symbol

    def is_rational(self) -> bool:
        """Tell whether no function of the coordinate appears, whose branch could differ from root to root."""
        functions = (g for e in (self.potential, *self.row.values()) for g in e.generators() if g.args)
        return not any(g.depends_on(self.coordinate.symbol) for g in functions)

    def renamed(self, coordinate: Coordinate) -> "Equation":
        """Return the same equation for another root of the same irreducible polynomial."""
        rename = Substitution([(self.coordinate.symbol, coordinate.symbol)])
        return Equation(
            coordinate, rename(self.potential), {k: rename(entry) for k, entry in self.row.items()}, coordinate.symbol
        )


@dataclass
class Node:
    """A factor, its energy as a combination of the ``h``, and the positions of its other integrals."""

    factor: Factor
    potential: Vector
    energy: Row
    radius: Element
    splitting: Splitting | None = None
    base_integrals: list[int] = field(default_factory=list)
    children: list["Node"] = field(default_factory=list)
    equations: list[Equation] = field(default_factory=list)

    def walk(self) -> Iterator["Node"]:
        """Yield this node and those below it."""
        yield self
        for child in self.children:
            yield from child.walk()


def _fibre_potential(fibre: Factor, warp: Element, outer: Vector) -> Vector:
    """Integrate a fibre's forces. Where whole terms of the outer potential give the result, keep their constant."""
    field, q = fibre.field, fibre.coordinates
    constants = field.subset(field.generators) - varying_generators(field)
    pieces = [warp * piece for term in outer for piece in grouped(term, constants)]
    own = [piece for piece in pieces if pull(slope := gradient(piece, q), fibre.projector) == slope]
    slope = gradient(field.sum(own), q)
    if fibre.forces == [slope]:
        return own
    found = potentials(fibre.forces, q) if fibre.forces else []
    return own if len(found) == 1 and slope == gradient(found[0], q) else found


def _integral(killing: Matrix, factor: Factor, potential: Vector) -> Integral:
    is_long = sum(entry.size() for force in factor.forces for entry in force) > LONG_FORCE
    if is_long and factor.model is None and len(factor.coordinates) == 2:
        with suppress(UndecidedError):
            if found := liouville_integral(killing, factor.cometric, factor.field.sum(potential), factor.coordinates):
                return found
    return killing_integral(killing, factor.cometric, factor.forces, factor.coordinates)


class Assembly:
    """The integrals of a tree, with H first, and on request its separated equations."""

    def __init__(self, factor: Factor, potential: Vector, tree: Tree | None) -> None:
        self.field, self.tree = factor.field, tree
        self.integrals = [Integral(factor.cometric, potential)]
        self._potentials = {factor: potential}
        stage("integrating")
        self.root = self._node(factor, {0: self.field.one}, self.field.one, tree)

    def _add(self, integral: Integral) -> int:
        self.integrals.append(integral)
        return len(self.integrals) - 1

    def _node(self, factor: Factor, energy: Row, radius: Element, tree: Tree | None) -> Node:
        node = Node(factor, self._potentials[factor], energy, radius)
        if tree is None:
            return node
        splitting = node.splitting = tree.splitting
        for killing in list(killing_tensors(splitting.tensor, splitting.base[::-1], factor.projector))[1:]:
            node.base_integrals.append(self._add(_integral(killing, factor, node.potential)))
        energies: list[Row] = []
        # In a product the energies add up to that of the factor, so the first needs no integral of its own.
        is_product = not splitting.base_dimension
        for fibre in splitting.fibres[is_product:]:
            self._potentials[fibre.factor] = terms = _fibre_potential(fibre.factor, fibre.warp, node.potential)
            energies.append({self._add(Integral(fibre.factor.cometric, terms)): self.field.one})
        if is_product:
            others = [-term for fibre in splitting.fibres[1:] for term in self._potentials[fibre.factor]]
            self._potentials[splitting.fibres[0].factor] = [*node.potential, *others]
            energies.insert(0, {**energy, **{position: -self.field.one for row in energies for position in row}})
        for fibre, branch, share in zip(splitting.fibres, tree.branches, energies):
            inner_radius = radius * sqrt(fibre.square) if factor.model is not None else radius
            node.children.append(self._node(fibre.factor, share, inner_radius, branch))
        return node

    def equations(self, names: Sequence[str]) -> list[Equation]:
        """Return the separated equations, with these names for the coordinates."""
        unused = iter(names)
        for node in counted(list(self.root.walk()), "separating"):
            node.equations = list(
                self._on_base(node, node.splitting, unused) if node.splitting else self._on_curve(node, unused)
            )
        equations = [equation for node in self.root.walk() for equation in node.equations]
        for equation in equations:
            equation.coordinate.conditions += self._branches(equation.coordinate.value)
        return equations

    def _branches(self, value: Element) -> Vector:
        """The signs, beyond the region of the web, that keep a coordinate on its real branch."""
        splittings = list(self.tree.splittings()) if self.tree else []
        # For a definite metric the roots are those of sums of squares.
        needed = real_where([value], with_roots=not (splittings and splittings[0].factor.is_definite_throughout))
        needed = open_conditions(map(positive_here, needed))
        return [c for c in needed if not any(c in splitting.region() for splitting in splittings)]

    def _on_curve(self, node: Node, names: Iterator[str]) -> Iterator[Equation]:
        factor, name = node.factor, next(names)

        def equation(value: Element) -> Equation:
            coordinate, form = Coordinate(value, name, factor.coordinates), gradient(value, factor.coordinates)
            weight = coordinate.express(factor.inner(form, form))
            potential = coordinate.express(self.field.sum(node.potential))
            return Equation(coordinate, potential / weight, {k: entry / weight for k, entry in node.energy.items()})

        yield _first_success(partial(equation, value) for value in on_curve(factor, node.radius))

    def _on_base(self, node: Node, splitting: Splitting, names: Iterator[str]) -> Iterator[Equation]:
        field, base = self.field, splitting.base
        shares = [polynomials.value(base, fibre.eigenvalue) / fibre.warp for fibre in splitting.fibres]
        energies = [
            node.energy,
            *({k: field.one} for k in node.base_integrals),
            *(child.energy for child in node.children),
        ]
        terms = [
            node.potential,
            *(self.integrals[k].potential for k in node.base_integrals),
            *(c.potential for c in node.children),
        ]

        # The part of d(sum of the eigenvalues) along an eigen-direction is du, so I(u) takes the value f/2 on it.
        slope = gradient(base[-2], splitting.factor.coordinates) if splitting.base_dimension else []
        cometrics = [splitting.factor.cometric, *(self.integrals[k].cometric for k in node.base_integrals)]
        kinetic = [field.dot(slope, apply(cometric, slope)) for cometric in cometrics]

        def weights(z: Element) -> Vector:
            powers = [z**k for k in reversed(range(splitting.base_dimension))]
            return powers + [share / (z - fibre.eigenvalue) for share, fibre in zip(shares, splitting.fibres)]

        def equation(root: Element, value: Element, name: str) -> Equation:
            coordinate = Coordinate(value, name, splitting.factor.coordinates)
            eigenvalue = coordinate.express(root)
            weight = coordinate.express(field.dot(weights(root), kinetic)) / eigenvalue.diff(coordinate.symbol) ** 2
            potential = coordinate.express(field.dot(weights(root), map(field.sum, terms)))
            row: Row = {}
            for factor, energy in zip(weights(eigenvalue), energies):
                row.update({k: row.get(k, field.zero) + factor * entry / weight for k, entry in energy.items()})
            return Equation(coordinate, potential / weight, row, eigenvalue)

        solved: list[Equation] = []
        for root, name in zip(polynomials.roots(base, together=False) if splitting.base_dimension else (), names):
            conjugates = [
                known
                for known in solved
                if known.is_rational() and polynomials.are_conjugate(known.coordinate.value, root)
            ]
            if conjugates:
                solved.append(conjugates[0].renamed(Coordinate(root, name, splitting.factor.coordinates)))
            else:
                solved.append(
                    _first_success(partial(equation, root, value, name) for value in on_base(splitting, root))
                )
        yield from solved


def _first_success(attempts: Iterable[Callable[[], Equation]]) -> Equation:
    failure = UndecidedError("no separation coordinate was found")
    for attempt in attempts:
        try:
            return attempt()
        except UndecidedError as error:
            failure = error
    raise failure
