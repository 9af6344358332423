"""The script for the paper's worksheet."""

from collections.abc import Mapping, Sequence
from typing import Any

from ..runtime.sage import Expression
from .mechanics import PHASE_SPACE
from .script import Script
from .tensors import METRIC

NATURAL = """
    V = H.subs({p: 0 for p in momenta})
    T = H - V
"""
WITHOUT_GAUGE = """
    G, p = matrix(SR, [[H.diff(a, b) for b in momenta] for a in momenta]), vector(momenta)
    A = -G.inverse() * vector(H.gradient(momenta)).subs({a: 0 for a in momenta})
    curl = [A[i].diff(y) - A[j].diff(x) for (i, x), (j, y) in combinations(enumerate(coordinates), 2)]
    vanish("the terms linear in the momenta are a gauge", curl)
    T, V = p * G * p / 2, H.subs(dict(zip(momenta, A)))
"""
CONDITIONS = """
    M, bracket = phase_space()
    n, L = len(coordinates), matrix(SR, general_L)
    theta = M.one_form([*(vector(momenta) * L), *[0] * n])
    for name, F in (("geodesic", T), ("potential", V)):
        X = M.vector_field([F.diff(p) for p in momenta] + [-F.diff(q) for q in coordinates])
        hook = X.interior_product(theta.exterior_derivative())
        form = (hook - M.scalar_field(F) * M.scalar_field(L.trace()).differential()).exterior_derivative()
        vanish(f"the {name} two-form is zero for L", components(form))
    if rows := [[entry.diff(c) for entry in L.list()] for c in free_constants]:
        independent(f"L has {len(rows)} independent constants", rows, len(rows))

    Q, g, nabla = metric()
    field, torsion = Q.tensor_field(1, 1, [list(row) for row in L]), []
    for X, Y in combinations(Q.default_frame(), 2):
        LX, LY = field.contract(X), field.contract(Y)
        torsion += components(LX.bracket(LY) - field.contract(LX.bracket(Y) + X.bracket(LY)))
    vanish("its torsion is zero", torsion)
"""
EIGENVALUES = """
    power, sums = L.subs(member), []
    for k in range(1, n + 1):
        sums.append(power.trace() - sum(u**k for u in eigenvalues))
        power = power * L.subs(member)
    vanish("the member has the listed eigenvalues", sums)
"""
KILLING = """
    G, previous = matrix(SR, [[H.diff(a, b) for b in momenta] for a in momenta]), identity_matrix(n)
    for m, K in enumerate(map(matrix, killing_tensors), 1):
        step, upper, previous = previous * L.subs(member), K * G, K
        vanish(f"K_{m} follows from the member", (K - step + step.trace() / m * identity_matrix(n)).list())
        tensor = symmetric(Q, {(i, j): upper[i, j] for i, j in product(range(n), repeat=2) if i <= j})
        errors = (upper - upper.transpose()).list() + components(killing(tensor, g, nabla))
        vanish(f"K_{m} is symmetric and obeys Killing's equation", errors)
"""
INTEGRALS = """
    p = vector(momenta)
    for m, (K, W, F, other) in enumerate(zip(map(matrix, killing_tensors), potentials, integrals, by_recursion), 1):
        vanish(f"dV_{m} = K_{m} dV", vector(W.gradient(coordinates)) - vector(V.gradient(coordinates)) * K)
        vanish(f"H_{m} is built from K_{m} and V_{m}", [F - p * K * G * p / 2 - W])
        vanish(f"the recursion gives H_{m} too", (F - other).gradient(coordinates + momenta))
    vanish("all brackets are zero", [bracket(a, b) for a, b in combinations([H, *integrals], 2)])
"""
INDEPENDENT = """
    independent("H and the integrals are independent", jacobian([H, *integrals], coordinates + momenta))
"""


def check_general(script: Script, general: Any, constants: Sequence[Expression], has_gauge: bool = False) -> None:
    """Add the claims that the two forms and the torsion vanish for the matrix ``general``."""
    script.helper(PHASE_SPACE)
    script.helper(METRIC)
    script.define("general_L", general, "Row i and column j hold L^i_j.")
    script.define("free_constants", list(constants))
    script.check(WITHOUT_GAUGE if has_gauge else NATURAL)
    script.check(CONDITIONS)


def check_member(
    script: Script, weights: Mapping[Expression, Any], eigenvalues: Sequence[Expression] | None, killing: Any
) -> None:
    """Add the claims on the eigenvalues and on the matrices of the Killing tensors, where those are known."""
    script.define("member", weights, "The member of the space that the rest belongs to.")
    if eigenvalues is not None:
        script.define("eigenvalues", eigenvalues)
        script.check(EIGENVALUES)
    if killing is not None:
        script.define("killing_tensors", killing, "K_1, K_2, ..., with one upper and one lower index.")
        script.check(KILLING)


def check_integrals(script: Script, found: Mapping[str, Sequence[Expression]], are_independent: bool) -> None:
    """Add the claims on the lists ``potentials``, ``integrals`` and ``by_recursion``."""
    for name in ("potentials", "integrals", "by_recursion"):
        script.define(name, found[name])
    script.check(INTEGRALS + INDEPENDENT.lstrip("\n") * are_independent)
