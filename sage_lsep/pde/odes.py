"""Linear ordinary differential equations in one coordinate; the others are held fixed.

The method is "desolve" for Maxima, "ansatz", or "both". With "define", what both leave unsolved defines new functions.
"""

import itertools
import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import NamedTuple

from ..field import maxima, polynomials
from ..field.calculus import solve_logarithmic
from ..field.elements import Element
from ..field.evaluation.points import ModularPoint
from ..field.evaluation.samples import base_point
from ..field.factoring import distinct_factors
from ..field.kinds import transcendental
from ..field.kinds.radicals import sqrt
from ..field.kinds.unknown import fundamental_solutions, linear_solutions
from ..field.linear import (
    Echelon,
    Matrix,
    Vector,
    dot,
    identity,
    independent,
    inverse,
    kernel,
    multiply,
    pull,
    sparse,
    transpose,
)
from ..runtime.errors import UndecidedError
from .ansatz.fit import MOST_POINTS, SHORT_ROUNDS, Fit
from .jets import settled_jets
from .quadratures import holds_unknown_function, integral
from .system import LinearSystem, Summand

SOLVERS = {"desolve": "Maxima", "ansatz": "the ansatz", "both": "Maxima and the ansatz"}


class SolvedOde(NamedTuple):
    """A scalar equation, verified solutions of it, and the method that proposed them."""

    variable: Element
    coefficients: Vector
    solutions: Vector
    method: str


_log: ContextVar[list[SolvedOde] | None] = ContextVar("odes", default=None)


@contextmanager
def recorded() -> Iterator[list[SolvedOde]]:
    """Yield a list that receives the scalar equations that are solved within the block."""
    token = _log.set(log := list[SolvedOde]())
    try:
        yield log
    finally:
        _log.reset(token)


def _jet(function: Element, x: Element, length: int) -> Vector:
    jet = [function]
    while len(jet) < length:
        jet.append(jet[-1].diff(x))
    return jet


def solve_scalar(equation: Vector, x: Element, method: str) -> Vector:
    """Return a fundamental system of ``sum(equation[k] * y^(k)) = 0``, a monic equation."""
    order = len(equation) - 1
    if order == 0:
        return []
    for name, proposals in _proposals(equation, x, method):
        checked = [y for y in proposals if y and not dot(equation, _jet(y, x, order + 1))]
        if found := [checked[k] for k in independent(_jet(y, x, order) for y in checked)]:
            if (log := _log.get()) is not None:
                log.append(SolvedOde(x, equation, found, name))
            break
    else:
        raise UndecidedError(f"{SOLVERS[method]} did not solve an equation of order {order}")
    if len(found) == order:
        return found
    # With y = found[0] * integral(v), the equation for v has a lower order.
    jet = _jet(found[0], x, order)
    lower = [
        dot([equation[k] * math.comb(k, j) for k in range(j, order + 1)], jet) / jet[0] for j in range(1, order + 1)
    ]
    return [found[0], *(found[0] * integral(v, x, method) for v in solve_scalar(lower, x, method))]


def _proposals(equation: Vector, x: Element, method: str) -> Iterator[tuple[str, Vector]]:
    """Yield unverified solutions, each list with the name of the method that gave it."""
    if method == "desolve" or (method != "ansatz" and not holds_unknown_function(equation, x)):
        yield "desolve", _by_desolve(equation, x)
    yield "ansatz", [x.field.one] if method == "desolve" else _by_ansatz(equation, x, method)
    if method == "define":
        yield "define", linear_solutions(equation[:-1], x)


def _constant_factors(equation: Vector, x: Element) -> list[tuple[Vector, int]]:
    """The factors of the characteristic polynomial, if the coefficients are constant."""
    if any(c.depends_on(x) for c in equation):
        return []
    return [(f, count) for part, count in polynomials.squarefree_parts(equation) for f in polynomials.split(part)]


def _by_desolve(equation: Vector, x: Element) -> Vector:
    if len(equation) <= 3:
        return maxima.ask("desolve", equation, x)
    pieces = [(f, count) for f, count in _constant_factors(equation, x) if len(f) <= 3]
    return [y * x**k for f, count in pieces for y in maxima.ask("desolve", f, x) for k in range(count)]


def _by_ansatz(equation: Vector, x: Element, method: str) -> Vector:
    if pieces := _constant_factors(equation, x):
        return [y * x**k for f, count in pieces for y in _exponentials(f, x) for k in range(count)]
    if len(equation) == 2:
        found = solve_logarithmic([-equation[0]], [x])
        return [transcendental.exp(-integral(equation[0], x, method)) if found is None else found]
    system = LinearSystem([x], 1, [[Summand(c, 0, (0,) * k) for k, c in enumerate(equation) if c]], x.field)
    sections: Matrix = [] if equation[0] else [[x.field.one]]
    for seed in range(MOST_POINTS):
        jets = settled_jets(system, len(equation) - 1, system.support(itertools.chain(*sections)), seed)
        with suppress(ZeroDivisionError):
            if isinstance(jets.point, ModularPoint):
                Fit(jets, jets.point, sections).search(SHORT_ROUNDS)
            break
    return [y for (y,) in sections]


def _exponentials(factor: Vector, x: Element) -> Vector:
    if len(factor) == 2:
        return [transcendental.exp(-factor[0] * x)]
    if len(factor) > 3:
        return []
    discriminant, damping = factor[1] ** 2 / 4 - factor[0], transcendental.exp(-factor[1] * x / 2)
    if base_point(x.field).sign(discriminant) < 0:
        return [damping * wave for wave in transcendental.cos_sin(sqrt(-discriminant) * x)]
    return [damping * transcendental.exp(sqrt(discriminant) * x * direction) for direction in (1, -1)]


def _cyclic_rows(system: Matrix, x: Element, start: int) -> Matrix:
    """The rows that give one component and its derivatives, up to the first that depends on the others."""
    rows = [identity(x.field, len(system))[start]]
    echelon = Echelon(x.field)
    while echelon.add(sparse(rows[-1])):
        rows.append([a.diff(x) + b for a, b in zip(rows[-1], pull(rows[-1], system))])
    return rows


def _divides_by_unknown_function(equation: Vector, system: Matrix, x: Element) -> bool:
    """Whether the scalar equation has a pole that the system lacks, and that may lie in the user's domain."""
    own = distinct_factors([entry.denominator() for row in system for entry in row])
    return holds_unknown_function([f for f in distinct_factors([c.denominator() for c in equation]) if f not in own], x)


def fundamental_matrix(system: Matrix, x: Element, method: str) -> Matrix:
    """Return a matrix whose columns are a basis of the solutions of ``y' = system * y``."""
    field, size = x.field, len(system)
    if not any(entry for row in system for entry in row):
        return identity(field, size)
    options = [_cyclic_rows(system, x, start) for start in range(size)]
    rows = min(options, key=lambda rows: (len(rows), sum(entry.size() for entry in rows[-1])))
    order = len(rows) - 1
    equation = kernel(transpose(rows))[0]
    if method == "define" and order == size > 2 and _divides_by_unknown_function(equation, system, x):
        return fundamental_solutions([system], [x])
    solutions = solve_scalar(equation, x, method)
    first = transpose([_jet(y, x, order) for y in solutions])
    # The other components obey a smaller system, driven by these solutions.
    rest = Echelon(field, map(sparse, rows[:order])).free_columns(size)
    back = inverse(rows[:order] + [identity(field, size)[k] for k in rest])
    if not rest:
        return multiply(back, first)
    driven = multiply([system[k] for k in rest], back)
    second = fundamental_matrix([row[order:] for row in driven], x, method)
    rates = multiply(inverse(second), multiply([row[:order] for row in driven], first))
    coupling = multiply(second, [[integral(rate, x, method) for rate in row] for row in rates])
    blocks = [row + [field.zero] * len(rest) for row in first] + [a + b for a, b in zip(coupling, second)]
    return multiply(back, blocks)
