"""A chart that separates as it was typed, the printed letters of a web, and the potentials that keep it."""

import pickle
import random
import re

import pytest
from oracle import Oracle, load
from printed import largest_error

from sage_lsep import NaturalHamiltonian, UndecidedError, catalog
from sage_lsep.runtime.sage import SR
from sage_lsep.separation.frames.typed_chart import TypedChart

PAPERS = {case["name"]: case for case in load("literature.json")}
SPHEROID = (
    "V(x, z) = -(F(l) - F(n))/(l - n), F(u) := sqrt(u - c^2)*arctan(sqrt(u - c^2)/c), l = (s + d)/2, n = (s - d)/2, "
    "s = x^2 + z^2 + a^2 + c^2, d = sqrt(s^2 - 4*(a^2*c^2 + c^2*x^2 + a^2*z^2))"
)


def from_paper(name):
    hamiltonian = NaturalHamiltonian(PAPERS[name]["typed"])
    return hamiltonian, hamiltonian.separate(energy=PAPERS[name].get("energy"))


def check_equations(hamiltonian, web):
    """The separated equations hold at a point, whatever their symbols are."""
    oracle = Oracle(hamiltonian)
    oracle.check_integrals(web.integrals())
    point = oracle.new_point(web)
    assert all(abs(oracle.value(e.lhs() - e.rhs(), point)) < 1e-40 for e in web.separated_equations())


@pytest.mark.parametrize(
    "name, formula",
    [
        ("kerr_nut_ads_6", "X1*p_x^2 + (x^4*p_psi0 - x^2*p_psi1 + p_psi2)^2/X1"),
        ("johannsen", "Delta*A5(r)*p_r^2 - ((r^2 + a^2)*A1(r)*p_t + a*A2(r)*p_phi)^2/Delta"),
        ("rotating_bardeen", "where Delta = r^2 - 2*M*r^4/(r^2 + g^2)^(3/2) + a^2"),
        ("plebanski_demianski", "Q*p_r^2 - (r^2*p_tau - omega*p_sigma)^2/Q"),
    ],
)
def test_metrics_of_papers_separate_without_a_search_and_in_their_own_names(name, formula):
    hamiltonian, result = from_paper(name)
    text = str(result)
    assert formula in text and "_of_" not in text + str(result.web().separated_equations())
    assert not hamiltonian._context._solutions and not hamiltonian._context._integrals
    assert str(pickle.loads(pickle.dumps(result))) == text
    if name == "rotating_bardeen":
        Oracle(hamiltonian).check_web(result.web())
        assert largest_error(result.web()) < 1e-20


@pytest.mark.parametrize("seed", range(3))
def test_a_random_staeckel_system_separates_as_typed_and_a_spoiled_one_does_not(seed):
    draw, names = random.Random(seed), "xyz"[: 2 + seed % 2]

    def function(x):
        return f"({draw.randint(1, 4)} + {draw.choice(['{}^3', 'exp({})', 'cos({})', '1/{}']).format(x)})"

    sides = [f"((p_{x} + {function(x)}*p_s)^2 + {function(x)}*p_s*p_t + {x}*p_t^2 + {function(x)})" for x in names]
    below = (
        ["(x - y)", "(y - x)"] if len(names) == 2 else ["((x - y)*(x - z))", "((y - x)*(y - z))", "((z - x)*(z - y))"]
    )
    text = " + ".join(f"{side}/{divisor}" for side, divisor in zip(sides, below))
    hamiltonian = NaturalHamiltonian(text)
    web = hamiltonian.separate().web()
    assert set(web.coordinates()) == set(hamiltonian.coordinates())
    Oracle(hamiltonian).check_web(web)
    assert TypedChart(NaturalHamiltonian(f"{text} + x^2*y/10^30")._context.system).frame() is None


def test_the_constant_of_kerr_is_carters():
    H = catalog.kerr()
    (_, _, theta, _), (_, _, p_theta, _) = H.coordinates(), H.momenta()
    on_the_equator = H.separate().web().integrals()[1].subs({theta: SR("pi/2")})
    assert H.poisson_bracket(theta, on_the_equator) == 2 * p_theta


def test_a_named_sum_that_is_needed_in_full_is_written_out():
    text = "(p_x^2 + p_y^2 + x*p_s*p_t + y*p_t^2 + p_s^2)/(x^2 + y^2 + 1) + (A - x^2)*p_s^2/(A + y^2), A = x^2 + 1"
    hamiltonian = NaturalHamiltonian(text)
    assert hamiltonian.separate() and not hamiltonian._context.general.typed.abbreviations
    Oracle(hamiltonian).check_web(hamiltonian.separate().web())


def test_a_conformal_factor_may_hold_every_coordinate():
    text = "(1 + t*s + x*y^2)*(p_x^2 + p_y^2 + x^3*p_t*p_s + y*p_t^2 - p_s^2)"
    result = NaturalHamiltonian(text).separate(energy=0)
    assert result.web().name() == "non-orthogonal with ignorable t, s"


@pytest.mark.parametrize(
    "build, name",
    [
        (catalog.stark, 1),
        (catalog.neumann, 1),
        (catalog.schwarzschild, 1),
        (lambda: NaturalHamiltonian("p_x^2 + p_y^2 + p_z^2 + (x^2 + y^2)^2 + z^4"), 1),
        (lambda: catalog.kepler(2), "elliptic"),
        (lambda: NaturalHamiltonian("(p_x^2 + (p_y - B*x)^2)/2 + x^2 + y^2"), 1),
    ],
)
def test_a_named_web_is_the_printed_one(build, name):
    hamiltonian = build()
    web = hamiltonian.separate().web(name)
    named, stored = web.named(), pickle.loads(pickle.dumps(web.named()))
    check_equations(hamiltonian, named)
    assert str(named) == str(web) == str(stored) and named.named() is named
    assert str(stored.separated_equations()) == str(named.separated_equations())
    for symbols, start in zip(named.variables()[::2], ("\n", "Conserved")):
        printed = re.findall(r"\w+(?= =|,|\n)", str(web).split(start, 1)[1])
        places = [printed.index(str(x)) for x in symbols if str(x) in printed]
        assert "given coordinates" in str(web) or (places == sorted(places) and len(places) >= len(symbols) - 1)
    oracle = Oracle(hamiltonian)
    if hamiltonian.coordinates() == catalog.stark().coordinates():
        point = oracle.new_point(named)
        assert all(abs(oracle.value(f, point) - point[x]) < 1e-40 for f, x in zip(named.inverse(), oracle.q))


def test_the_numbers_of_a_named_web_come_in_the_printed_order():
    web = catalog.stark().separate().web()
    values = {"x": 1, "y": 0.2, "z": 0.1, "p_x": 0.1, "p_y": 0.8, "p_z": 0.2, "k": 1, "F": 0.01}
    assert sorted(web.named().frequencies(values)) == pytest.approx(sorted(web.frequencies(values)))
    xi, eta = (1.05**0.5 + z for z in (0.1, -0.1))
    assert [float(x) for x in web.named().transform(values)[0][:2]] == pytest.approx([xi, eta])
    assert all(low <= x <= high for x, (low, high) in zip((xi, eta), web.named().turning_points(values)))


@pytest.mark.parametrize(
    "text, energy, count",
    [
        ("p_r^2 + p_phi^2/r^2 + 1/r^3", None, 2),
        ("p_r^2 + (p_phi - r^3)^2/r^2 + p_z^2", None, 2),  # the field couples to p_phi, and not to p_z
        ("(2*p_u*p_v + p_x^2 + x^3*p_v^2)/(u + x^2)", None, 2),
        ("(1 + x*y^3)*(p_x^2 + p_y^2 - x^4 - y^6)", 0, 2),
    ],
)
def test_the_potentials_of_a_web_keep_it(text, energy, count):
    hamiltonian = NaturalHamiltonian(text)
    potential = hamiltonian.separate(energy=energy).web().potentials()
    wider = NaturalHamiltonian(hamiltonian.expr() + potential, hamiltonian.coordinates(), hamiltonian.momenta())
    assert len(wider._source.functions()) == count
    assert wider.separate(energy=energy)


def test_a_no_with_arbitrary_functions_points_to_their_conditions():
    assert "separation_conditions()" in NaturalHamiltonian("p_x^2 + p_y^2 + V(x, y)").separate().reason()
    assert "separation_conditions" not in NaturalHamiltonian("p_x^2 + p_y^2 + a*x^2*y^2").separate().reason()


def test_the_perfect_oblate_spheroid_has_its_foci():
    web = NaturalHamiltonian(SPHEROID, domain="a > c > 0").separate().web()
    assert (web.name(), str(web.foci())) == ("elliptic", "[(0, sqrt(a^2 - c^2)), (0, -sqrt(a^2 - c^2))]")
    assert not web.focal_conditions()


def test_schwarzschild_in_weyls_chart_comes_with_its_coordinates():
    assert "u = (r1 + r2)/(2*a), v = (r2 - r1)/(2*a)" in str(from_paper("schwarzschild_weyl")[1])


def test_robertson_walker_separates_for_every_curvature():
    web = NaturalHamiltonian(PAPERS["flrw"]["typed"]).separate(timeout=600)._first_webs()[0]
    assert web.conditions() == [] and "valid where" not in str(web)


def test_fractions_are_not_called_decimals():
    assert "decimals" not in NaturalHamiltonian("p_x^2 + p_y^2 + 3/10*x^2*y + (1/5)*y^3").separate().reason()


@pytest.mark.parametrize(
    "text",
    [
        "ds^2 = dx^2 + dy^2 + (2*x*dx + 2*y*dy)^2",
        "p_x^2 + p_y^2 + ((x - 1)^2 + y^2)^2",
        "p_x^2 + p_y^2 + ((x + 1)^2 + (y - 2)^2)^2",
    ],
)
def test_an_angle_runs_anticlockwise(text):
    assert str(NaturalHamiltonian(text).separate().web().named().separated_equations()[1]) == "p_phi == L_z"


def test_a_time_limit_is_blamed_only_if_it_passed():
    result = NaturalHamiltonian("z^2*(p_x^2 + p_z^2 - p_t^2)").separate(timeout=600)
    assert "not searched for;" in str(result) and "time limit" not in str(result)
    for call in (result.webs, result.integrals, lambda timeout: result.web(2, timeout)):
        with pytest.raises(UndecidedError, match="time limit"):
            call(timeout=1e-9)


def test_a_time_limit_covers_the_formulas():
    web = catalog.stark().separate().web()
    with pytest.raises(UndecidedError, match="time limit"):
        web.separated_equations(timeout=1e-9)
    assert SR.symbol("P1") in web.separated_equations()[0].variables()


def test_the_transformation_takes_arrays():
    (radii, _), _ = catalog.kepler(2).separate().web("polar").transform({"x": [3, 5], "y": [4, 12], "p_x": 1, "p_y": 0})
    assert list(radii) == pytest.approx([5, 13])
