"""Walk down the components of parameter space, and decide the generic member of each."""

import functools
import itertools
import operator
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Generic, TypeVar

from ..field.convert import to_element
from ..field.display import to_expression, to_term
from ..field.elements import Element, Field, Generator
from ..field.evaluation.samples import is_nonzero
from ..field.evaluation.signs import open_condition, sign
from ..field.linear import Vector, constant_rows, flatten
from ..field.terms import Term, difference, from_sage, number, sage_symbol, to_sage
from ..geometry.space import System
from ..reading.natural import build_system
from ..reading.source import Source
from ..runtime import worker
from ..runtime.control import stage
from ..runtime.errors import InputError, UndecidedError
from ..runtime.sage import QQ, SR, PolynomialRing
from .branches import Values, generic_member, is_number
from .constants import Constants
from .ideals import Prime, components, eliminate, few_generators, triangular_form


class Member:
    """The generic member of a component, with the answer to one question."""

    holds = False
    size = 0  # a case inside another is of interest only if this is larger

    def __init__(self, system: System) -> None:
        self.system, self.field = system, system.space.field
        self.gaps: list[str] = []  # what the answer or the loci leave open

    @property
    def signs(self) -> Vector:
        """The constants that must be positive for the answer to be yes."""
        return []

    def loci(self, moving: int) -> Iterator[Vector]:
        """Yield constants that vanish together where the answer may differ. ``moving`` holds the free parameters."""
        raise NotImplementedError


Kind = TypeVar("Kind", bound=Member)


@dataclass(eq=False)
class Case(Generic[Kind]):
    """A component on which the answer is yes. ``values`` give its dependent parameters in the free ones."""

    equations: list[tuple[Term, Term]]
    values: Values
    member: Kind
    dimension: int

    def lies_in(self, other: "Case[Kind]") -> bool:
        """Tell whether the conditions of ``other`` hold on this case."""

        def here(term: Term) -> Element:
            return to_element(self.member.field, term.replace_symbols(self.values))

        if any(is_nonzero(here(difference(*sides))) for sides in other.equations):
            return False
        inherited = [here(to_term(condition)) for condition in other.member.signs]
        return all(c and (sign(c) > 0 or open_condition(c) in self.member.signs) for c in inherited)


class Family(Generic[Kind]):
    """The search over the parameters ``names`` of ``source``, whose exact form is ``system``."""

    def __init__(self, source: Source, system: System, names: Sequence[str], subcases: bool = False) -> None:
        self.source, self.subcases = source, subcases
        self.field = field = system.space.field
        self.found: list[Case[Kind]] = []
        self.gaps: list[str] = []  # why the list may be incomplete
        mask = functools.reduce(operator.or_, (element.dependencies() for element in self._contents(system)), 0)
        constants = [g for g in field.in_mask(mask) if not g.relation and not g.mask & field.varying_mask]
        self.names: list[str] = []
        self._kept_generic: list[str] = []
        for name in names:
            # A special value of such a parameter solves a transcendental equation.
            if inside := [g for g in constants if g.args and g.mask & field.symbol(name).mask]:
                self._kept_generic.append(
                    f"{name} was kept generic, since it stands inside {_term_of(inside[0], field)}"
                )
            else:
                self.names.append(name)
        listed, others = [Term("symbol", (), name) for name in self.names], [_term_of(g, field) for g in constants]
        self.terms = listed + [term for term in others if term not in listed]
        self.ring = PolynomialRing(QQ, max(len(self.terms), 1), "c")
        self.listed, self.generic = self.ring.gens()[: len(listed)], self.ring.gens()[len(listed) : len(self.terms)]

    def _build(self, values: Values) -> System:
        """The member with these values."""
        return build_system(self.source.with_values(values))

    def _contents(self, system: System) -> Vector:
        """The functions that a member is made of."""
        return [*flatten(system.space.cometric), *system.drift, *system.potential]

    def search(self, decide: Callable[[System], Kind]) -> None:
        """Add to ``found``, from the largest components down. The gaps are those of the last search."""
        self.gaps = list(self._kept_generic)
        pending, seen = [Prime(self.ring, (), self.ring.ngens())], set()
        covered: list[Prime] = []
        while pending:
            pending.sort(key=lambda prime: (prime.dimension, -sum(g.degree() for g in prime.basis)))
            prime = pending.pop()
            if prime in seen or any(map(prime.lies_in, covered)):
                continue
            seen.add(prime)
            stage(f"splitting cases ({len(seen)} examined, {len(pending)} waiting)")
            try:
                loci, is_covered = self._examine(prime, decide)
                covered += [prime] * (is_covered and not self.subcases)
                for equations in loci:
                    pending += worker.call(components, self.ring, [*prime.basis, *equations], self.generic)
            except UndecidedError as error:
                self._note_gap(prime, str(error))

    def cases(self) -> list[Case[Kind]]:
        """Return what was found, without the cases that another one includes."""
        kept: list[Case[Kind]] = []
        for case in sorted(self.found, key=lambda case: -case.dimension):
            larger = [other for other in kept if not self.subcases or other.member.size >= case.member.size]
            kept += [] if any(case.lies_in(other) for other in larger) else [case]
        return kept

    def _expression(self, polynomial: Any) -> Any:
        return SR(self.ring(polynomial)(*(map(to_sage, self.terms) if self.terms else [SR.zero()])))

    def _examine(self, prime: Prime, decide: Callable[[System], Kind]) -> tuple[list[list[Any]], bool]:
        """Decide each real branch of a component. Return the loci to go on with, and whether all of it is a case."""
        form = worker.call(triangular_form, prime, self.listed) if prime.basis else []
        # The parametrisation fails where a leading coefficient vanishes, and branches meet where a derivative does.
        loci = [[equation[-1]] for _, equation in form]
        loci += [[sum(k * c * x ** (k - 1) for k, c in enumerate(equation) if k)] for x, equation in form]
        branches = list(itertools.product(*(range(1, len(equation)) for _, equation in form)))
        cases, real = [], 0
        for positions in branches:
            roots = [(self.names[self.listed.index(x)], equation, k) for (x, equation), k in zip(form, positions)]
            built = None
            try:
                built = generic_member(roots, self._expression, self._build)
                real += built is not None
                if built is not None:
                    case = Case([], built[0], decide(built[1]), prime.dimension)
                    if case.member.holds:
                        case.member.signs  # noqa: B018  (without its inequalities, it must not be listed)
                        cases.append(case)
                    loci += self._loci(prime, case)
            except (UndecidedError, InputError) as error:
                real += built is None
                self._note_gap(prime, str(error))
            if built is None:
                loci += self._boundaries(prime)
        self._record(prime, cases, is_whole=len(cases) == real)
        return loci, len(cases) == len(branches) and not any(case.member.signs for case in cases)

    def _loci(self, prime: Prime, case: Case[Kind]) -> Iterator[list[Any]]:
        member = case.member
        moving = sum(member.field.symbol(name).mask for name in self.names if name not in case.values)
        if moving and (self.subcases or not member.holds or member.signs):
            yield from map(self._equations, member.loci(moving))
            yield from (self._equations([c]) for c in member.signs if c.dependencies() & moving)
        for gap in member.gaps:
            self._note_gap(prime, gap)

    def _boundaries(self, prime: Prime) -> Iterator[list[Any]]:
        """A branch that misses the inside of the domain may still touch the edge of a closed inequality."""
        listed = sum(self.field.symbol(name).mask for name in self.names)
        for larger, smaller, is_strict in self.source.domain:
            edge = to_element(self.field, difference(larger, smaller))
            if not is_strict and edge.dependencies() & listed:
                locus = [row[0] for row in constant_rows(self.field, [{0: edge}])]
                try:
                    yield self._equations(locus)
                except UndecidedError as error:
                    self._note_gap(prime, str(error))

    def _note_gap(self, prime: Prime, reason: str) -> None:
        where = ", ".join(f"{self._expression(g)} = 0" for g in prime.basis) or "generic values"
        self.gaps.append(f"at {where}: {reason}")

    def _equations(self, locus: Vector) -> list[Any]:
        """Equations in the family's ring that hold on a locus of a member: its algebraic constants are eliminated."""
        field = locus[0].field
        constants = Constants(field, locus)
        equations = [*map(constants.polynomial, locus), *constants.relations()]
        algebraic = [x for x, g in constants.pairs() if g.relation]
        images = []
        for generator in constants.generators:
            if not generator.relation and _term_of(generator, field) not in self.terms:
                raise UndecidedError(f"the constant {_term_of(generator, field)} cannot be handled")
            images.append(
                self.ring.zero() if generator.relation else self.ring.gen(self.terms.index(_term_of(generator, field)))
            )
        generators = worker.call(eliminate, constants.ring, equations, algebraic) if algebraic else equations
        return [self.ring(g(*(images or [0]))) for g in generators]

    def _record(self, prime: Prime, branches: list[Case[Kind]], is_whole: bool) -> None:
        """One case for each branch that differs only in algebraic numbers; else one for the component."""
        generators = worker.call(few_generators, prime) if branches and len(prime.basis) > 1 else prime.basis
        implicit = [(from_sage(self._expression(g * g.denominator())), number(0)) for g in generators]
        for case in branches:
            field = case.member.field
            elements = {name: to_element(field, term) for name, term in case.values.items()}
            radicals = [g for e in elements.values() for g in field.in_mask(e.dependencies()) if g.relation]
            if is_whole and not all(is_number(g, field) for g in radicals):
                self.found.append(replace(case, equations=implicit))
                return
            solved = [
                (from_sage(sage_symbol(name) * to_expression(e.denominator())), to_term(e.numerator()))
                for name, e in elements.items()
            ]
            is_polynomial = all(e.den.is_constant() for e in elements.values())
            self.found.append(replace(case, equations=solved if is_polynomial else implicit + solved * bool(radicals)))


def _term_of(generator: Generator, field: Field) -> Term:
    return to_term(field.element(generator))
