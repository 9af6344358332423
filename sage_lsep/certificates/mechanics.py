"""The scripts for integrals and for separated equations."""

from collections.abc import Sequence
from typing import Any

from ..field.terms import Term
from ..runtime.sage import Expression
from .script import Script

MOST_COMPARED = 60  # the test of linear independence evaluates each member at as many points as there are members

PHASE_SPACE = '''
def phase_space():
    """Return T*Q, and the Poisson bracket on it."""
    M, n = manifold_with("T*Q", coordinates + momenta), len(coordinates)
    poisson = M.multivector_field(2)
    for i in range(n):
        poisson[i, n + i] = 1
    return M, lambda f, g: poisson(M.scalar_field(f).differential(), M.scalar_field(g).differential()).expr()


def jacobian(items, variables):
    return [[SR(f).diff(x) for x in variables] for f in items]
'''
ON_LEVEL = '''
def on_level(items, excess, variables):
    """Return functions with one of the variables solved from excess = 0, which is quadratic in it."""
    is_present = lambda e: not Values()(e).contains_zero()
    p = max(variables, key=lambda p: (is_present(excess.diff(p, 2)), is_present(excess.diff(p))))
    c, b, a = (e.subs({p: 0}) for e in (excess, excess.diff(p), excess.diff(p, 2) / 2))
    roots = [(s * sqrt(b**2 - 4 * a * c) - b) / (2 * a) for s in (1, -1)] if is_present(a) else [-c / b]
    return [f.subs({p: root}) for f in items for root in roots]
'''
COEFFICIENTS = '''
def coefficients(f, variables):
    """Return the coefficients of a polynomial, up to factors. Each is far shorter than the whole."""
    if not (present := [x for x in variables if f.has(x)]):
        return [f]
    return coefficients(f.subs({present[0]: 0}), variables) + coefficients(f.diff(present[0]), variables)
'''
ORTHOGONAL = """
    G = matrix(SR, [[H.diff(a, b) for b in momenta] for a in momenta])
    slopes = [vector(SR, row) for row in jacobian(new_coordinates.values(), coordinates)]
    vanish("they are orthogonal", [a * G * b for a, b in combinations(slopes, 2)])
"""


def level_claim(script: Script, energy: Term | None) -> tuple[str, str]:
    """The words that limit a claim to one energy, and a pattern for the functions that must then vanish."""
    if energy is None:
        return "", "{0}"
    script.helper(ON_LEVEL)
    script.define("energy", energy)
    return " where H is the energy", "on_level({0}, {1} - energy, {2})"


def check_conserved(script: Script, integrals: Sequence[Expression], energy: Term | None = None) -> None:
    """Add the claim that ``integrals`` commute with H, everywhere or on the level ``energy``."""
    scope, pattern = level_claim(script, energy)
    script.helper(PHASE_SPACE)
    script.define("integrals", integrals)
    script.check(f"""
        _, bracket = phase_space()
        for k, F in enumerate(integrals):
            vanish(f"{{{{H, integrals[{{k}}]}}}} = 0{scope}", {pattern.format("[bracket(H, F)]", "H", "momenta")})
    """)


def check_products(script: Script, words: Sequence[Sequence[int]]) -> None:
    """After ``check_conserved``: add the claim that these products of the integrals, and 1, are independent."""
    if len(words) > MOST_COMPARED:
        return script.leaves_out(f"the {len(words)} products in the basis are linearly independent")
    script.define("basis", list(map(list, words)), "Each member of the basis is the product of these integrals.")
    script.check("""
        members = [[1]] + [[prod(integrals[k] for k in word)] for word in basis]
        independent(f"the {len(basis)} members of the basis, and 1, are linearly independent", members, len(members))
    """)


def check_independent(script: Script, functions: Sequence[Expression]) -> None:
    """After ``check_conserved``: add the claim that these integrals are functionally independent."""
    script.define("largest_set", functions)
    script.check("""
        vanish("the largest set is conserved", [bracket(H, F) for F in largest_set])
        rows = jacobian(largest_set, coordinates + momenta)
        independent(f"the largest set has {len(rows)} functionally independent members", rows)
    """)


def check_commuting(script: Script, functions: Sequence[Expression]) -> None:
    """Add the claim that H and these further integrals commute and are functionally independent."""
    script.helper(PHASE_SPACE)
    script.define("commuting", functions, "The integrals besides H that commute.")
    script.check("""
        _, bracket = phase_space()
        family = [H, *commuting]
        vanish("H and the commuting set are in involution", [bracket(F, G) for F, G in combinations(family, 2)])
        independent(f"these {len(family)} are functionally independent", jacobian(family, coordinates + momenta))
    """)


def check_web(script: Script, web: Any, energy: Term | None = None) -> None:
    """Add the claims of a web, from its public methods."""
    (Q, P, h), coordinates = web.variables(), web.coordinates()
    scope, pattern = level_claim(script, energy)
    script.helper(PHASE_SPACE)
    script.holds_where([(c.lhs() - c.rhs()).subs(dict(zip(Q, coordinates))) for c in web.conditions()])
    script.define("new_coordinates", dict(zip(Q, coordinates)))
    script.define("new_momenta", list(P))
    script.define("gauge", web.gauge(), "The new momenta are defined by p dq = P dQ + d gauge.")
    script.define("constants", {h[0]: Script.HAMILTONIAN} | dict(zip(h[1:], web.integrals()[1:])))
    script.define("separated_equations", web.separated_equations())
    script.leaves_out("the web has the name that it was given")
    script.check(f"""
        M, bracket = phase_space()
        family = list(constants.values())
        brackets = [bracket(F, G) for F, G in combinations(family, 2)]
        vanish("H and the web's integrals commute{scope}", {pattern.format("brackets", "H", "momenta")})
        independent("they are independent, as functions of the momenta", jacobian(family, momenta))
        independent("the new coordinates are independent", jacobian(new_coordinates.values(), coordinates))
    """)
    if web.is_orthogonal():
        script.check(ORTHOGONAL)
    parts = pattern.format("[error]", "H.subs(old_momenta)", "new_momenta")
    if energy is None:
        script.helper(COEFFICIENTS)
        parts = "coefficients(error, new_momenta)"
    script.check(f"""
        form = M.scalar_field(gauge).differential()
        for P, Q in zip(new_momenta, new_coordinates.values()):
            form += M.scalar_field(P) * M.scalar_field(Q).differential()
        old_momenta = dict(zip(momenta, components(form)))
        values = {{h: F.subs(old_momenta) for h, F in constants.items()}} | new_coordinates
        variables = {{*coordinates, *momenta, *new_coordinates, *new_momenta}} - set(constants)
        for Q, P, equation in zip(new_coordinates, new_momenta, separated_equations):
            own = set(equation.variables())
            assert P in own and own & variables <= {{Q, P}}, f"false: the equation of {{Q}} is separated"
            error = (equation.lhs() - equation.rhs()).subs(values)
            vanish(f"the equation of {{Q}} holds{scope}", {parts})
    """)
