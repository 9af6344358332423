"""What all results of one Hamiltonian share: its exact system, its charts, and conversions to Sage."""

import copy
import itertools
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

from ..field.convert import to_element
from ..field.display import to_expression
from ..field.elements import Element
from ..field.evaluation.signs import keeping_domain
from ..field.linear import Matrix
from ..field.terms import Term, build_sage, from_sage, sage_symbol, to_sage
from ..geometry.manifolds import Cotangent
from ..geometry.space import System
from ..geometry.tensors import Integral
from ..integrals import phase
from ..integrals.equations import Conservation
from ..integrals.l_tensors.routes import solve
from ..integrals.l_tensors.solutions import Solutions
from ..integrals.polynomial import Integrals
from ..printing.heading import heading
from ..printing.report import Line
from ..reading.natural import blaming, build_system
from ..reading.source import Source, read_expression
from ..runtime.control import cut_short
from ..runtime.errors import InputError
from ..separation.orthogonal.webs import OrthogonalWebs, terms_of
from ..separation.verdict import Verdict, without_gauge
from .storage import frozen_matrix


class Context:
    """The system is built when first needed, so that an unpickled result costs nothing until then."""

    def __init__(self, source: Source, chart: Any = None) -> None:
        self.source, self._chart = source, chart
        self.coordinates = tuple(map(sage_symbol, source.coordinates))
        self.momenta = tuple(map(sage_symbol, source.momenta))
        self.dimension = len(self.coordinates)
        self.bound: int | None = None  # on the dimension of the L-tensors, once it is known
        self.orthogonal = False  # with ``energy``, the question that ``general`` answers
        self.energy: Term | None = None
        self._questions: dict[tuple[bool, Term | None], Context] = {(False, None): self}
        self._integrals: dict[tuple[bool, bool], Integrals] = {}
        self._solutions: dict[str, Solutions] = {}

    @cached_property
    def system(self) -> System:
        """The exact metric and potential."""
        return build_system(self.source)

    @cached_property
    def expression(self) -> Any:
        """The Hamiltonian as it was stated."""
        return to_sage(self.source.term)

    @cached_property
    def potential(self) -> Any:
        """The part of the Hamiltonian without momenta."""
        return build_sage("add", list(map(to_expression, self.system.potential)), None)

    @cached_property
    def cotangent(self) -> Cotangent:
        """The Sage manifolds."""
        return Cotangent(self.coordinates, self.momenta, self.simplify, self._chart)

    @cached_property
    def _ungauged(self) -> tuple[System, Element]:
        return without_gauge(self.system)

    @property
    def natural(self) -> System:
        """The system T + V that a change of gauge leads to. With a magnetic field there is none."""
        return self._ungauged[0]

    @property
    def gauge(self) -> Element:
        """The function whose differential is the vector potential."""
        return self._ungauged[1]

    def asking(self, orthogonal: bool, energy: Term | None) -> "Context":
        """Return the context of one question on separation. It shares all computations with this one."""
        if (orthogonal, energy) not in self._questions:
            self.system, self.cotangent  # noqa: B018
            other = self._questions[orthogonal, energy] = copy.copy(self)
            other.orthogonal, other.energy = orthogonal, energy
            other.__dict__.pop("general", None)
        return self._questions[orthogonal, energy]

    @cached_property
    def general(self) -> Verdict:
        """The verdict on this context's question."""
        energy = None if self.energy is None else to_element(self.system.space.field, self.energy)
        plain = self.asking(False, None)
        names = self.new_names("Q")
        return Verdict(self.system, names, self.orthogonal, energy, lambda: plain.decision, self.integrals, self.source)

    def solutions(self, method: str = "auto") -> Solutions:
        """Return the L-tensors."""
        if method in self._solutions:
            return self._solutions[method]
        before = cut_short()
        found = solve(self.natural.space, self.natural.forces, method, lambda bound: setattr(self, "bound", bound))
        if found.is_complete or cut_short() == before:
            self._solutions[method] = found
        return found

    @cached_property
    def decision(self) -> OrthogonalWebs:
        """The webs from L-tensors."""
        return OrthogonalWebs(self.natural, self.solutions(), self.new_names("Q"))

    def integrals(self, invariant: bool = False, of_metric: bool = False) -> Integrals:
        """Return the search for polynomial integrals, of the system or of its metric alone."""
        system = self.system
        key = invariant, of_metric and bool(system.drift or system.potential)
        if key not in self._integrals:
            system = System(system.space, system.momenta, []) if key[1] else system
            self._integrals[key] = Integrals(Conservation(system, invariant))
        return self._integrals[key]

    def forget(self) -> None:
        """Drop the searches, after one of their steps was given up: another try may finish it."""
        self._integrals.clear()
        for context, name in itertools.product(self._questions.values(), ("decision", "general")):
            context.__dict__.pop(name, None)

    def new_names(self, stem: str, start: int = 1, count: int | None = None) -> list[str]:
        """Return numbered names that the Hamiltonian does not use."""
        taken = {
            *self.source.term.symbols(),
            *(self.energy.symbols() if self.energy else ()),
            *self.source.coordinates,
            *self.source.functions(),
        }
        while True:
            names = [f"{stem}{k}" for k in range(start, start + (self.dimension if count is None else count))]
            if not taken & set(names):
                return names
            stem += stem[0]

    def new_symbols(self, stem: str, start: int = 1, count: int | None = None) -> tuple[Any, ...]:
        """Return numbered symbols that the Hamiltonian does not use."""
        return tuple(map(sage_symbol, self.new_names(stem, start, count)))

    def element(self, given: Any) -> Element:
        """Return the exact form of a user's text or expression. It must not narrow the domain of the Hamiltonian."""
        field, term = self.system.space.field, read_expression(given, self.source.coordinates)
        with keeping_domain(field), blaming(term):
            return to_element(field, term, local=False)

    def own_element(self, expression: Any) -> Element:
        """Return the exact form of an expression that this package made."""
        return to_element(self.system.space.field, from_sage(expression))

    def simplify(self, expression: Any) -> Any:
        """Return an expression that this package made, in normal form."""
        return to_expression(self.own_element(expression))

    def integral(self, integral: Integral) -> Any:
        """Return a quadratic integral of the system without its gauge, as an expression in the user's momenta."""
        if integral.cometric is self.system.space.cometric:
            return self.expression
        return self.sum_of(terms_of(integral), is_gauged=False)

    def sum_of(self, terms: Sequence[phase.Polynomial], is_gauged: bool) -> Any:
        """Return a sum of polynomials, in the momenta of the system without its gauge unless ``is_gauged``."""
        if self.system.drift and not is_gauged:
            terms = [phase.shifted(term, [-entry for entry in self.system.vector_potential]) for term in terms]
        return build_sage("add", list(map(self.polynomial, terms)), None)

    def polynomial(self, polynomial: phase.Polynomial, variables: Sequence[Any] = ()) -> Any:
        """Return a polynomial in the momenta, or in other ``variables``, as an expression, collected by them."""
        terms = [
            to_expression(c).mul(*(p**k for p, k in zip(variables or self.momenta, exponents) if k))
            for exponents, c in polynomial.items()
        ]
        return build_sage("add", terms, None)

    def values(self, given: Any, allowed: Sequence[str] | None = None) -> dict[str, Term]:
        """Return a user's dictionary of values, keyed by name."""
        if not isinstance(given, Mapping):
            raise InputError(f"expected a dictionary of values, not {type(given).__name__}")
        values = {str(name): read_expression(value, ()) for name, value in given.items()}
        if unknown := [name for name in values if allowed is not None and name not in allowed]:
            raise InputError(f"{unknown[0]} is not one of {', '.join(allowed or ['the parameters'])}")
        return values

    def reading(self) -> list[Line]:
        """Return the lines that show how the input was read."""
        return heading(self.source)


def to_matrix(rows: Matrix) -> Any:
    """Return a matrix of elements as an immutable symbolic matrix."""
    return frozen_matrix([[to_expression(entry) for entry in row] for row in rows])
