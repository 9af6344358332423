"""The L-tensors of a metric and a potential: by linear algebra in constant curvature, and else by the engine."""

import itertools

from ...field.elements import Element, Field
from ...field.factoring import distinct_factors
from ...field.linear import Matrix, Vector, coefficient_vectors, flatten, identity, recombine
from ...geometry.space import Space
from ...pde import solve as engine
from ...pde.system import Equation, LinearSystem, Summand, differentiated
from .model import find_model
from .on_model import solve_on_model
from .solutions import Solutions, tidy_basis

METHODS = {"auto": ("ansatz", "desolve"), "desolve": ("desolve",), "ansatz": ("ansatz",)}


def solve(space: Space, forces: Matrix, method: str = "auto", report: engine.Report = lambda bound: None) -> Solutions:
    """Return the L-tensors. ``report`` receives the bound on their number as soon as it is known."""
    if space.dimension == 1:
        return _on_a_line(space)
    if method != "desolve" and (model := find_model(space, METHODS[method])) is not None:
        solutions = solve_on_model(model, forces, report)
        if solutions.is_complete:
            return solutions
    system = equations(space, forces)
    unit = flatten(identity(space.field, space.dimension))
    solved = engine.solve(system, 1, lambda: [unit], METHODS[method], report)
    return as_solutions(system, solved)


def as_solutions(system: LinearSystem, solved: engine.Solved, has_unit: bool = True) -> Solutions:
    """Return the solutions of a system for ``L^i_j``, after the identity if ``has_unit``."""
    n = len(system.variables)
    names = [f"L{i + 1}_{j + 1}" for i in range(n) for j in range(n)]
    tensors = [[section[i * n : (i + 1) * n] for i in range(n)] for section in solved.found]
    basis = _tidy_tensors(system.field, n, tensors) if has_unit else tensors
    solutions = Solutions(
        solved.bound, len(basis), basis.__getitem__, lambda: engine.divisors(system, solved.bound), solved.is_exact
    )
    solutions.reason = solved.reason
    if (quotient := solved.remaining) is not None:
        jets = [quotient.completion.jets[k] for k in quotient.free]
        solutions.remaining = quotient.connection, [names[j] + "".join(f"_d{k + 1}" for k in d) for j, d in jets]
    return solutions


def _on_a_line(space: Space) -> Solutions:
    """Every function is an L-tensor here; the coordinate stands for them all."""
    basis = [space.field.one, space.coordinates[0]]
    reason = "in one dimension every function is an L-tensor, so the space has no finite basis"
    return Solutions(-1, 2, lambda position: [[basis[position]]], list, reason=reason)


def equations(space: Space, forces: Matrix) -> LinearSystem:
    """Return ``D_k L^i_j = l^i g_jk + l_j d^i_k`` for ``l = d tr L / 2``, symmetry, and ``d((L - tr L) dV) = 0``."""
    field, n, indices, g, q = space.field, space.dimension, space.indices, space.metric, space.coordinates
    gamma, diagonal = space.christoffel, [a * n + a for a in indices]
    found: list[Equation] = []
    for i, j in itertools.combinations(indices, 2):
        found.append(
            [Summand(g[own][a], a * n + other, (), s) for own, other, s in ((i, j, 1), (j, i, -1)) for a in indices]
        )
    for i, j in itertools.product(indices, repeat=2):
        for k in indices:
            summands = [Summand(field.one, i * n + j, (k,), 2)]
            summands += [Summand(gamma(k, a)[i], a * n + j, (), 2) for a in indices]
            summands += [Summand(gamma(k, j)[a], i * n + a, (), -2) for a in indices]
            weights = [space.cometric[i][a] * g[j][k] + int(i == k and a == j) for a in indices]
            found.append(summands + [Summand(w, d, (a,), -1) for a, w in enumerate(weights) for d in diagonal])
    for i, j in itertools.combinations(indices, 2) if forces else ():
        found.append([])
        for force, (own, other, sign) in itertools.product(forces, ((j, i, 1), (i, j, -1))):
            form = [Summand(force[a], a * n + own, (), sign) for a in indices]
            form += [Summand(force[own], d, (), -sign) for d in diagonal]
            found[-1] += differentiated(form, other, q[other])
    found = [[summand for summand in equation if summand.coefficient] for equation in found]
    return LinearSystem(q, n * n, found, field, hints(space))


def hints(space: Space) -> Vector:
    """The metric's conformal factor, and the ratios that are free of it. Their products would swell the ansatz."""
    g = flatten(space.metric)
    simplest = min(filter(None, g), key=Element.size)
    return [
        simplest,
        *distinct_factors([simplest]),
        *(entry / simplest for entry in g),
        *(entry * simplest for entry in flatten(space.cometric)),
    ]


def _tidy_tensors(field: Field, n: int, tensors: list[Matrix]) -> list[Matrix]:
    vectors = [flatten(tensor) for tensor in (identity(field, n), *tensors)]
    rows, width = coefficient_vectors(vectors)
    basis = [recombine(row, width, vectors) for row in tidy_basis(rows[0], rows[1:], width)]
    return [[entries[i * n : (i + 1) * n] for i in range(n)] for entries in basis]
