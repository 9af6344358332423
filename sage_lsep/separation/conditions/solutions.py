"""The general solution of the conditions, where each function has one of two forms that are known to be complete."""

import itertools
from collections.abc import Iterator, Sequence

from ...field.calculus import solve_logarithmic
from ...field.elements import Element
from ...field.evaluation.signs import sign
from ...field.factoring import factors
from ...field.generators import Generator
from ...field.kinds.table import on_elements
from ...field.kinds.unknown import unknown_function
from ...field.linear import flatten
from .equations import Conditions, Rule, reduced, unknowns

Solution = tuple[Element, list[tuple[Element, list[Element]]]]  # a left side; multipliers, each with its variables
POWERS = (1, -1, 2, -2, 4, -4)  # as which a conformal factor is typed


def _as_potential(conditions: Conditions, f: Generator) -> tuple[Solution, Element] | None:
    """Staeckel's theorem: a potential separates exactly if it is ``sum g^ii F_i(q_i)``. Also return the rest of f."""
    system, field = conditions.system, conditions.field
    cometric, q = system.space.cometric, system.space.coordinates
    potential = conditions.hamiltonian.get((0,) * len(q), field.zero)
    held = [k for k, x in enumerate(q) if any(c.depends_on(x) for c in conditions.hamiltonian.values())]
    is_orthogonal = not system.drift and not any(cometric[i][j] for i in held for j in range(len(q)) if j != i)
    others = [g for c in flatten(cometric) for g in unknowns(c) if g.data[0] == f.data[0]]
    if others or not is_orthogonal or f not in potential.generators() or any(q[k] not in f.args for k in held):
        return None
    line = potential.coefficients(f)
    if len(line) != 2 or any(g.data[0] == f.data[0] for c in (*line, potential.denominator()) for g in unknowns(c)):
        return None
    if not conditions.is_unit(line[1]):
        return None
    terms = []
    for k in held:
        weight, rest = cometric[k][k] / line[1], [x for x in q if x != q[k]]
        weight = field.product(g**e for g, e in factors(weight)[1] if any(map(g.depends_on, rest)))
        terms.append((weight * (sign(weight) or 1), [q[k]]))
    return (f.element(), terms), -line[0] / line[1]


def _transforms(conditions: Conditions, f: Generator) -> Iterator[Element]:
    """Yield functions of ``f`` in which its equations may be linear."""
    inside = [
        g.element()
        for c in conditions.hamiltonian.values()
        for g in c.generators()
        if g is not f and unknowns(g.element()) == [f]
    ]
    yield from (g**k for g in (f.element(), *inside) for k in POWERS)
    yield on_elements(conditions.field).log(f.element())


def _as_sum(conditions: Conditions, f: Generator, equations: Sequence[Element]) -> Solution | None:
    """Equations ``d_x (mu g) = 0`` and ``d_x d_y (mu g) = 0`` for a function ``g`` of ``f`` make ``mu g`` a sum."""
    x, own, leaders = list(f.args), f.element(), [unknowns(equation)[-1] for equation in equations]
    lines = [equation.coefficients(leader) for equation, leader in zip(equations, leaders)]
    if any(len(line) != 2 or not conditions.is_unit(line[1]) for line in lines):
        return None
    if any(not 0 < len(g.data[1]) == len(set(g.data[1])) <= 2 for g in leaders):
        return None
    for g in _transforms(conditions, f):
        slope, rates = g.diff(x[0]) / own.diff(x[0]), {}
        for (rest, top), (_, slots) in zip(lines, (leader.data for leader in leaders)):
            if len(slots) == 1:
                rates[slots[0]] = rest / top * slope / g
            for k, j in itertools.permutations(slots, 2):  # mu_k/mu is the coefficient of f_j, without f_k
                part = [*rest.coefficients(own.diff(x[j]).generators()[0]), own.field.zero][1]
                rates.setdefault(k, part.coefficients(own.diff(x[k]).generators()[0])[0] / top)
        if any(h.data[0] == f.data[0] for rate in rates.values() for h in unknowns(rate)):
            continue
        weight = (
            solve_logarithmic(list(rates.values()), [x[k] for k in rates]) if any(rates.values()) else own.field.one
        )
        if weight is not None and all(
            _derived(weight * g, leader) * line[1] == equation * weight * slope
            for equation, leader, line in zip(equations, leaders, lines)
        ):
            subsets = (set(c) for size in range(len(x), -1, -1) for c in itertools.combinations(range(len(x)), size))
            free = [c for c in subsets if not any(set(leader.data[1]) <= c for leader in leaders)]
            return g, [(1 / weight, [x[k] for k in sorted(c)]) for c in free if not any(c < other for other in free)]
    return None


def _derived(function: Element, like: Generator) -> Element:
    for slot in like.data[1]:
        function = function.diff(like.args[slot])
    return function


def general_solution(conditions: Conditions, names: Iterator[str]) -> list[tuple[Element, Element]] | None:
    """Return equations for the functions that are constrained, in new arbitrary ones; or ``None`` if none is found."""
    field, found = conditions.field, []
    groups: dict[str, list[Element]] = {}
    for equation in conditions.equations:
        if not unknowns(equation):
            return None
        groups.setdefault(unknowns(equation)[-1].data[0], []).append(equation)
    for name, equations in groups.items():
        args = unknowns(equations[0])[-1].args
        is_plain = all(a in field.coordinates and args.count(a) == 1 for a in args)
        if not is_plain or any(g.data[0] == name and g.args != args for e in equations for g in unknowns(e)):
            return None
        (f,) = unknown_function(name, (), args).generators()
        solution, rest = _as_potential(conditions, f) or (_as_sum(conditions, f, equations), None)
        if solution is None:
            return None
        value = field.sum(
            c * (unknown_function(next(names), (), x) if x else field.symbol(next(names))) for c, x in solution[1]
        )
        others = [rule for rule in conditions.rules if rule.leader.data[0] != name]
        if rest is not None and any(reduced(equation, [Rule(f, value + rest), *others]) for equation in equations):
            return None
        found.append((solution[0], value if rest is None else value + rest))
    return found
