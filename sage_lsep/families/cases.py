"""Walk down the components of parameter space, and decide the generic member of each."""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ..algebra.convert import to_element
from ..algebra.display import to_expression, to_term
from ..algebra.field import Element, Field, Generator
from ..algebra.linear import Vector, flatten
from ..algebra.samples import base_point, find_point, is_nonzero
from ..algebra.signs import open_condition, sign
from ..algebra.terms import Term, difference, from_sage, number, sage_symbol, to_sage
from ..geometry.space import System
from ..runtime import worker
from ..runtime.control import stage
from ..runtime.errors import InputError, SignError, UndecidedError, UndefinedError
from ..runtime.sage import QQ, SR, PolynomialRing
from ..separation.verdict import SEPARABLE, UNDECIDED, Decision
from ..solving.solve import solve
from .ideals import Prime, components, eliminate, few_generators, triangular_form
from .loci import Constants, Loci

Values = dict[str, Term]


@dataclass(eq=False)
class Case:
    """A component on which the family separates. ``values`` give its dependent parameters in the free ones."""

    equations: list[tuple[Term, Term]]
    values: Values
    decision: Decision

    @cached_property
    def region(self) -> Vector:
        """What must be positive for a web to be real: nothing, if one of the webs always is."""
        if not any(web.region() for web in self.decision.webs(survey=False) if not web.signs):
            return []
        regions = [[c for c in web.region() if c not in web.signs] for web in self.decision.webs()]
        return min(regions, key=lambda region: (sum(c.is_constant() for c in region), len(region)))

    @property
    def signs(self) -> Vector:
        """The inequalities among the parameters alone."""
        return [condition for condition in self.region if condition.is_constant()]

    def lies_in(self, other: "Case") -> bool:
        """Tell whether the conditions of ``other`` hold on this case."""

        def here(term: Term) -> Element:
            return to_element(self.decision.system.space.field, term.replace_symbols(self.values))

        if any(is_nonzero(here(difference(*sides))) for sides in other.equations):
            return False
        inherited = [here(to_term(condition)) for condition in other.signs]
        return all(c and (sign(c) > 0 or open_condition(c) in self.signs) for c in inherited)


def check_rational(system: System, names: Sequence[str]) -> None:
    """Refuse parameters that do not enter the Hamiltonian rationally."""
    field, mask = system.space.field, 0
    for element in (*flatten(system.space.cometric), *system.potential):
        mask |= element.dependencies()
    for generator, name in itertools.product(field.in_mask(mask), names):
        if generator.args and generator.mask & field.symbol(name).mask:
            inside = to_expression(field.element(generator))
            raise InputError(f"the parameter {name} stands inside {inside}; list only parameters that enter rationally")


class Family:
    """The search over the parameters ``names``. ``build`` returns the system for values of some of them."""

    def __init__(self, system: System, names: Sequence[str], build: Callable[[Values], System], subcases: bool) -> None:
        check_rational(system, names)
        self.names, self.build, self.subcases = list(names), build, subcases
        field = system.space.field
        constants = [g for g in field.generators if not g.relation and not g.mask & field.varying_mask]
        used = 0
        for element in (*flatten(system.space.cometric), *system.potential):
            used |= element.dependencies()
        others = [_term_of(g, field) for g in constants if used >> g.index & 1]
        listed = [Term("symbol", (), name) for name in names]
        self.terms = listed + [term for term in others if term not in listed]
        self.ring = PolynomialRing(QQ, max(len(self.terms), 1), "c")
        self.listed, self.generic = self.ring.gens()[: len(names)], self.ring.gens()[len(names) : len(self.terms)]
        self.found: list[Case] = []
        self.gaps: list[str] = []  # why the list may be incomplete

    def search(self) -> None:
        """Fill ``found``, from the largest components down."""
        pending, seen = [Prime(self.ring, (), self.ring.ngens())], set()
        covered: list[Prime] = []
        while pending:
            pending.sort(key=lambda prime: prime.dimension)
            prime = pending.pop()
            if prime in seen or any(not any(map(prime.reduce, larger.basis)) for larger in covered):
                continue
            seen.add(prime)
            stage(f"splitting cases ({len(seen)} examined, {len(pending)} waiting)")
            try:
                loci, is_covered = self._examine(prime)
                covered += [prime] * (is_covered and not self.subcases)
                for equations in loci:
                    pending += worker.call(components, self.ring, [*prime.basis, *equations], self.generic)
            except UndecidedError as error:
                self._note_gap(prime, str(error))

    def cases(self) -> list[Case]:
        """Return what was found, without the cases that another one includes."""
        kept: list[Case] = []
        for case in self.found:
            size = case.decision.solutions.dimension
            larger = [other for other in kept if not self.subcases or other.decision.solutions.dimension >= size]
            kept += [] if any(case.lies_in(other) for other in larger) else [case]
        return kept

    def _expression(self, polynomial: Any) -> Any:
        return SR(self.ring(polynomial)(*(map(to_sage, self.terms) if self.terms else [SR.zero()])))

    def _examine(self, prime: Prime) -> tuple[list[list[Any]], bool]:
        """Decide each real branch of a component. Return the loci to go on with, and whether all of it separates."""
        form = worker.call(triangular_form, prime, self.listed) if prime.basis else []
        boundary = [[e[-1]] for _, e in form] + [
            [sum(k * c * x ** (k - 1) for k, c in enumerate(e) if k)] for x, e in form
        ]
        loci: list[list[Any]] = []
        separable, real, is_open = [], 0, False
        for positions in itertools.product(*(range(1, len(equation)) for _, equation in form)):
            try:
                member = self._member(form, positions)
                if member is None:
                    continue
                real += 1
                values, system = member
                symbols = [f"Q{k + 1}" for k in system.space.indices]
                decision = Decision(system, solve(system.space, system.forces), symbols)
                is_restricted = decision.verdict == SEPARABLE and bool(Case([], values, decision).region)
                is_open |= is_restricted
                if decision.verdict == SEPARABLE:
                    separable.append((values, decision))
                    if is_restricted and decision.solutions.size > 2 and Case([], values, decision).signs:
                        self._note_gap(prime, "outside the stated inequalities another L-tensor may give a web")
                elif decision.verdict == UNDECIDED:
                    self._note_gap(prime, decision.reason)
                elif decision.is_regional:
                    self._note_gap(prime, "separation is excluded only where the metric is definite")
                if decision.verdict != SEPARABLE or self.subcases or is_restricted:
                    free = [system.space.field.symbol(name) for name in self.names if name not in values]
                    loci += (self._equations(locus) for locus in Loci(decision, free) if free)
            except UndecidedError as error:
                self._note_gap(prime, str(error))
        is_whole = 0 < real == len(separable)
        self._record(prime, form, separable, is_whole)
        return loci + boundary, is_whole and not is_open and self._is_all_of(form, real)

    @staticmethod
    def _is_all_of(form: Sequence[tuple[Any, list[Any]]], real: int) -> bool:
        """Whether every branch is real, so that the real points of the component lie on them."""
        count = 1
        for _, equation in form:
            count *= len(equation) - 1
        return real == count

    def _note_gap(self, prime: Prime, reason: str) -> None:
        where = ", ".join(f"{self._expression(g)} = 0" for g in prime.basis) or "generic values"
        self.gaps.append(f"at {where}: {reason}")

    def _member(self, form: Sequence[tuple[Any, list[Any]]], positions: Sequence[int]) -> tuple[Values, System] | None:
        """The generic member of one branch; ``None`` if that is not real, is degenerate, or is outside the domain."""
        for radicals in (True, False):
            values: Values = {}
            for (x, equation), position in zip(form, positions):
                values[self.names[self.listed.index(x)]] = self._root(equation, position, radicals).replace_symbols(
                    values
                )
            try:
                system = self.build(values)
                field = system.space.field
                elements = {name: to_element(field, term) for name, term in values.items()}
                return (
                    ({name: to_term(e) for name, e in elements.items()}, system)
                    if _make_real(list(elements.values()), field)
                    else None
                )
            except SignError:
                continue
            except (UndefinedError, ZeroDivisionError):
                return None
            except InputError as error:
                raise UndecidedError(str(error)) from None
        raise UndecidedError("a sign is needed that the domain does not give")

    def _root(self, equation: Sequence[Any], position: int, radicals: bool) -> Term:
        c = [self._expression(coefficient) for coefficient in equation]
        if len(c) == 2:
            return from_sage(-c[0] / c[1])
        if len(c) > 3 or not radicals:
            return Term("ordered_root", (number(position), *map(from_sage, c)))
        discriminant = equation[1] ** 2 - 4 * equation[0] * equation[2]
        outside = self.ring.one()
        for factor, exponent in () if discriminant.is_constant() else discriminant.factor():
            outside *= factor ** (exponent // 2)
        root = Term("pow", (from_sage(self._expression(discriminant // outside**2)), from_sage(QQ((1, 2)))))
        scaled = Term("mul", (from_sage(self._expression(outside) * (2 * position - 3) / (2 * c[2])), root))
        return Term("add", (from_sage(-c[1] / (2 * c[2])), scaled))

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

    def _record(
        self,
        prime: Prime,
        form: Sequence[tuple[Any, list[Any]]],
        branches: list[tuple[Values, Decision]],
        is_whole: bool,
    ) -> None:
        """One case for each branch that differs only in algebraic numbers; else one for the component."""
        generators = worker.call(few_generators, prime) if branches and len(prime.basis) > 1 else prime.basis
        implicit = [(from_sage(self._expression(g * g.denominator())), number(0)) for g in generators]
        for values, decision in branches:
            field = decision.system.space.field
            elements = {name: to_element(field, term) for name, term in values.items()}
            radicals = [g for e in elements.values() for g in field.in_mask(e.dependencies()) if g.relation]
            is_numerical = not any(g.head == "symbol" for radical in radicals for g in field.in_mask(radical.mask))
            if is_whole and not is_numerical:
                self.found.append(Case(implicit, values, decision))
                return
            solved = [
                (from_sage(sage_symbol(name) * to_expression(e.denominator())), to_term(e.numerator()))
                for name, e in elements.items()
            ]
            is_polynomial = all(e.den.is_constant() for e in elements.values())
            self.found.append(Case(solved if is_polynomial else implicit + solved * bool(radicals), values, decision))


def _term_of(generator: Generator, field: Field) -> Term:
    return to_term(field.element(generator))


def _make_real(elements: Vector, field: Field) -> bool:
    """Move the base point to where ``elements`` are real. Tell whether it worked, or raise if that stays open."""
    point = find_point(field, lambda p: all(p(e).imag().contains_zero() for e in elements), 40)
    if point is not None:
        field.memo["base point"] = point
        return True
    complex_roots = [
        g
        for e in elements
        for g in field.in_mask(e.dependencies())
        if not base_point(field)(field.element(g)).imag().contains_zero()
    ]
    if any(not any(h.head == "symbol" for h in field.in_mask(g.mask)) for g in complex_roots):
        return False
    raise UndecidedError("no real point was found on one branch, and none was excluded")
