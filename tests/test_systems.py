"""Time, constraints, reduction and Poisson brackets."""

import inspect
import json
import pickle
import re
from pathlib import Path

import numpy
import pytest
from sage.ext.fast_callable import fast_callable
from scipy.integrate import solve_ivp

from sage_lsep import InputError, NaturalHamiltonian, PoissonSystem, UndecidedError, catalog
from sage_lsep.field.terms import to_sage
from sage_lsep.printing.json import plain
from sage_lsep.runtime.sage import QQ, SR, latex, library, matrix

CASES = json.loads((Path(__file__).parent / "data" / "systems.json").read_text(encoding="utf-8"))
FREE = "L = (xdot^2 + ydot^2 + zdot^2)/2"
SPHERE = "x^2 + y^2 + z^2 = 1"
BODY = "M1, M2, M3, x1, x2, x3"


def value(f, point):
    return complex(SR(f).subs(point).n(200))


def flow_of(case):
    points = [{SR.var(k): QQ(v) for k, v in sample.items()} for sample in case["samples"]]
    return {SR.var(z): SR(rate) for z, rate in case["flow"].items()}, points


def built(case):
    kind = PoissonSystem if "class" in case else NaturalHamiltonian
    system = kind(case["typed"], **case.get("options", {}))
    return system.reduce(**case["reduce"]) if "reduce" in case else system


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_the_integrals_are_as_many_as_expected_and_follow_the_flow(case):
    (asked,) = case["ask"]
    space = built(case).first_integrals(asked["rank"])
    assert space.is_complete() and space.dimension() == len(space.basis()) == asked["dimension"]
    if "flow" in case:
        flow, points = flow_of(case)
        for f in space.generators():
            assert all(abs(value(sum(f.diff(z) * v for z, v in flow.items()), at)) < 1e-40 for at in points)


@pytest.mark.parametrize(
    "text, options",
    [
        ("p_x^2/2 + t*x", {"time": "t"}),
        ("L = xdot^2/2 + x*cos(t)", {}),
        (f"{FREE} - z, {SPHERE}", {}),
        (f"{FREE} - t*z, {SPHERE}", {}),
    ],
)
def test_no_question_takes_the_time_for_a_constant_or_drops_a_constraint(text, options):
    """A question that is added later refuses too, until it is listed here."""
    system = NaturalHamiltonian(text, **options)
    handled = {"expr", "coordinates", "momenta", "parameters", "domain", "notes", "subs", "reduce", "from_metric"}
    handled |= {"first_integrals", "poisson_bracket"}
    handled |= (
        {"poincare_section"} if "=" not in text[2:].partition(",")[2] else {"separate"} if "t*" not in text else set()
    )
    own = [kind for kind in type(system).__mro__ if kind.__module__.startswith("sage_lsep")]
    samples = {"radius": "x", "matrix": [[1]]}
    for name in {name for kind in own for name in vars(kind) if name[0] != "_"} - handled:
        method = getattr(system, name)
        needed = [p.name for p in inspect.signature(method).parameters.values() if p.default is p.empty]
        with pytest.raises(InputError, match="Ask first_integrals"):
            method(*(samples.get(parameter, 1) for parameter in needed))


def test_a_time_that_h_does_not_hold_leaves_the_other_questions_open():
    system = NaturalHamiltonian("(p_x^2 + p_y^2)/2 + x^4", time="t")
    assert system.separate().verdict() == "separable"
    assert system.first_integrals(1).basis() == [SR("p_y"), SR("p_y*t - y")]
    assert system.first_integrals(1, invariant=True).basis() == [SR("p_y")]


def test_with_a_time_h_does_not_count_towards_integrability():
    assert not catalog.driven_pendulum().first_integrals(2).is_integrable()
    bar = NaturalHamiltonian("(p_x^2 + p_y^2)/2 + (x^2 + y^2)^2 + (x*cos(t) + y*sin(t))^3", time="t").first_integrals(2)
    assert len(bar.commuting()) == 1 and not bar.is_integrable() and "Too few" in str(bar)


@pytest.mark.parametrize("text", ["p_x^2/2 + w(t)^2*x^2/2", "a(t)*p_x^2/2 + b(t)*x*p_x + c(t)*x^2/2"])
def test_lewis_invariant_is_printed_and_conserved(text):
    system = NaturalHamiltonian(text, time="t")
    space = system.first_integrals(2)
    assert space.dimension() == 5 and len(space.definitions()) == 2 and "Lewis's invariant" in str(space)
    ((invariant, left, right),) = (map(to_sage, row) for row in space._summary.lewis)
    t, x, p = map(SR.var, ("t", "x", "p_x"))
    bend, H = library.function("rho")(t).diff(t, 2), system.expr()
    rate = invariant.diff(t) + invariant.diff(x) * H.diff(p) - invariant.diff(p) * H.diff(x)
    assert rate.subs({bend: bend - left + right}).expand().is_trivial_zero()


def test_a_hidden_wronskian_leaves_no_dependent_member_in_the_basis():
    space = NaturalHamiltonian("(p_x^2 + p_y^2)/2 + w(t)^2*(x^2 + y^2)/2", time="t").first_integrals(2)
    t, names = SR.var("t"), SR.var("x y p_x p_y")
    waves = dict(zip(("Y1", "Y2"), (library.cos(t).function(t), library.sin(t).function(t))))
    basis = space.basis()
    for name, wave in waves.items():
        basis = [f.substitute_function(library.function(name), wave) for f in basis]
    points = numpy.random.default_rng(1).random((25, 5))
    table = [[value(f, dict(zip((t, *names), map(float, point)))) for f in (1, *basis)] for point in points]
    assert numpy.linalg.matrix_rank(table) == len(basis) + 1 == 20


@pytest.mark.parametrize(
    "constraint, dimension",
    [("(x - cos(t))^2 + (y - sin(t))^2 = 1", 1), ("(x - t)^2 + y^2 = 1", 5), ("y = x + t^2", 5)],
)
def test_moving_constraints_agree_with_lagranges_multipliers(constraint, dimension, capsys):
    space = NaturalHamiltonian(f"L = (xdot^2 + ydot^2)/2, {constraint}").first_integrals(2)
    exec(space.certificate(), {})
    assert space.dimension() == dimension and "integrals[0] is conserved" in capsys.readouterr().out


def test_a_bead_on_a_turning_hoop_keeps_jacobis_integral():
    system = NaturalHamiltonian(f"{FREE} - g*z, x*sin(w*t) = y*cos(w*t), {SPHERE}")
    (found,) = system.first_integrals(2).basis()
    assert system.poisson_bracket(found - system.expr() + SR("w*(x*p_y - y*p_x)"), "z") == 0


@pytest.mark.parametrize("n", [2, 3])
def test_neumann_has_uhlenbecks_integrals_and_the_confocal_equation(n):
    system, indices = catalog.constrained_neumann(n), range(1, n + 2)
    turning = " + ".join(f"(x1*p{j} - x{j}*p1)^2/(a1 - a{j})" for j in indices[1:])
    text = " ".join(str(system.separate()).split())
    assert f"F1 = x1^2 + {turning}" in text and "valid where" not in text
    assert " + ".join(f"x{i}^2/(a{i} - u)" for i in indices) + " = 0" in text
    assert "4*p_u^2 = " + " + ".join(f"F{i}/(a{i} - u)" for i in indices) in text
    assert (system.first_integrals(2).generators()[1] - SR(f"x1^2 + {turning}")).expand().is_trivial_zero()


@pytest.mark.parametrize("name", ["neumann", "ellipsoid"])
def test_the_printed_equation_holds_on_both_halves_of_the_surface(name):
    (case,) = (case for case in CASES if case["name"] == name)
    web, (flow, points) = built(case).separate().web().named(), flow_of(case)
    text = " ".join(str(web).split())
    residues = {SR.var(a): SR(f) for a, f in re.findall(r"(F\d) = (.*?) (?=F\d =|Separated)", text)}
    left, right = (SR(side).subs(residues) for side in text.rpartition("u2 ")[2].split(" = "))
    q, u = SR.var("x y z"), web.coordinates()[0]
    for at in points:
        axes = (1, 4, 9) if name == "ellipsoid" else (1, 1, 1)
        normal = numpy.array([value(x / axis, at) for x, axis in zip(q, axes)])
        slope = numpy.array([value(u.diff(x), at) for x in q])
        slope -= normal * (slope @ normal) / (normal @ normal)
        momentum = slope @ [value(flow[x], at) for x in q] / (slope @ slope)
        where = at | {SR.var("u"): value(u, at).real, SR.var("p_u"): momentum.real}
        assert value(left, where) == pytest.approx(value(right, where), rel=1e-9)


def on_surface(axes, direction, push):
    """A point of the ellipsoid with these squares of its axes, and a tangent velocity."""
    q = numpy.array(direction) / numpy.sqrt(numpy.sum(numpy.square(direction) / axes))
    normal = q / axes
    return dict(zip(("x", "y", "z", "p_x", "p_y", "p_z"), (*q, *(push - normal * (normal @ push) / (normal @ normal)))))


@pytest.mark.parametrize(
    "axes, potential", [((1, 1, 1), "z"), ((1, 1, 1), "(x^2 + 2*y^2 + 4*z^2)/2"), ((1, 4, 9), "0"), ((1, 1, 4), "z")]
)
def test_numbers_follow_an_orbit_across_the_edge_of_the_chart(axes, potential):
    surface = " + ".join(f"{x}^2/{axis}" for x, axis in zip("xyz", axes))
    web = NaturalHamiltonian(f"{FREE} - ({potential}), {surface} = 1").separate().web()
    start, axes, times = (
        on_surface(numpy.array(axes), (0.5, 0.4, -0.7), (1.5, -1.3, 1.4)),
        numpy.array(axes),
        numpy.linspace(0, 9, 10),
    )
    force = [fast_callable(-SR(potential).diff(x), vars=SR.var("x y z"), domain=float) for x in SR.var("x y z")]

    def motion(_, z):
        q, v, free = z[:3], z[3:], numpy.array([f(*z[:3]) for f in force])
        return [*v, *(free - q / axes * (free @ (q / axes) + v @ (v / axes)) / numpy.sum((q / axes) ** 2))]

    path = solve_ivp(motion, (0, 9), list(start.values()), "DOP853", times, rtol=1e-13, atol=1e-13).y
    assert path[2].min() < 0 < path[2].max()
    for angle, rate in zip(web.angles(dict(zip(start, path))), web.frequencies(start)):
        assert numpy.allclose(numpy.exp(1j * (angle - rate * times - angle[0])), 1, atol=1e-6)
    orbit = web.orbit(start, times)
    assert numpy.allclose([orbit[name] for name in start], path, atol=1e-7)
    for name in ("x", "p_x"):
        with pytest.raises(InputError, match="constraint"):
            web.actions(start | {name: 2})


def test_the_bracket_on_a_constraint_is_diracs():
    system = NaturalHamiltonian(f"{FREE} - z, {SPHERE}")
    assert system.poisson_bracket("p_x", "p_y") == SR("y*p_x - x*p_y")
    assert system.poisson_bracket("x", "p_y") == SR("-x*y")
    assert system.poisson_bracket("x*p_y - y*p_x", system) == system.poisson_bracket("x^2 + y^2 + z^2", "p_x") == 0


@pytest.mark.parametrize(
    "text, domain, dimension",
    [
        (f"{FREE} - g*z, x^2 + y^2 = z^2", "z < 0", 3),
        (f"{FREE}, (sqrt(x^2 + y^2) - 2)^2 + z^2 = 1", None, 3),
        (f"{FREE} + k*z/sqrt(x^2 + y^2), {SPHERE}", None, 5),
        (f"{FREE}, x^4 + y^4 + z^4 = 1", None, 1),
        (f"{FREE} - x^2 - 2*y^2 - 3*z^2 - x*y^2/10^20, {SPHERE}", None, 1),
        ("ds^2 = dx^2 + dy^2 - dz^2, x^2 + y^2 - z^2 = -1", None, 9),
    ],
)
def test_other_surfaces(text, domain, dimension):
    system = NaturalHamiltonian(text, domain=domain)
    space = system.first_integrals(2)
    assert space.dimension() == dimension
    assert all(system.poisson_bracket(f, system) == 0 for f in space.generators())


@pytest.mark.parametrize("speed", [1, 3, -3])
def test_a_pendulum_swings_and_rotates_as_it_does_in_its_angle(speed):
    plain_web = NaturalHamiltonian("p^2/2 - cos(q)", ["q"], ["p"]).separate().web()
    web = NaturalHamiltonian("L = (xdot^2 + ydot^2)/2 - y, x^2 + y^2 = 1").separate().web()
    sine, cosine = numpy.sin(0.3), numpy.cos(0.3)
    found = web.actions({"x": sine, "y": -cosine, "p_x": speed * cosine, "p_y": speed * sine})
    assert found == pytest.approx(plain_web.actions({"q": 0.3, "p": speed}))


def test_an_angle_goes_on_past_the_edge_of_the_chart():
    space = NaturalHamiltonian(f"{FREE} - z, x^2 + y^2 = 1").first_integrals(2)
    assert "arctan2" in str(space) and "arcsin" not in str(space) and "piece" not in str(space)


def test_an_answer_for_one_piece_says_so():
    cone = NaturalHamiltonian(f"{FREE} - sqrt(x^2 + y^2 + z^2), x^2 + y^2 = z^2/3")
    assert "on the piece where z > 0" in str(cone.first_integrals(1))
    web = NaturalHamiltonian(f"{FREE} - z, {SPHERE}, x^2 + y^2 = x").separate().web()
    assert "valid where z > 0" in str(web)
    with pytest.raises(UndecidedError, match="only where z > 0"):
        web.actions({})


@pytest.mark.parametrize(
    "constraints, message",
    [
        ("x^2 + y^2 + z^2 = -1", "no real point"),
        ("x^2 + y^2 + z^2 = 0", "no real point"),
        (f"{SPHERE}, x + y = 5", "no real point"),
        (f"{SPHERE}, 2*x^2 + 2*y^2 = 2 - 2*z^2", "dependent"),
        ("x*xdot + y*ydot = 0", "velocities"),
        ("x*y = 0", "pieces"),
        ("x + y = 1, x - y = 0, x + z = 1", "no degree of freedom"),
        ("x^3 + y^3 + z^3 + x + y + z = 1", "could not be solved"),
    ],
)
def test_bad_constraints(constraints, message):
    with pytest.raises(InputError, match=message):
        NaturalHamiltonian(f"{FREE}, {constraints}")


def test_a_light_cone_has_no_metric():
    with pytest.raises(InputError, match="degenerate"):
        NaturalHamiltonian("ds^2 = dx^2 + dy^2 - dz^2, x^2 + y^2 = z^2")


def test_reduction():
    top = NaturalHamiltonian(
        "(p_theta^2 + (p_psi - p_phi*cos(theta))^2/sin(theta)^2 + 4*p_phi^2)/2 + sin(theta)*sin(phi)"
    )
    assert [top.reduce(p_psi=level).first_integrals(3).dimension() for level in (0, "L")] == [2, 1]
    assert catalog.schwarzschild().reduce(p_t="-E", p_phi="p_phi").coordinates() == tuple(SR.var("r theta"))
    for momenta, message in [
        ({"p_phi": 0}, r"phi is not ignorable.*reduce\(p_psi=0\)"),
        ({"psi": 0}, "psi is not a momentum"),
        ({"p_psi": "theta"}, "must be a constant"),
        ({}, "takes the value"),
    ]:
        with pytest.raises(InputError, match=message):
            top.reduce(**momenta)
    with pytest.raises(InputError, match="x is not ignorable"):
        NaturalHamiltonian(f"{FREE}, x^2 + y^2 = 1").reduce(p_x=0)


def test_each_way_to_give_a_bracket_gives_the_same():
    table = [[0, "z", "-y"], ["-z", 0, "x"], ["y", "-x", 0]]
    ways = ["so(3)", table, matrix(SR, table), "{x, y} = z; {z, y} = -x; {z, x} = y"]
    ways.append(r"\{x, y\} = z, \quad \{y, z\} = x, \quad \{z, x\} = y")
    for brackets in ways:
        system = PoissonSystem("x^2 + 2*y^2", brackets, "x, y, z")
        assert [system.poisson_bracket(*pair) for pair in ("xy", "yz", "zx")] == list(SR.var("z x y"))


def test_a_lie_algebra_of_sage():
    algebras = pytest.importorskip("sage.algebras.lie_algebras.lie_algebra")
    sl2 = algebras.LieAlgebra(QQ, {("e", "f"): {"h": 1}, ("h", "e"): {"e": 2}, ("h", "f"): {"f": -2}}, names="e,f,h")
    assert PoissonSystem("e + f", sl2).casimirs(2).basis() == [SR("4*e*f + h^2")]


@pytest.mark.parametrize(
    "arguments, message",
    [
        (("x", "{x, y} = z, {y, z} = y", "x, y, z"), "Jacobi"),
        (("x", "{x, y} = 1, {y, x} = 1", "x, y"), "antisymmetric"),
        (("x", "{x, w} = 1", "x, y"), "not among the variables"),
        (("x", "e(3)", "x, y, z"), "takes 6 variables"),
        (("x", "so(5)", "x, y, z"), "must be 'so"),
        (("cos(x)", "so(3)", "x, y, z"), "not a polynomial"),
        (("M_1^2 + M2^2", "so(3)", "M1, M2, M3"), "spell them alike"),
        (("M1x1 + M3^2", "e(3)", BODY), r"write M1\*x1"),
        (("M1^2", "e(3)", BODY, "M3 = 0"), "not kept by the bracket"),
        (("M1^2", "e(3)", BODY, "x1^2 + x2^2 + x3^2 = -1"), "no real point"),
    ],
)
def test_bad_poisson_systems(arguments, message):
    with pytest.raises(InputError, match=message):
        PoissonSystem(*arguments)


def test_a_poisson_system_names_the_questions_that_apply():
    with pytest.raises(InputError, match="ask first_integrals"):
        catalog.euler_top().separate()


def test_goryachev_and_chaplygin_need_their_level():
    areas = "M1*x1 + M2*x2 + M3*x3 = l"
    top = PoissonSystem("(M1^2 + M2^2 + k*M3^2)/2 + x1", "e(3)", BODY, [areas, "x1^2 + x2^2 + x3^2 = 1"])
    cases = top.integrable_cases(3)
    assert cases.is_complete() and sorted(map(str, cases)) == ["k = 1: degree 1", "k = 4, l = 0: degree 3"]


def test_the_heavy_top_has_the_cases_of_euler_lagrange_and_kowalevski():
    cases = catalog.heavy_top().subs(A=2, b=0, c=0).integrable_cases(4)  # the whole family is a benchmark
    assert cases.is_complete() and [case.degree() for case in cases] == [1, 2, 4, 4]
    members = {(3, 5, 0): 1, (3, 3, 1): 1, (2, 1, 3): 1, (2, "1/2", 1): 0}
    for member, count in members.items():
        assert sum(case.holds_at(dict(zip("BCa", member))) for case in cases) == count
    assert all(case.hamiltonian().poisson_bracket(*case.integrals()) == 0 for case in cases)


def test_kirchhoff_gives_clebsch():
    (case,) = catalog.kirchhoff().integrable_cases(2)
    (condition,) = case.conditions()
    clebsch = SR("(c2 - c3)/a1 + (c3 - c1)/a2 + (c1 - c2)/a3") * SR("a1*a2*a3")
    assert (
        abs(value((condition.lhs() - condition.rhs()) / clebsch, dict(zip(clebsch.variables(), (2, 3, 5, 7, 11, 19)))))
        == 1
    )


@pytest.mark.parametrize("weight, is_integrable", [("2", True), ("2.000001", False)])
def test_sokolovs_case_as_it_is_printed(weight, is_integrable):
    text = rf"H = \frac{{1}}{{2}}(M_1^2 + M_2^2 + 2M_3^2) + 2\alpha M_3\gamma_1 - {weight}\alpha^2\gamma_3^2"
    body = PoissonSystem(text, "e(3)", "M_1, M_2, M_3, gamma_1, gamma_2, gamma_3")
    assert body.first_integrals(4).is_integrable() == is_integrable


def test_three_degrees_of_freedom_need_three_commuting_integrals():
    pairs = ", ".join(f"{{a{i}, b{i}}} = a{i}, {{b{i % 4 + 1}, a{i}}} = a{i}" for i in range(1, 5))
    toda = PoissonSystem("(b1^2 + b2^2 + b3^2 + b4^2)/2 + a1 + a2 + a3 + a4", pairs)
    assert [toda.first_integrals(degree).is_integrable() for degree in (3, 4)] == [False, True]


def test_a_time_limit_keeps_the_degrees_that_are_done():
    space = catalog.heavy_top().first_integrals(9, timeout=0.2)
    assert not space.is_complete() and "time limit" in space.reason() and "not complete" in str(space)
    with pytest.raises(UndecidedError):
        space.dimension()


RESULTS = {
    "time": lambda: NaturalHamiltonian("L = xdot^2/2 + x*cos(t)").first_integrals(2),
    "lewis": lambda: catalog.parametric_oscillator().first_integrals(2),
    "constraints": lambda: catalog.constrained_neumann().first_integrals(2),
    "web": lambda: NaturalHamiltonian(f"{FREE} - z, {SPHERE}").separate(),
    "top": lambda: catalog.goryachev_chaplygin_top().first_integrals(3),
    "casimirs": lambda: catalog.heavy_top().casimirs(2),
    "cases": lambda: catalog.kirchhoff().integrable_cases(2),
}


@pytest.mark.parametrize("name", RESULTS)
def test_results_are_stored_typeset_and_exported(name):
    result = RESULTS[name]()
    again = pickle.loads(pickle.dumps(result))
    assert str(again) == str(result) and latex(again) == latex(result)
    assert json.dumps(plain(again._json())) == json.dumps(plain(result._json()))


@pytest.mark.parametrize("name", catalog.WIDER)
def test_systems_are_stored(name):
    system = getattr(catalog, name)()
    assert str(pickle.loads(pickle.dumps(system)).first_integrals(1)) == str(system.first_integrals(1))


@pytest.mark.parametrize(
    "name, spoiler", [("time", "x**3"), ("lewis", "x**3"), ("constraints", "x1**3"), ("web", "x"), ("top", "x2")]
)
def test_certificates_hold_and_fail_when_spoiled(name, spoiler, capsys):
    script = RESULTS[name]().certificate()
    exec(script, {})
    assert "not proved" not in capsys.readouterr().out
    with pytest.raises(AssertionError):
        exec(re.sub(r"(?m)^H = .*$", lambda line: f"{line[0]} + {spoiler}/10**20", script, count=1), {})
