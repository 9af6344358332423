"""Orbits and actions in closed form, circular orbits and shadows, against Hamilton's equations and known values."""

import json
import math
import pickle

import numpy
import pytest
from scipy.integrate import quad, solve_ivp

from sage_lsep import InputError, NaturalHamiltonian, UndecidedError, catalog
from sage_lsep.field.evaluation.arrays import compute
from sage_lsep.field.terms import from_sage
from sage_lsep.printing.json import plain
from sage_lsep.runtime.sage import SR

PLANE, SPACE = "(p_x^2 + p_y^2)/2", "(p_x^2 + p_y^2 + p_z^2)/2"
STAR = dict(x=1.3, y=0.2, z=0.4, p_x=0.1, p_y=0.45, p_z=0.2)
GEODESIC = dict(M=1, a=0.5, t=0, r=12, theta=1.2, phi=0, p_t=-0.97, p_r=0.1, p_theta=3, p_phi=2)
KERR = (
    "(Delta*p_r^2 - ((r^2 + a^2)*p_t + a*p_phi)^2/Delta + p_theta^2 + (p_phi + a*sin(theta)^2*p_t)^2/sin(theta)^2{})"
    "/(2*(r^2 + a^2*cos(theta)^2)), where Delta = r^2 - 2*M*r + a^2"
)


def line(potential, q, p):
    return f"p^2/2 + {potential}", dict(q=q, p=p), ()


def static(f):
    return NaturalHamiltonian(f"ds^2 = -f*dt^2 + dr^2/f + r^2*dOmega^2, where f = {f}")


def number(expression, values):
    return complex(SR(expression).subs({SR.symbol(str(x)): float(v) for x, v in values.items()}).n()).real


def is_stored(result):
    """It pickles, typesets and exports."""
    return (
        str(pickle.loads(pickle.dumps(result))) == str(result)
        and result._latex_()
        and json.dumps(plain(result._json()))
    )


# One for each standard curve, each change of variable, and each way to pass through a fold.
ORBITS = {
    "libration": line("-cos(q)", 1, 0.5),
    "rotation": line("-cos(q)", 7, -2.5),
    "tilted_rotation": line("sin(2*q)/3 - cos(q)", 1, -2.5),
    "from_rest": line("q^4", -1, 0),
    "complex_roots": line("q^4 + q", 0.1, 0.3),
    "escape": line("q^3", 0.1, 0.3),
    "morse": line("2*(1 - exp(-q))^2", 0.3, 0.4),
    "poschl_teller": line("-3/cosh(q)^2", 0.3, 3),
    "over_the_pole": (
        SPACE + " - 1/sqrt(x^2 + y^2 + z^2)",
        dict(x=0, y=0, z=1, p_x=0.6, p_y=0.3, p_z=0.1),
        ["spherical"],
    ),
    "parabola": (PLANE + " - 1/sqrt(x^2 + y^2)", dict(x=2, y=0, p_x=0, p_y=1), ["polar"]),
    "own_clock": (SPACE + " - 1/(1 + sqrt(1 + x^2 + y^2 + z^2))", STAR, ["spherical"]),
    "across_the_axis": (PLANE + " - 1/sqrt(x^2 + y^2) + x/30", dict(x=1.3, y=0, p_x=0.1, p_y=0.7), ()),
    "null": ("p_x*p_y + p_z^2/2 + z^2 + x^2", STAR, ()),
    "kerr": (KERR.format(""), GEODESIC, ()),
    "plunge": (KERR.format(""), GEODESIC | dict(theta=math.pi / 2, p_theta=0), ()),
}


@pytest.mark.parametrize("name", ORBITS)
def test_a_solution_follows_hamiltons_equations(name):
    text, values, web = ORBITS[name]
    system = NaturalHamiltonian(text)
    solution = system.separate().web(*web).solution(values)
    q, p, rate = system.coordinates(), system.momenta(), solution.rate()
    flow = [from_sage(rate * f) for f in [*map(system.expr().diff, p), *(-system.expr().diff(x) for x in q), SR(1)]]
    end, names = min(2.3 * solution._formulas.span, 0.9 * solution.interval()[1]), list(map(str, q + p))
    path = solve_ivp(
        lambda _, y: [compute(f, values | dict(zip(names, y))) for f in flow],
        (0, end),
        [*(values[x] for x in names), 0],
        "DOP853",
        [0.4 * end, end],
        rtol=1e-10,
        atol=1e-12,
    )
    for formula, wanted in zip([*solution.coordinates(), solution.time()], [*path.y[: len(q)], path.y[-1]]):
        assert [number(formula, {solution.parameter(): s}) for s in path.t] == pytest.approx(wanted, rel=1e-6, abs=1e-6)


def test_a_solution_holds_after_many_periods():
    web = catalog.lagrange_top().separate().web()
    values = dict(A=1, C=0.5, w=1, theta=1, phi=0.3, psi=0.2, p_theta=0.3, p_phi=0.9, p_psi=2)
    solution, wanted = web.solution(values), web.orbit(values, [1000])
    for x, formula in zip(("theta", "phi", "psi"), solution.coordinates()):
        assert number(formula, {solution.parameter(): 1000}) == pytest.approx(wanted[x][0], abs=1e-7)
    assert is_stored(solution)


def test_a_solution_stops_at_a_cusp_and_refuses_a_kink():
    web = NaturalHamiltonian(PLANE + " + sqrt(x^2 + y^2)").separate().web("polar")
    assert web.solution(dict(x=2, y=0, p_x=0, p_y=0)).interval() == pytest.approx((-2, 2))
    with pytest.raises(UndecidedError, match="kink"):
        NaturalHamiltonian("p^2/2 + abs(q)").separate().web().solution(dict(q=90, p=1))


def test_a_request_without_a_closed_form_is_refused():
    web = NaturalHamiltonian("p^2/2 + q^6 + q").separate().web()
    with pytest.raises(UndecidedError, match=r"genus 2.*orbit"):
        web.solution({"q": 0, "p": 1})
    with pytest.raises(UndecidedError, match="genus 2"):
        web.action_formulas()
    for values, cause in (({"q": 0}, "p is needed"), ({"q": [0, 1], "p": 1}, "one plain number"), (3, "dictionary")):
        with pytest.raises(InputError, match=cause):
            web.solution(values)
    with pytest.raises(InputError, match="list of 1 number"):
        web.complete_integral(1)


@pytest.mark.parametrize(
    ("text", "low", "high", "energy"),
    [
        ("p^2/(1 + cos(q)) - cos(q)", -1.5, 1.4, 0.3),
        ("p^2/(1 + cos(q)) + cos(q)", -1.5, 1.4, 2),
        ("p^2/2 - cos(q)", 5, 7, 0.3),
        ("p^2/2 - cos(q)", -4, 7, 1.3),
        ("p^2/2 + q^4", -0.9, 0.9, 1),
        ("p^2/2 + q^4 - 2*q^2", -1.2, -0.6, -0.5),
    ],
)
def test_a_quadrature_has_no_jump_in_mid_swing(text, low, high, energy):
    web = NaturalHamiltonian(text).separate().web()
    (x,), _, (h,) = web.variables()
    momentum, near = web._quadratics[0].square().sqrt(), {h: energy}
    for found, slope in (
        (web.complete_integral(near=near), momentum),
        (web.jacobi_equations(near=near)[0].lhs(), momentum.diff(h)),
    ):
        wanted = quad(lambda y, f=slope: compute(from_sage(f), {str(h): energy, str(x): y}), low, high)[0]
        assert "integrate" not in str(found)
        assert number(found, near | {x: high}) - number(found, near | {x: low}) == pytest.approx(wanted, rel=1e-8)


@pytest.mark.parametrize("name", ["libration", "rotation", "across_the_axis", "kerr"])
def test_action_formulas_hold_on_another_orbit(name):
    text, values, web = ORBITS[name]
    web = NaturalHamiltonian(text).separate().web(*web)
    formulas, other = web.action_formulas(values), {x: 1.004 * v for x, v in values.items()}
    constants = other | {h: number(f, other) for h, f in zip(web.variables()[2], web.integrals())}
    assert [number(f, constants) for f in formulas] == pytest.approx(web.actions(other), rel=1e-8)
    assert name != "libration" or is_stored(formulas)


@pytest.mark.parametrize(
    ("text", "web", "wanted"),
    [
        ("p^2/(2*m) + m*w^2*q^2/2", (), "w*J1"),
        ("p^2/2 + D*(1 - exp(-a*q))^2", (), "a*sqrt(2*D)*J1 - a^2*J1^2/2"),
        ("p^2/2 - D/cosh(a*q)^2", (), "-(sqrt(2*D) - a*J1)^2/2"),
        ("(p_r^2 + p_s^2/r^2)/2 - k/(b + sqrt(b^2 + r^2))", ["polar"], "-2*k^2/(2*J1 + J2 + sqrt(J2^2 + 4*k*b))^2"),
    ],
)
def test_the_energy_in_the_actions(text, web, wanted):
    found = NaturalHamiltonian(text, domain=["r > 0"] * len(web)).separate().web(*web).hamiltonian_in_actions()
    values = dict(J1=0.3, J2=0.7, m=1.7, w=0.9, D=2.2, a=1.3, k=1.1, b=0.6)
    assert number(found, values) == pytest.approx(number(wanted, values), rel=1e-12)


@pytest.mark.parametrize(
    ("f", "rings", "stable"),
    [
        ("1 - 2/r + 1/r^2", [2], [4]),
        ("1 - 2/r - r^2/6000", [3], [6.50595926762459, 9.80487817201482]),  # the roots of 4r^4 - 15r^3 = 6000(r - 6)
    ],
)
def test_radii_of_static_black_holes(f, rings, stable):
    orbits = static(f).circular_orbits("r")
    assert list(map(float, orbits.light_rings())) == pytest.approx(rings)
    assert list(map(float, orbits.last_stable())) == pytest.approx(stable)


def test_radii_that_are_not_algebraic_say_so():
    orbits = static("1 - 2*exp(-1/(5*r))/r").circular_orbits("r")
    (r,) = map(float, orbits.light_rings())
    assert r == pytest.approx((3 - 1 / (5 * r)) * math.exp(-1 / (5 * r))) and "by a scan" in str(orbits)


def test_circular_orbits_of_kerr():
    orbits, r, a = NaturalHamiltonian(KERR.format("")).circular_orbits("r", {"theta": "pi/2"}), 10, 0.9
    for s in (1, -1):
        root, omega = math.sqrt(1 - 3 / r + 2 * s * a / r**1.5), s / (r**1.5 + s * a)
        squares = 1 - 6 / r + 8 * s * a / r**1.5 - 3 * a**2 / r**2, 1 - 4 * s * a / r**1.5 + 3 * a**2 / r**2
        wanted = [(1 - 2 / r + s * a / r**1.5) / root, s * (r**2 - 2 * s * a * r**0.5 + a**2) / r**1.5 / root, omega]
        found = [number(f, dict(M=1, a=a, r=r)) for f in (*orbits.constants(s), *orbits.frequencies(s))]
        assert found == pytest.approx(wanted + [abs(omega) * math.sqrt(x) for x in squares])
    assert orbits.last_stable(dict(M=1, a=1)) == [9] and orbits.light_rings(dict(M=2, a=0)) == [6]
    assert is_stored(orbits)


def test_circular_orbits_with_an_arbitrary_potential():
    system = NaturalHamiltonian("(p_R^2 + p_z^2 + p_phi^2/R^2)/2 + Phi(R, z)")
    orbits = system.circular_orbits("R", {"z": 0})
    assert str(orbits.frequencies()[2] ** 2) == "D[1, 1](Phi)(R, 0)" and "even across the plane" in str(orbits)
    for system, plane, cause in (
        (catalog.schwarzschild(), {"theta": 1}, "no mirror"),
        (catalog.schwarzschild(), {}, "depends on theta"),
    ):
        with pytest.raises(InputError, match=cause):
            system.circular_orbits("r", plane)


@pytest.mark.parametrize("plasma", [0, 4])
def test_a_shadow_is_edged_by_double_roots(plasma):
    a, i = 0.9, 1.2
    shadow = NaturalHamiltonian(KERR.format(f" + {plasma}*r")).separate(energy=0).web().shadow(dict(M=1, a=a), i)
    alpha, beta = shadow
    assert (alpha[0], beta[0]) == (alpha[-1], beta[-1]) and is_stored(shadow)
    xi, r = -alpha[::20] * math.sin(i), numpy.linspace(1.44, 5, 20001)[:, None]
    carter = beta[::20] ** 2 + (xi - a * math.sin(i) ** 2) ** 2 / math.sin(i) ** 2
    least = ((r * r + a * a - a * xi) ** 2 / (r * r - 2 * r + a * a) - plasma * r).min(axis=0)
    assert least == pytest.approx(carter, abs=1e-5)


@pytest.mark.parametrize(
    ("f", "cause"), [("1 - 2/r + 2/r^2", "no horizon"), ("1 - 2/r - r^2/300", "no distant observer")]
)
def test_a_spacetime_without_a_shadow(f, cause):
    with pytest.raises(InputError, match=cause):
        static(f).separate().web().shadow({}, 1)


def test_a_throat_is_a_light_ring():
    bounce = "ds^2 = -f*dt^2 + dr^2/f + (r^2 + a^2)*dOmega^2, f = 1 - 2*m/sqrt(r^2 + a^2)"
    orbits = NaturalHamiltonian(bounce).circular_orbits("r")
    assert orbits.light_rings({"m": 1, "a": 4}) == [0] and "throat at r = 0" in str(orbits)
    assert [x**2 for x in orbits.light_rings({"m": 1, "a": "5/2"})] == [SR("11/4"), 0, SR("11/4")]
    assert 0 not in orbits.light_rings({"m": 1, "a": 1})
    with pytest.raises(InputError, match="only on a throat, at l = 0"):
        NaturalHamiltonian("ds^2 = -dt^2 + dl^2 + (b^2 + l^2)*dOmega^2").circular_orbits("l")
