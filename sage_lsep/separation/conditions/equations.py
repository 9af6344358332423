"""Levi-Civita's conditions on the typed chart, as a short list of equations for the arbitrary functions.

The equation has a complete integral that is a sum of functions of one coordinate exactly if, for all ``i < j``,

    H_pi H_pj H_qiqj - H_pi H_qj H_qipj - H_qi H_pj H_piqj + H_qi H_qj H_pipj

vanishes for all momenta (Levi-Civita, 1904), or on the level in question (Benenti, Chanu and Rastelli, 2005). Each
step of the reduction keeps the set of solutions: it drops a factor that cannot vanish, splits an equation by
independent functions of other coordinates, puts one equation and its derivatives into another, or adds a factor whose
not vanishing leads to a contradiction.
"""

import itertools
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from ...field.elements import Element
from ...field.evaluation.samples import is_nonzero
from ...field.factoring import distinct_factors, factors
from ...field.generators import Generator
from ...field.linear import by_monomials, determinant, prove_independent, varying_generators
from ...geometry.space import System
from ...integrals import phase
from ...runtime.control import checkpoint, stage
from ...runtime.errors import UndecidedError

MOST_CASES = 6  # the shortest factors are the likely ones, and each case repeats the reduction


class Rule(NamedTuple):
    """A derivative of an arbitrary function, and its value."""

    leader: Generator
    value: Element


def unknowns(function: Element) -> list[Generator]:
    """Return the arbitrary functions and derivatives that a function holds, also inside others; the highest last."""
    found = [g for g in function.support() if g.is_unknown_function and not g.is_defined]
    return sorted(found, key=lambda g: (len(g.data[1]), g.data[0], [g.data[1].count(k) for k in range(len(g.args))]))


def _derivative(rule: Rule, wanted: Generator) -> Element | None:
    """The value of ``wanted``, if it is a derivative of the rule's leader."""
    leader, value = rule
    if (wanted.data[0], wanted.args) != (leader.data[0], leader.args) or Counter(leader.data[1]) - Counter(
        wanted.data[1]
    ):
        return None
    for slot in (Counter(wanted.data[1]) - Counter(leader.data[1])).elements():
        own = [
            x for x in value.field.coordinates if [k for k, a in enumerate(leader.args) if a.depends_on(x)] == [slot]
        ]
        if not own:
            return None
        value = value.diff(own[0]) / leader.args[slot].diff(own[0])
    return value


def reduced(equation: Element, rules: list[Rule]) -> Element:
    """Return the numerator of an equation, with the values of ``rules`` and of their derivatives put in."""
    while True:
        checkpoint()
        equation = equation.numerator()
        own = (g for g in reversed(unknowns(equation)) if g in equation.generators())
        step = next(((g, value) for g in own for rule in rules if (value := _derivative(rule, g)) is not None), None)
        if step is None:
            return equation
        equation = equation.field.sum(c * step[1] ** k for k, c in enumerate(equation.coefficients(step[0])))


class Conditions:
    """``equations`` vanish exactly if the chart separates, where the parameters are generic and H is regular."""

    def __init__(self, system: System, energy: Element | None) -> None:
        self.system, self.field = system, system.space.field
        self.hamiltonian = phase.hamiltonian(system)
        if energy is not None:
            constant = {phase.unit(system.space.dimension): energy}
            self.hamiltonian = phase.combination([self.field.one, -self.field.one], [self.hamiltonian, constant])
        poles = [f for c in self.hamiltonian.values() for f, k in factors(c)[1] if k < 0]
        self._nonzero = distinct_factors([*poles, determinant(system.space.cometric), *self.field.facts])
        self.dropped: list[Element] = []  # constants that were taken not to vanish
        defects = self._defects() if energy is None else map(self._on_level, self._defects())
        kept = self._reduce([c for defect in defects for c in defect.values()])
        while kept and (factor := self._forced_factor([equation for equation, _ in kept])):
            kept = self._reduce([factor, *(equation for equation, _ in kept)])
        self.equations = (
            [self.field.one] if kept is None else sorted((equation for equation, _ in kept), key=Element.size)
        )
        self.rules = [rule for _, rule in kept or () if rule]

    def _forced_factor(self, equations: list[Element]) -> Element | None:
        """A factor of an equation that must vanish, since the equations have no solution where it does not."""
        products = [parts for equation in equations if len(parts := distinct_factors([equation])) > 1]
        for factor in sorted((f for parts in products for f in parts if unknowns(f)), key=Element.size)[:MOST_CASES]:
            self._nonzero.append(factor)
            is_forced = self._reduce(list(equations)) is None
            self._nonzero.pop()
            if is_forced:
                return factor
        return None

    def _defects(self) -> Iterator[phase.Polynomial]:
        H, q, one = self.hamiltonian, self.system.space.coordinates, self.field.one
        slopes = [(phase.by_coordinate(H, x), phase.by_momentum(H, k)) for k, x in enumerate(q)]
        for i, j in itertools.combinations((k for k in range(len(q)) if slopes[k][0]), 2):
            stage("forming Levi-Civita's conditions")
            terms = []
            for a, b in itertools.product((0, 1), repeat=2):
                mixed = phase.by_momentum(slopes[i][a], j) if b else phase.by_coordinate(slopes[i][a], q[j])
                terms.append(phase.product(phase.product(mixed, slopes[i][1 - a]), slopes[j][1 - b]))
            yield phase.combination([one, -one, -one, one], terms)

    def _on_level(self, defect: phase.Polynomial) -> phase.Polynomial:
        """The remainder by ``H - E``, in an order of the momenta whose leading coefficient cannot vanish."""
        for k in range(self.system.space.dimension):
            level, turned = ({(*e[k:], *e[:k]): c for e, c in f.items()} for f in (self.hamiltonian, defect))
            if self.is_unit(level[phase.leading(level)]):
                return phase.remainder(turned, [level])
        raise UndecidedError("on one level, a component of the inverse metric is needed that cannot vanish")

    def is_unit(self, function: Element) -> bool:
        """Tell whether no choice of the arbitrary functions makes this one vanish."""
        return all(map(self._cannot_vanish, distinct_factors([function])))

    def _cannot_vanish(self, factor: Element) -> bool:
        if unknowns(factor):
            g = factor.generators()[0]
            return factor in self._nonzero or (factor == g.element() and (g.kind.is_exponential or g.is_power))
        if factor.is_constant() and not factor.is_number() and factor not in (*self.dropped, *self._nonzero):
            self.dropped.append(factor)
        return is_nonzero(factor)

    def _split(self, equation: Element) -> list[Element]:
        """The coefficients of the functions of those coordinates on which no arbitrary function depends."""
        field, held = self.field, unknowns(equation)
        idle = [x for x in field.coordinates if equation.depends_on(x) and not any(g.depends_on(x) for g in held)]
        busy = [x for x in field.coordinates if x not in idle]
        varying = varying_generators(field, field.support(idle)) if idle else None
        if varying is None or any(g in varying and any(map(g.depends_on, busy)) for g in equation.generators()):
            return [equation]
        parts = by_monomials(equation, varying)
        try:
            prove_independent(
                [[field.product(field.generators[k].element() ** e for k, e in monomial)] for monomial in parts]
            )
        except UndecidedError:  # the equation is right as it is
            return [equation]
        return list(parts.values())

    def _rule(self, equation: Element) -> Rule | None:
        leader = unknowns(equation)[-1]
        is_inside = any(g is not leader and leader in g.support() for g in equation.generators())
        line = [] if is_inside else equation.coefficients(leader)
        if len(line) != 2 or any(unknowns(f) and not self._cannot_vanish(f) for f in distinct_factors([line[1]])):
            return None
        return Rule(leader, -line[0] / line[1]) if self.is_unit(line[1]) else None

    def _reduce(self, pending: list[Element]) -> list[tuple[Element, Rule | None]] | None:
        """Equivalent equations, each with its rule if it has one; or ``None`` if they have no solution."""
        kept: list[tuple[Element, Rule | None]] = []
        while pending:
            stage("reducing the conditions")
            pending.sort(key=lambda f: -f.size())
            equation = reduced(pending.pop(), [rule for _, rule in kept if rule])
            if not is_nonzero(equation):
                continue
            parts = [f for f in distinct_factors([equation]) if not self._cannot_vanish(f)]
            if not parts:
                return None
            equation = self.field.product(parts)
            for sine in (g.element() for g in equation.generators() if g.is_sine and not unknowns(g.element())):
                equation = min(equation, (equation / sine).numerator(), key=Element.size)
            if len(pieces := self._split(equation)) > 1:
                pending += pieces
            elif not any((equation / other).denominator().is_rational() for other, _ in kept):
                rule = self._rule(equation)
                is_old = [
                    (other / equation).denominator().is_rational()
                    or (rule and reduced(other, [rule]) != other.numerator())
                    for other, _ in kept
                ]
                pending += [other for (other, _), flag in zip(kept, is_old) if flag]
                kept = [*(pair for pair, flag in zip(kept, is_old) if not flag), (equation, rule)]
        rules = [rule for _, rule in kept if rule]
        return kept if all(reduced(f, rules) for f in self._nonzero) else None
