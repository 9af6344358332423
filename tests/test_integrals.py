"""Polynomial integrals and Killing tensors."""

import itertools
import pickle

import pytest
from oracle import Oracle, build, load
from sage.manifolds.manifold import Manifold
from sage.symbolic.ring import SR

from sage_lsep import InputError, NaturalHamiltonian, UndecidedError, catalog
from sage_lsep.integrals.polynomial import Integrals
from sage_lsep.runtime.errors import TimeLimitError

IN_THE_BENCHMARK = {"ttw_2", "kerr_newman_charged", "kerr_ingoing", "taub_nut_euclidean", "calogero_3"}
CASES = {case["name"]: case for case in load("general.json") if case["name"] not in IN_THE_BENCHMARK}


@pytest.mark.parametrize("name", CASES)
def test_dimensions_and_generators(name):
    case, hamiltonian = CASES[name], build(CASES[name])
    spaces = [hamiltonian.first_integrals(degree + 1) for degree in range(len(case["integrals"]))]
    assert [space.dimension() for space in spaces] == [len(space.basis()) for space in spaces] == case["integrals"]
    assert all(space.is_complete() for space in spaces)
    oracle = Oracle(hamiltonian, case.get("sample"))
    assert all(oracle.commute(oracle.H, f) for f in spaces[-1].generators())
    if case.get("integrable") and oracle.n < 4:
        commuting = spaces[-1].commuting()
        assert oracle.rank([[f.diff(x) for x in (*oracle.q, *oracle.p)] for f in commuting]) == oracle.n
        assert all(oracle.commute(f, g) for f, g in itertools.combinations(commuting, 2))


def test_invariant_integrals_of_zipoy_voorhees():
    hamiltonian = build(CASES["zipoy_voorhees"])
    space = hamiltonian.first_integrals(6, invariant=True)
    assert (space.dimension(), space.is_complete(), len(space.generators())) == (49, True, 3)
    assert "up to degree 6" in str(space)
    hamiltonian._context.integrals(True).check_size(16)


def test_invariant_leaves_out_what_holds_the_ignorable_coordinate():
    sphere = NaturalHamiltonian("p_theta^2 + p_phi^2/sin(theta)^2", domain="0 < theta < pi")
    assert [sphere.first_integrals(1, invariant=flag).dimension() for flag in (False, True)] == [3, 1]


def test_arbitrary_functions():
    assert NaturalHamiltonian("p_x^2 + p_y^2 + V(x^2 + y^2)").first_integrals(2).dimension() == 3
    assert NaturalHamiltonian("p_x^2 + p_y^2 + V(x, y)").first_integrals(4).dimension() == 2


def test_the_printed_verdicts():
    assert "Maximally superintegrable" in str(catalog.kepler(2).first_integrals(2))
    quartic = str(build(CASES["kaup_kupershmidt"]).first_integrals(4))
    assert "degree 4: one new integral" in quartic and "Liouville integrable" in quartic


@pytest.mark.parametrize(
    "degree, cause",
    [(0, "whole"), (1.5, "whole"), ("2", "whole"), (17, "limit"), (12, "limit"), (SR.var("n"), "whole")],
)
def test_bad_degrees_are_refused_at_once(degree, cause):
    with pytest.raises(InputError, match=cause):
        catalog.kepler(4).first_integrals(degree)


def test_a_time_limit_keeps_the_lower_degrees(monkeypatch):
    solve = Integrals._solve

    def until_three(self, degree, *rest):
        if degree == 3:
            raise TimeLimitError("counting solutions")
        return solve(self, degree, *rest)

    hamiltonian = catalog.periodic_toda(3)
    with monkeypatch.context() as patch:
        patch.setattr(Integrals, "_solve", until_three)
        space = pickle.loads(pickle.dumps(hamiltonian.first_integrals(4, timeout=1000)))
    assert not space.is_complete() and len(space.basis()) == 3 and "degree 3" in space.reason()
    with pytest.raises(UndecidedError):
        space.dimension()
    assert hamiltonian.first_integrals(3).dimension() == 6


def test_killing_tensors_live_on_the_users_manifold():
    sphere = Manifold(2, "S")
    u, _ = sphere.chart("u v")[:]
    g = sphere.metric("g")
    g[0, 0], g[1, 1] = 1, u.cosh() ** 2
    hamiltonian = NaturalHamiltonian.from_metric(g, potential=u**3)
    vectors, tensors = (hamiltonian.killing_tensors(rank) for rank in (1, 2))
    assert (vectors.dimension(), tensors.dimension(), len(tensors.generators())) == (3, 6, 3)
    assert all(v.domain() is sphere and g.lie_derivative(v) == 0 for v in vectors.basis())
    assert {tensor.tensor_type() for tensor in tensors.basis()} == {(2, 0)}


def test_the_field_does_not_depend_on_the_gauge():
    for text in ("(p_x^2 + (p_y - B*x)^2)/2", "((p_x + B*y/2 + x^3)^2 + (p_y - B*x/2)^2)/2"):
        assert str(NaturalHamiltonian(text).magnetic_field()[:].list()) == "[0, B, -B, 0]"


def test_an_integral_in_the_half_angle_of_a_cone():
    cone = NaturalHamiltonian("p_r^2/8 + p_theta^2/(2*r^2) + r*(3 - cos(theta))", domain="r > 0")
    space = cone.first_integrals(2)
    assert space.dimension() == 2 and Oracle(cone).commute(*space.generators())


def test_robertson_walker_for_every_curvature():
    hamiltonian = NaturalHamiltonian("ds^2 = -dt^2 + a(t)^2*(dr^2/(1 - k*r^2) + r^2*dOmega^2)")
    space = hamiltonian.first_integrals(1)
    assert (space.dimension(), space.is_complete(), space.definitions()) == (6, True, [])
    assert not any(root in str(space.generators()) for root in ("sqrt(k)", "sqrt(-k)", "arcsin", "log"))
    assert all(hamiltonian.poisson_bracket(hamiltonian.expr(), f).is_trivial_zero() for f in space.generators())


def test_a_cubic_of_many_bodies_keeps_the_typed_terms():
    pairs = [f"sin(q{i} - q{j})^2" for i, j in itertools.combinations(range(1, 5), 2)]
    hamiltonian = NaturalHamiltonian("(p1^2 + p2^2 + p3^2 + p4^2)/2 + " + " + ".join(f"g/{pair}" for pair in pairs))
    space = pickle.loads(pickle.dumps(hamiltonian.first_integrals(3)))
    cubic, printed = space.generators()[-1], str(space).split("K2 =")[1].split("Proved")[0]
    assert len(str(cubic)) < 300 and len(printed) < 300 and all(pair in printed for pair in pairs)
    oracle = Oracle(hamiltonian)
    assert space.dimension() == 6 and oracle.commute(oracle.H, cubic)


BRINKMANN = "ds^2 = -2*du*dv + A(u)*(x^2 - y^2)*du^2 + dx^2 + dy^2"


@pytest.mark.parametrize(
    "text, dimension, equations",
    [
        ("f(x)*p_x^2 + p_y^2", 3, 1),
        ("ds^2 = -2*du*dv + a(u)^2*dx^2 + b(u)^2*dy^2", 5, 2),
        (BRINKMANN, 5, 4),
        ("ds^2 = dx^2 - (cos(x) + f(t)*sin(x))^2*dt^2", 3, 9),
    ],
)
def test_integrals_without_a_closed_form_come_with_their_definitions(text, dimension, equations):
    hamiltonian = NaturalHamiltonian(text)
    space = hamiltonian.first_integrals(1)
    assert (space.dimension(), len(space.basis()), space.is_complete()) == (dimension, dimension, True)
    rules = space.definitions()
    assert len(rules) == len(space._json()["first_integrals"]["definitions"]) == equations
    stored = pickle.loads(pickle.dumps(space))
    assert str(stored.definitions()) == str(rules) and str(stored).count("'") == str(space).count("'") > 0
    # Sage's own derivatives, with the definitions put in, and then numbers for whatever is left.
    H, phase = hamiltonian.expr(), list(zip(hamiltonian.coordinates(), hamiltonian.momenta()))
    for f in space.generators():
        rate = sum(f.diff(q) * H.diff(p) - f.diff(p) * H.diff(q) for q, p in phase).subs(rules)
        free = {SR(part) for part in unknowns_in(rate)}
        rate = rate.subs({part: 2 + k / 7 for k, part in enumerate(sorted(free, key=str))})
        assert abs(rate.subs({x: 0.3 + k / 9 for k, x in enumerate(rate.variables())}).n()) < 1e-9


def unknowns_in(expression):
    if type(expression.operator()).__name__ in ("NewSymbolicFunction", "FDerivativeOperator"):
        return [expression]
    return [part for operand in expression.operands() for part in unknowns_in(operand)]


def test_a_wronskian_hides_no_relation():
    # The Wronskian is constant, so p_v*L_z is a sum of products of the others. Values at two points would miss that.
    wave = NaturalHamiltonian("ds^2 = -2*du*dv + A(u)*(x^2 + y^2)*du^2 + dx^2 + dy^2").first_integrals(2)
    summary = wave._summary()[-1]
    assert summary["found"] == summary["bound"] == len(wave.basis())
    stored = pickle.loads(pickle.dumps(NaturalHamiltonian(BRINKMANN).first_integrals(1)))
    assert sum(not entry.is_trivial_zero() for entry in stored.brackets().list()) == 4


@pytest.mark.parametrize(
    "text, degree, is_local",
    [
        ("p_r^2/2 + 9*p_phi^2/(8*r^2) - 1/r", 2, True),
        ("p_r^2/2 + p_w^2/(2*b^2*r^2) - 1/r", 2, True),
        ("p_r^2/2 + 9*p_w^2/(8*r^2) - 1/r", 2, True),
        ("p_z^2 + p_phi^2", 1, True),
        ("p_r^2/2 + p_phi^2/(2*r^2) - 1/r", 2, False),
        ("p_x^2 + p_y^2", 1, False),
    ],
)
def test_superintegrability_says_when_it_is_local(text, degree, is_local):
    sentence = str(NaturalHamiltonian(text).first_integrals(degree)).splitlines()[-1]
    assert sentence.startswith("Locally maximally super" if is_local else "Maximally superintegrable")
    assert ("may not be single-valued" in sentence) == is_local


def test_each_sentence_holds_its_scope():
    invariant = " ".join(str(catalog.spherical_pendulum().first_integrals(1, invariant=True)).split())
    assert "no others that are free of the ignorable coordinates" in invariant
    driven = str(NaturalHamiltonian("p^2/2 - cos(q)*cos(t)").first_integrals(2))
    assert "Proved with t held constant" in driven and "Liouville integrable with t held constant" in driven
    assert "degree at most 2, for generic k" in str(NaturalHamiltonian("p_x^2 + p_y^2 + k*x^3*y").first_integrals(2))


def test_a_time_limit_covers_the_first_derivatives_of_four_centres():
    centres = " + ".join(f"1/sqrt(rho^2 + (z - {k})^2)" for k in range(4))
    H = NaturalHamiltonian(f"ds^2 = -dt^2/U^2 + U^2*(drho^2 + rho^2*dphi^2 + dz^2), U = 1 + {centres}")
    assert "time limit" in H.first_integrals(2, timeout=0.01).reason()
