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
    for k, rate in enumerate(rates):
        change = g.lie_derivative(symmetric(Q, tensors[k])) - Q.scalar_field(rate) * g
        vanish(f"along tensors[{k}] the metric grows at the rate {rate}", components(change))
"""
LIE_ALGEBRA = """
    vectors = [symmetric(Q, entries) for entries in tensors]
    errors = []
    for i, j in combinations(range(len(vectors)), 2):
        terms = (Q.scalar_field(c) * vectors[k] for k, c in commutators.get((i, j), {}).items())
        errors += components(sum(terms, vectors[j].bracket(vectors[i])))
    vanish("the commutators are as listed", errors)
"""
YANO = '''
def yano(f, g, nabla, is_conformal):
    """Return the covariant derivative of a form, less its exterior derivative and, if conformal, its divergence."""
    Q, p, Df, errors = f.domain(), f.degree(), nabla(f), []
    divergence = Df.up(g, p).trace(0, 1) if is_conformal else None
    for a, index in product(Q.irange(), combinations(Q.irange(), p)):
        errors.append(Df[(*index, a)].expr())
        if a not in index:
            errors[-1] -= f.exterior_derivative()[(a, *index)].expr() / (p + 1)
        for j, b in enumerate(index if is_conformal else ()):
            rest = divergence[index[:j] + index[j + 1 :]] if p > 1 else divergence
            errors[-1] -= (-1) ** j * g[a, b].expr() * rest.expr() / (Q.dim() - p + 1)
    return errors
'''
FORMS = """
    for k, entries in enumerate(tensors):
        f = filled(Q.diff_form(len(next(iter(entries)))), entries)
        errors = yano(f, g, nabla, is_conformal)
        vanish(f"tensors[{k}] obeys the {'conformal ' * is_conformal}Killing-Yano equation", errors)
        if k < closed:
            vanish(f"tensors[{k}] is closed", components(f.exterior_derivative()))
"""
PRINCIPAL = """
    h = filled(Q.diff_form(2), principal_form)
    errors = yano(h, g, nabla, True) + components(h.exterior_derivative())
    vanish("the principal form is a closed conformal Killing-Yano form", errors)
    mixed = h.up(g, 0)[:].apply_map(lambda f: f.expr(), SR)
    traces = [prod([mixed] * (2 * j + 2)).trace() for j in range(Q.dim() // 2)]
    independent("its eigenvalues are independent", [[t.diff(x) for x in coordinates] for t in traces])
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
    script: Script, rates: Sequence[Expression], commutators: Mapping[tuple[int, ...], Mapping[int, Expression]]
) -> None:
    """After ``check_killing_tensors`` at rank 1: add the claims on homotheties and on the Lie algebra."""
    script.define("rates", rates, "Each Lie derivative of g over g: 0 for an isometry, a constant for a homothety.")
    script.define("commutators", commutators, "The coefficients of the commutator of two of the vectors.")
    script.check(KINDS_OF_VECTORS)
    script.check(LIE_ALGEBRA)


def check_yano_forms(script: Script, forms: Sequence[Components], conformal: bool, closed: int) -> None:
    """Add the claim that these are independent (conformal) Killing-Yano forms, and that so many are ``closed``."""
    _start(script, forms, "The components of the forms, with ascending lower indices.")
    script.helper(YANO)
    script.check(f"is_conformal, closed = {bool(conformal)}, {int(closed)}")
    script.check(FORMS)
    _check_independent(script, len(forms))


def check_principal_form(script: Script, form: Components, generated: Sequence[Components]) -> None:
    """After ``check_yano_forms``: add the claims on a principal form and its Killing tensors."""
    script.define("principal_form", form)
    script.define("generated", generated, "Its Killing tensors, with upper indices.")
    script.check(PRINCIPAL)
