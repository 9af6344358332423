"""The scripts for Killing tensors, conformal ones, and Killing-Yano forms, with Sage's own connection."""

from collections.abc import Mapping, Sequence

from ..runtime.sage import Expression
from .mechanics import MOST_COMPARED
from .script import Script

Components = Mapping[tuple[int, ...], Expression]

METRIC = '''
def metric():
    """Return Q, the metric whose inverse is the Hessian of H in the momenta, and its Levi-Civita connection."""
    Q = manifold_with("Q", coordinates)
    g, entries = Q.metric("g"), matrix(SR, [[H.diff(a, b) for b in momenta] for a in momenta]).inverse()
    for i, j in product(Q.irange(), repeat=2):
        g[i, j] = entries[i, j]
    return Q, g, g.connection()


def filled(tensor, entries):
    tensor.add_comp()
    for index, value in entries.items():
        tensor[index] = value
    return tensor


def symmetric(Q, entries):
    """Return a symmetric tensor field with upper indices."""
    rank = len(next(iter(entries)))
    return filled(Q.vector_field() if rank == 1 else Q.tensor_field(rank, 0, sym=range(rank)), entries)


def killing(K, g, nabla):
    """Return the symmetrised covariant derivative, with upper indices."""
    return nabla(K).up(g, K.tensor_rank()).symmetrize()
'''
KILLING = """
    for k, entries in enumerate(tensors):
        vanish(f"tensors[{k}] obeys Killing's equation", components(killing(symmetric(Q, entries), g, nabla)))
"""
CONFORMAL_KILLING = """
    for k, entries in enumerate(tensors):
        K = symmetric(Q, entries)
        rank, S = K.tensor_rank(), killing(K, g, nabla)
        if rank > 1:
            trace = K.contract(0, 1, g, 0, 1)
            vanish(f"tensors[{k}] is trace-free", components(trace) if rank > 2 else [trace.expr()])
        divergence = nabla(K).trace(0, rank)
        multiple = (divergence * g.inverse()).symmetrize() * rank / (Q.dim() + 2 * rank - 2)
        vanish(f"tensors[{k}] obeys the conformal Killing equation", components(S - multiple))
"""
KINDS_OF_VECTORS = """
    for k, factor in homotheties.items():
        change = g.lie_derivative(symmetric(Q, tensors[k])) - Q.scalar_field(factor) * g
        vanish(f"along tensors[{k}] the metric grows at the rate {factor}", components(change))
"""
LIE_ALGEBRA = """
    vectors = [symmetric(Q, entries) for entries in tensors]
    errors = []
    for i, j in combinations(range(len(vectors)), 2):
        terms = (Q.scalar_field(c) * vectors[k] for k, c in commutators.get((i, j), {}).items())
        errors += components(sum(terms, vectors[j].bracket(vectors[i])))
    vanish("the commutators are as listed", errors)
"""
YANO = """
    for k, entries in enumerate(tensors):
        rank = len(next(iter(entries)))
        f = filled(Q.diff_form(rank), entries)
        Df, df, errors = nabla(f), f.exterior_derivative() if rank < Q.dim() else None, []
        divergence = Df.up(g, rank).trace(0, 1) if is_conformal else None
        for a, index in product(Q.irange(), combinations(Q.irange(), rank)):
            errors.append(Df[(*index, a)].expr() - (df[(a, *index)].expr() / (rank + 1) if df is not None else 0))
            for j, b in enumerate(index if is_conformal else ()):
                rest = divergence[index[:j] + index[j + 1 :]] if rank > 1 else divergence
                errors[-1] -= (-1) ** j * g[a, b].expr() * rest.expr() / (Q.dim() - rank + 1)
        vanish(f"tensors[{k}] obeys the {'conformal ' * is_conformal}Killing-Yano equation", errors)
        if k in closed:
            vanish(f"tensors[{k}] is closed", components(df) if df is not None else [])
"""
GENERATED = """
    for k, entries in enumerate(generated):
        vanish(f"generated[{k}] obeys Killing's equation", components(killing(symmetric(Q, entries), g, nabla)))
"""


def _start(script: Script, tensors: Sequence[Components], comment: str) -> None:
    script.helper(METRIC)
    script.define("tensors", tensors, comment + " Indices count from 0.")
    script.leaves_out("there are no others")
    script.check("Q, g, nabla = metric()")


def _check_independent(script: Script, count: int) -> None:
    if count > MOST_COMPARED:
        return script.leaves_out(f"the {count} tensors are linearly independent")
    script.check("""
        indices = sorted({index for entries in tensors for index in entries})
        rows = [[entries.get(index, 0) for index in indices] for entries in tensors]
        independent(f"the {len(rows)} tensors are linearly independent over the constants", rows, len(rows))
    """)


def check_killing_tensors(script: Script, tensors: Sequence[Components], conformal: bool = False) -> None:
    """Add the claim that these are independent Killing tensors, or trace-free conformal ones."""
    _start(script, tensors, "The components with ascending upper indices.")
    script.check(CONFORMAL_KILLING if conformal else KILLING)
    _check_independent(script, len(tensors))


def check_conformal_algebra(
    script: Script,
    homotheties: Mapping[int, Expression],
    commutators: Mapping[tuple[int, ...], Mapping[int, Expression]],
) -> None:
    """After ``check_killing_tensors`` at rank 1: add the claims on homotheties and on the Lie algebra."""
    script.define("homotheties", homotheties, "The Lie derivative of g is this multiple of g; 0 for an isometry.")
    script.define("commutators", commutators, "The coefficients of the commutator of two of the vectors.")
    script.check(KINDS_OF_VECTORS)
    script.check(LIE_ALGEBRA)


def check_yano_forms(
    script: Script, forms: Sequence[Components], conformal: bool, closed: Sequence[int], generated: Sequence[Components]
) -> None:
    """Add the claim that these are independent (conformal) Killing-Yano forms, and ``generated`` Killing tensors."""
    _start(script, forms, "The components of the forms, with ascending lower indices.")
    script.check(f"is_conformal, closed = {conformal}, {list(map(int, closed))}")
    script.check(YANO)
    _check_independent(script, len(forms))
    if generated:
        script.define("generated", generated, "The Killing tensors of the principal form, with upper indices.")
        script.check(GENERATED)
