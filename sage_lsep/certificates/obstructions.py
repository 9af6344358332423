"""The script for a proof of non-integrability: the solution, its variational equation, and the exponents."""

from ..obstructions.kimura import SCHWARZ
from ..obstructions.records import DarbouxProof, Obstruction, PlaneProof
from ..runtime.sage import SR
from .mechanics import PHASE_SPACE
from .script import Script

IN_CHART = '''
def in_chart():
    """Return H in the coordinates of the proof, by a point transformation."""
    images = [old_coordinates.get(x, x) for x in coordinates]
    J = matrix(SR, jacobian(images, new_coordinates))
    old_momenta = J.adjugate().transpose() * vector(SR, new_momenta) / J.det()
    return H.subs(dict(zip(coordinates + momenta, images + list(old_momenta))))


def at_roots(items, polynomial, x):
    """Return what must vanish if rational functions are zero at the roots of a polynomial in x."""
    rests, order = [SR(f).numerator().expand() for f in items], polynomial.degree(x)
    for k, rest in enumerate(rests):
        for power in range(rest.degree(x), order - 1, -1):
            leading = rest.diff(x, power).subs({x: 0}) / factorial(power) / polynomial.coefficient(x, order)
            rest = (rest - leading * x ** (power - order) * polynomial).expand()
        rests[k] = rest
    return rests
'''
KIMURA = '''
def is_solvable(*differences):
    """Kimura's theorem: is Riemann's equation with these exponent differences solvable by quadratures?"""
    orders = [order for order in product(range(3), repeat=3) if len(set(order)) == 3]
    for signs, (i, j, k) in product(product((1, -1), repeat=3), orders):
        x = [s * d for s, d in zip(signs, differences)]
        shifts = [(x[i] - a, x[j] - b, x[k] - c) for a, b, c in schwarz]
        if (sum(x) - 1) / 2 in ZZ or all(y - QQ(1) / 2 in ZZ for y in (x[i], x[j])):
            return True
        if any(all(y in ZZ for y in (*own, sum(own) / 2)) for own in shifts):
            return True
    return False
'''
DARBOUX = """
    G, rest = matrix(SR, [[K.diff(x, y) for y in p] for x in p]), {x: 0 for x in p}
    flat = [g.diff(x) for g in G.list() for x in q] + [K.diff(x).subs(rest) for x in p]
    vanish("the metric is constant, and no term is linear in the momenta", flat)
    slopes = vector(SR, components(manifold_with("Q", q).scalar_field(part).differential()))
    vanish("its part is homogeneous of the stated degree", [vector(q) * slopes - degree * part])
    force, at = G * slopes, dict(zip(q, darboux_point))
    there = lambda items: at_roots(items, *root) if root else items
    across = [f.subs(at) - multiplier * x for f, x in zip(force, darboux_point)]
    vanish("the force is radial at the Darboux point", there(across))
    independent("it is not zero there", [there([multiplier])])
    characteristic = (eigenvalue - matrix(SR, jacobian(force, q)).subs(at) / multiplier).det()
    remainder = at_roots([characteristic], factor, eigenvalue)
    vanish("the roots of the factor are eigenvalues of the scaled Hessian", there(remainder))
"""
TABLE = """
    k, value = QQ(degree), QQ(eigenvalue - factor)
    difference = sqrt((k - 2) ** 2 + 8 * k * value) / (2 * k)
    assert not is_solvable(1 / k, QQ(1) / 2, difference), "false: the eigenvalue is outside the table"
    print("proved: the eigenvalue is outside the table")
"""
PLANE = """
    M = manifold_with("T*Q", q + p)
    slopes, conjugate_of = dict(zip(q + p, components(M.scalar_field(K).differential()))), dict(zip(q, p))
    z, p_z, y, p_y = running, conjugate_of[running], normal, conjugate_of[normal]
    across = [x for fixed in rests for x in (fixed, conjugate_of[fixed])]
    plane = {**{x: 0 for x in across}, **rests, **ignorable_momenta}
    on_plane = lambda f: f.subs(plane)
    vanish("the other coordinates are ignorable", [slopes[x] for x in q if conjugate_of[x] in ignorable_momenta])
    vanish("the plane is invariant", [on_plane(slopes[x]) for x in across])
    others = [x for x in across if x not in {y, p_y}]
    vanish("the normal variation decouples", [on_plane(slopes[x].diff(w)) for x in (y, p_y) for w in others])
    # On the plane, p_z is linear in the speed. D is the derivative by the time.
    mobility, shift = on_plane(slopes[p_z].diff(p_z)), on_plane(slopes[p_z]).subs({p_z: 0})
    on_orbit = lambda f, side: on_plane(f).subs({p_z: (side * sqrt(squared_speed) - shift) / mobility})
    for side in (1, -1):
        vanish("the speed is that of the energy", [on_orbit(K, side) - energy])
        D = lambda f: f.diff(z) * side * sqrt(squared_speed)
        a, b, c = (on_orbit(slopes[x].diff(w), side) for x, w in ((p_y, y), (p_y, p_y), (y, y)))
        rate = D(variable)
        first = (D(rate) - rate * D(b) / b) / rate**2
        zeroth = (b * c - D(a) - a**2 + a * D(b) / b) / rate**2
        normal_form = first**2 / 4 + D(first) / rate / 2 - zeroth
        stated = coefficient_r.subs({symbol: variable})
        vanish("the variational equation has the stated normal form", [normal_form - stated])
    member = QQ[str(symbol)].fraction_field()(coefficient_r.subs(sample))
    u = member.parent().gen()
    poles = prod(u.parent()(f).numerator().monic() for f, _ in finite)
    assert member.denominator().radical().monic() == poles, "false: the poles"
    for f, square in [(u.parent()(f), square) for f, squares in finite for square in squares]:
        excess = 1 + 4 * member * (f / f.derivative()) ** 2 - u.parent()(square)
        assert excess.numerator() % f.numerator() == 0, "false: the exponents"
    for square in at_infinity:
        assert 1 + 4 * (member(1 / u) / u**2)(0) == square, "false: the exponents at infinity"
    print("proved: the singular points and their exponent differences are the stated ones")
"""


def _check_darboux(script: Script, proof: DarbouxProof) -> None:
    script.define("part", proof.potential, f"The {proof.part} potential, or homogeneous part of it.")
    script.define("degree", proof.degree)
    script.define("darboux_point", proof.point)
    script.define("root", list(reversed(proof.root or ())), "A polynomial, and the unknown that is a root of it.")
    script.define("multiplier", proof.multiplier)
    script.define("eigenvalue", proof.unknown)
    script.define("factor", proof.factor)
    script.check(DARBOUX)
    if proof.part == "whole":
        script.check('vanish("it is the potential, up to a constant", [(K.subs(rest) - part).diff(x) for x in q])')
    else:
        script.leaves_out(f"the part is the {proof.part} one of the potential, which can be read off")
    if proof.factor.degree(proof.unknown) == 1 and (proof.unknown - proof.factor).is_numeric():
        script.define("schwarz", [tuple(SR(str(x)) for x in row) for row in SCHWARZ], "Schwarz's list.")
        script.helper(KIMURA)
        script.check(TABLE)
    else:
        script.leaves_out("a root of the factor is irrational or varies, as no entry of the table does")


def _check_plane(script: Script, proof: PlaneProof) -> None:
    for name, value in (
        ("running", proof.running),
        ("normal", proof.normal),
        ("rests", dict(proof.fixed)),
        ("ignorable_momenta", dict(proof.momenta)),
        ("energy", proof.energy),
        ("squared_speed", proof.squared_speed),
        ("symbol", proof.variable[0]),
        ("variable", proof.variable[1]),
        ("coefficient_r", proof.r),
        ("sample", dict(proof.sample)),
    ):
        script.define(name, value)
    finite = [(locus, [] if square is None else [square]) for locus, square in proof.singularities if locus is not None]
    script.define("finite", finite, "The poles at the sample, with the squares of their exponent differences.")
    script.define("at_infinity", [x for locus, x in proof.singularities if locus is None and x is not None])
    script.check(PLANE)
    script.leaves_out("Kovacic's algorithm ends in its fourth case")


def check_obstruction(script: Script, obstruction: Obstruction) -> None:
    """Add the claims of a proof."""
    script.helper(PHASE_SPACE)
    script.helper(IN_CHART)
    script.define("new_coordinates", obstruction.coordinates)
    script.define("new_momenta", obstruction.momenta)
    script.define("old_coordinates", dict(obstruction.formulas))
    script.define("new_hamiltonian", obstruction.hamiltonian)
    script.check("""
        K, q, p = new_hamiltonian, new_coordinates, new_momenta
        vanish("the Hamiltonian of the proof is H", [in_chart() - K])
    """)
    if isinstance(obstruction.proof, DarbouxProof):
        _check_darboux(script, obstruction.proof)
    else:
        _check_plane(script, obstruction.proof)
    script.leaves_out("H is holomorphic near the solution", "the theorem of Morales-Ruiz and Ramis holds")
