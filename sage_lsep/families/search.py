"""Walk down the components of parameter space, and decide the generic member of each."""

import itertools
import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, Generic, TypeVar

from ..field.convert import to_element
from ..field.display import to_expression, to_term
from ..field.elements import Element, Field
from ..field.evaluation.samples import is_nonzero
from ..field.evaluation.signs import open_condition, sign
from ..field.generators import Generator, GeneratorSet
from ..field.linear import Vector, constant_rows, flatten
from ..field.terms import Term, difference, from_sage, number, sage_symbol, to_sage
from ..geometry.space import System
from ..reading.natural import build_system
from ..reading.source import Source
from ..runtime import worker
from ..runtime.control import checkpoint, stage, time_limit
from ..runtime.errors import InputError, TimeLimitError, UndecidedError
from ..runtime.sage import QQ, SR, PolynomialRing
from .branches import Values, generic_member
from .constants import Constants
from .ideals import Prime, components, eliminate, few_generators, largest, triangular_form
from .rotations import rotation, swept

PATIENCE = 40  # seconds for the costly proofs of a search without a timeout; that for a deformed Kerr metric needs 25
FEWEST_TO_SLICE = 5  # parameters; with fewer, the loci of the whole family split in seconds
SMALL_VALUES = ("1", "-1", "2", "-2", "1/2", "-1/2")


class Member:
    """The generic member of a component, with the answer to one question."""

    holds = False
    is_costly = False  # whether the loci may be out of reach

    def __init__(self, system: System) -> None:
        self.system, self.field = system, system.space.field
        self.gaps: list[str] = []  # what the answer or the loci leave open

    @property
    def size(self) -> int:
        """A case inside another is of interest only if this is larger."""
        return 0

    @property
    def signs(self) -> Vector:
        """The constants that must be positive for the answer to be yes."""
        return []

    def loci(self, moving: GeneratorSet) -> Iterator[Vector]:
        """Yield constants that vanish together where the answer may differ. ``moving`` holds the free parameters."""
        raise NotImplementedError

    def likely_loci(self, moving: GeneratorSet) -> Iterator[Vector]:
        """Yield loci that are cheap to find, and on which the answer is often yes."""
        return iter(())

    def is_promising(self, system: System) -> bool:
        """Tell whether another member passes a cheap test, which most of those with the property pass."""
        return True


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


Decided = tuple[list[Case[Kind]], list[list[Any]], list[str]]  # the real branches, the loci of their form, the gaps


class Family(Generic[Kind]):
    """The search over the parameters ``names`` of ``source``, whose exact form is ``system``."""

    def __init__(self, source: Source, system: System, names: Sequence[str], subcases: bool = False) -> None:
        self.source, self._system, self.subcases = source, system, subcases
        self.field = field = system.space.field
        self.found: list[Case[Kind]] = []
        self.gaps: list[str] = []  # why the list may be incomplete
        self._covered: list[Prime] = []  # the components that are cases throughout
        self._decided: dict[Prime, Decided[Kind]] = {}
        self.is_costly = False  # whether the generic member is
        self._spare: float = PATIENCE
        self._support = field.support(self._contents(system))
        constants = [g for g in self._support if not g.relation and g.is_constant()]
        self.names: list[str] = []
        self._kept_generic: list[str] = []
        for name in names:
            # A special value of such a parameter solves a transcendental equation.
            if inside := [g for g in constants if g.args and g.depends_on(field.symbol(name))]:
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
        """The functions that a member is made of. A constant in the potential changes nothing."""
        return [*flatten(system.space.cometric), *system.drift, *flatten(system.forces)]

    def search(self, decide: Callable[[System], Kind], is_hurried: bool = False) -> None:
        """Add to ``found``, from the largest components down. The gaps are those of the last search.

        The members that are easy to see come first if the time ``is_hurried`` or the proof may be given up, and else
        only if the proof leaves a gap.
        """
        self.gaps, self._covered, self._decided = list(self._kept_generic), [], {}
        self._spare = math.inf if is_hurried else PATIENCE
        whole = Prime(self.ring, (), self.ring.ngens())
        generic = [case.member for case in self._decide(whole, decide)[0]]
        self.is_costly = any(member.is_costly for member in generic)
        is_early = is_hurried or self.is_costly
        if is_early:
            self._try_easy_members(generic, decide)
        is_large = len(self.names) >= FEWEST_TO_SLICE and not (self.subcases or self.source.domain or self._covered)
        if is_large and (found := self._rotation()):
            self._descend(self._components([self.listed[found[1]]]), decide)
            self._sweep(found[0], decide)
        else:
            self._descend([whole], decide)
        if self.gaps and not is_early:
            self._try_easy_members(generic, decide)

    def _rotation(self) -> tuple[Any, int] | None:
        return rotation(self._system, self.names) if isinstance(self._system, System) else None

    def _sweep(self, generator: Any, decide: Callable[[System], Kind]) -> None:
        """Turn the cases of the slice into those of the whole family."""
        stage("turning the cases")
        cases = [prime for prime, (members, _, _) in self._decided.items() if any(c.member.holds for c in members)]
        for prime in largest([worker.call(swept, prime, generator) for prime in largest(cases)]):
            members, _, gaps = self._decide(prime, decide)
            for gap in gaps or ["the turned members were not confirmed"] * (not any(c.member.holds for c in members)):
                self._note_gap(prime, gap)

    def _descend(self, pending: list[Prime], decide: Callable[[System], Kind]) -> None:
        """Examine some components, and all those inside them on which the answer may differ."""
        seen = set()
        while pending:
            pending.sort(key=lambda prime: (prime.dimension, -sum(g.degree() for g in prime.basis)))
            prime = pending.pop()
            if prime in seen or any(prime.lies_in(other) for other in self._covered if other != prime):
                continue
            seen.add(prime)
            stage(f"splitting cases ({len(seen)} examined, {len(pending)} waiting)")
            members, loci, gaps = self._decide(prime, decide)
            for case in members:
                try:
                    loci = [*loci, *self._loci(prime, case)]
                except (UndecidedError, InputError) as error:
                    gaps = [*gaps, str(error)]
            try:
                pending += [part for equations in loci for part in self._components([*prime.basis, *equations])]
            except UndecidedError as error:
                gaps = [*gaps, str(error)]
            for gap in gaps:
                self._note_gap(prime, gap)

    def _components(self, equations: Sequence[Any]) -> list[Prime]:
        return worker.call(components, self.ring, equations, self.generic)

    def _easy_loci(self, generic: Sequence[Kind]) -> Iterator[list[Any]]:
        """A parameter at zero; what the generic member suggests; and small values in an exponent or a frequency."""
        yield from ([x] for x in self.listed)
        for member in generic:
            moving = member.field.support(map(member.field.symbol, self.names))
            with suppress(UndecidedError, InputError):
                yield from map(self._equations, member.likely_loci(moving))
        inside = self.field.support(g.element() for g in self._support if not g.relation and not g.is_symbol)
        hidden = [x for x, name in zip(self.listed, self.names) if self.field.symbol(name).depends_on(inside)]
        yield from ([x - QQ(value)] for value in SMALL_VALUES for x in hidden)

    def _try_easy_members(self, generic: Sequence[Kind], decide: Callable[[System], Kind]) -> None:
        """Look for cases where they often are. This proves nothing of the rest, so it leaves no gap."""
        if generic and all(member.holds and not member.signs for member in generic):
            return
        is_promising = generic[0].is_promising if generic else bool
        for equations in self._easy_loci(generic):
            stage("trying the simplest members")
            with suppress(UndecidedError):
                for prime in self._components(equations):
                    if not any(map(prime.lies_in, self._covered)):
                        self._decide(prime, decide, is_promising)

    def cases(self) -> list[Case[Kind]]:
        """Return what was found, without the cases that another one includes."""
        kept: list[Case[Kind]] = []
        for case in sorted(self.found, key=lambda case: -case.dimension):
            larger = [other for other in kept if not self.subcases or other.member.size >= case.member.size]
            kept += [] if any(case.lies_in(other) for other in larger) else [case]
        return kept

    def _expression(self, polynomial: Any) -> Any:
        return SR(self.ring(polynomial)(*(map(to_sage, self.terms) if self.terms else [SR.zero()])))

    def _decide(
        self, prime: Prime, decide: Callable[[System], Kind], is_promising: Callable[[System], bool] = bool
    ) -> Decided[Kind]:
        """Decide each real branch of a component, and record the cases. One that is not promising is left for later."""
        if prime in self._decided:
            return self._decided[prime]
        try:
            form = worker.call(triangular_form, prime, self.listed) if prime.basis else []
        except UndecidedError as error:
            return [], [], [str(error)]
        # The parametrisation fails where a leading coefficient vanishes, and branches meet where a derivative does.
        loci = [[equation[-1]] for _, equation in form]
        loci += [[sum(k * c * x ** (k - 1) for k, c in enumerate(equation) if k)] for x, equation in form]
        branches = list(itertools.product(*(range(1, len(equation)) for _, equation in form)))
        members, gaps, real = [], [], 0
        for positions in branches:
            roots = [(self.names[self.listed.index(x)], equation, k) for (x, equation), k in zip(form, positions)]
            built = None
            try:
                built = generic_member(roots, self._expression, self._build)
                real += built is not None
                if built is not None and not is_promising(built[1]):
                    return [], [], []
                if built is not None:
                    case = Case([], built[0], decide(built[1]), prime.dimension)
                    if case.member.holds:
                        case.member.signs  # noqa: B018  (without its inequalities, it must not be listed)
                    members.append(case)
            except (UndecidedError, InputError) as error:
                real += built is None
                gaps.append(str(error))
            if built is None:
                loci += self._boundaries(gaps)
        cases = [case for case in members if case.member.holds]
        self._record(prime, cases, is_whole=len(cases) == real)
        is_covered = len(cases) == len(branches) and not any(case.member.signs for case in cases)
        self._covered += [prime] * (is_covered and not self.subcases)
        self._decided[prime] = members, loci, gaps
        return members, loci, gaps

    def _loci(self, prime: Prime, case: Case[Kind]) -> list[list[Any]]:
        member, loci = case.member, []
        moving = member.field.support(member.field.symbol(name) for name in self.names if name not in case.values)
        if moving and (self.subcases or not member.holds or member.signs):
            start = time.monotonic()
            try:
                with time_limit(max(self._spare, 0) if member.is_costly and self._spare < math.inf else None):
                    for locus in member.loci(moving):
                        loci.append(self._equations(locus))
            except TimeLimitError:
                checkpoint()  # the caller's own limit may be the one that has passed
                member.gaps.append(
                    f"the search for other values was given up after {PATIENCE} s; a timeout sets another limit"
                )
            self._spare -= (time.monotonic() - start) * member.is_costly
            loci += [self._equations([c]) for c in member.signs if c.depends_on(moving)]
        for gap in member.gaps:
            self._note_gap(prime, gap)
        return loci

    def _boundaries(self, gaps: list[str]) -> Iterator[list[Any]]:
        """A branch that misses the inside of the domain may still touch the edge of a closed inequality."""
        listed = self.field.support(map(self.field.symbol, self.names))
        for larger, smaller, is_strict in self.source.domain:
            edge = to_element(self.field, difference(larger, smaller))
            if not is_strict and edge.depends_on(listed):
                locus = [row[0] for row in constant_rows(self.field, [{0: edge}])]
                try:
                    yield self._equations(locus)
                except UndecidedError as error:
                    gaps.append(str(error))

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
            radicals = [g for e in elements.values() for g in e.support() if g.relation]
            if is_whole and not all(g.is_number() for g in radicals):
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
