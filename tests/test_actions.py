"""Turning points, actions, frequencies and angles, against closed forms and integrated orbits."""

import functools
import json
import math
import pickle
from fractions import Fraction
from pathlib import Path

import mpmath
import numpy
import pytest
from scipy.integrate import solve_ivp

from sage_lsep import InputError, NaturalHamiltonian, UndecidedError, catalog
from sage_lsep.field.evaluation.arrays import compute
from sage_lsep.field.terms import from_sage
from sage_lsep.motion.numeric.arithmetic.programs import Program
from sage_lsep.runtime.sage import SR, RealField

CASES = {case["name"]: case for case in json.loads((Path(__file__).parent / "data" / "orbits.json").read_text())}
PLANE, SPACE = "(p_x^2 + p_y^2)/2", "(p_x^2 + p_y^2 + p_z^2)/2"
SYSTEMS = {
    "pendulum": "p_x^2/2 - cos(x)",
    "double well": "p_x^2/2 + (x^2 - 1)^2",
    "kepler": PLANE + " - 1/sqrt(x^2 + y^2)",
    "isochrone": CASES["isochrone"]["hamiltonian"],
    "galaxy": CASES["kuzmin_kutuzov"]["hamiltonian"],
    "quartic": PLANE + " + x^2 + x*y + 2*y^2 + (x^2 + y^2)^2",
    "triaxial": SPACE + " + x^2 + 3*y^2 + 4*z^2 + (x^2 + y^2 + z^2)^2",
    "two centres": PLANE + " - 1/sqrt((x - 1)^2 + y^2) - 2/sqrt((x + 1)^2 + y^2)",
    "stark": SPACE + " - 1/sqrt(x^2 + y^2 + z^2) - z/20",
    # Neumann's system in the stereographic projection, which holds every octant of the sphere.
    "neumann": "(1 + x^2 + y^2)^2*(p_x^2 + p_y^2)/8 + (2*x^2 + 6*y^2)/(1 + x^2 + y^2)^2",
}


@functools.cache
def system(name):
    return NaturalHamiltonian(SYSTEMS.get(name, name))


@functools.cache
def web_of(name, kind=None):
    return next(web for web in system(name).separate().webs() if kind in (None, web.name()))


def point(hamiltonian, state):
    return dict(zip(map(str, hamiltonian.coordinates() + hamiltonian.momenta()), state))


def follow(hamiltonian, start, times, parameters=None):
    q, p, energy = hamiltonian.coordinates(), hamiltonian.momenta(), hamiltonian.expr()
    flow = Program([energy.diff(x) for x in p] + [-energy.diff(x) for x in q])

    def values(state):
        return (parameters or {}) | point(hamiltonian, state)

    start, span = numpy.array(start, float), (0, times[-1])
    return values(solve_ivp(lambda _, y: flow(values(y)), span, start, "DOP853", times, rtol=1e-12, atol=1e-13).y)


def check_orbit(hamiltonian, web, start, duration, parameters=None):
    """The actions and frequencies are constant, the angles linear, and the orbit stays between its turning points."""
    times = numpy.linspace(0, duration, 30)
    values = follow(hamiltonian, start, times, parameters)
    actions, rates, angles = (numpy.array(f(values)) for f in (web.actions, web.frequencies, web.angles))
    assert numpy.ptp(actions, axis=1).max() < 1e-8 and numpy.ptp(rates, axis=1).max() < 1e-7
    assert abs(numpy.sin((angles - angles[:, :1] - rates[:, :1] * times) / 2)).max() < 1e-7
    for (low, high), formula in zip(web.turning_points(values), web.coordinates()):
        x = compute(from_sage(formula), values)
        assert (low - 1e-8 <= x).all() and (x <= high + 1e-8).all()


@pytest.mark.parametrize(
    ("name", "kind", "start", "duration"),
    [
        ("pendulum", None, [1, 0], 10),
        ("pendulum", None, [7, -2.2], 10),
        ("kepler", "polar", [3, 0.5, 0.1, -0.5], 30),
        ("kepler", "parabolic", [1, 0.2, 0.3, 0.8], 10),
        ("galaxy", None, [1.3, 0, 0, 0.1, 0.25, 0.08], 40),
        ("galaxy", None, [1.3, 0, 0.4, 0.1, 0, 0.08], 40),
        ("quartic", None, [0.3, 0.2, 0.1, 0.5], 6),
        ("quartic", None, [1.5, 0.1, 0, 3], 4),
        ("triaxial", None, [0.5, 0.3, 0.2, 0, 0, 0], 4),
        ("triaxial", None, [1.5, 0.1, 0.1, 0, 3, 0.2], 3),
        ("triaxial", None, [0.1, 1.5, 0.1, 0.2, 0, 4], 3),
        ("two centres", None, [0.3, 2.5, 1, 0.2], 20),
        ("two centres", None, [1.3, 0.2, -0.6, 1.5], 3),
        ("two centres", None, [0, 0.1, 1, 0.7], 8),
        (
            SPACE + " - 1/sqrt(x^2 + y^2 + (z - 1)^2) - 1/2/sqrt(x^2 + y^2 + (z + 1)^2)",
            None,
            [0, 0, 2, 0.8, 0, 0.1],
            10,
        ),
        ("stark", None, [1, 0.2, 0.3, 0.1, 0.8, 0.3], 10),
        ("p_r^2/8 + p_theta^2/(2*r^2) + r*(3 - cos(theta))", None, [1, 0.6, 0.1, 0.4], 6),  # swinging Atwood machine
        ("p_r^2/8 + p_theta^2/(2*r^2) + r*(3 + cos(theta))", None, [1, 2.6, 0.1, 0.4], 3),
        ("neumann", None, [0.2, 0.1, 0.3, 0.4], 8),
        ("neumann", None, [0.9, 0.1, 0.3, 2], 6),
    ],
)
def test_along_an_orbit(name, kind, start, duration):
    check_orbit(system(name), web_of(name, kind), start, duration)


CARTER = "p_theta^2 + (p_phi + a*sin(theta)^2*p_t)^2/sin(theta)^2"
INGOING = f"((r^2 - 2*r + a^2)*p_r^2 + 2*((r^2 + a^2)*p_t + a*p_phi)*p_r + {CARTER})/(2*(r^2 + a^2*cos(theta)^2))"


@functools.cache
def kerr(text):
    names = CASES["kerr"]["coordinates"], CASES["kerr"]["momenta"]
    hamiltonian = NaturalHamiltonian(text, *names, ["r > 2", "0 < theta < pi"])
    return hamiltonian, hamiltonian.separate().webs()[0]


@pytest.mark.parametrize("text", [CASES["kerr"]["hamiltonian"], INGOING], ids=["Boyer-Lindquist", "ingoing"])
def test_kerr_has_the_same_tori_in_both_charts(text):
    case, (hamiltonian, web) = CASES["kerr"], kerr(text)
    values = dict(case["values"])
    if text == INGOING:
        r, a = values["r"], values["a"]
        values["p_r"] -= ((r * r + a * a) * values["p_t"] + a * values["p_phi"]) / (r * r - 2 * r + a * a)
    order = [list(map(str, web.coordinates())).index(name) for name in case["coordinates"]]
    assert numpy.array(web.actions(values))[order] == pytest.approx(case["actions"], abs=1e-9)
    assert numpy.array(web.frequencies(values))[order] == pytest.approx(case["frequencies"], abs=1e-9)
    check_orbit(hamiltonian, web, [values[name] for name in case["coordinates"] + case["momenta"]], 500, {"a": 0.5})


@pytest.mark.parametrize(
    ("text", "start"),
    [
        ("(p_x^2 + (p_y - 2*x)^2)/2 + y/5", [1, 0.3, 0.2, 0.9]),
        ("(p_x^2 + (p_y - cos(y)/2)^2)/2 - cos(x)", [1, 0.3, 2.5, 0.9]),
        ("(p_x^2 + (p_y - p_z*cos(x))^2/sin(x)^2)/2 + p_z^2 + cos(x)", [1, 0.3, 0.2, 0.3, 0.9, 2]),
        ("(p_x^2 + (p_y^2 + ((p_z + cos(y)/2)/sin(y))^2)/x^2)/2 - 1/x + x^2", [1, 1, 0.2, 0.3, 0.4, 0.3]),
        ("(2*p_y*p_z + p_x^2 + x^4 + cos(y))/(2*(3 + x^2 + sin(y)))", [1, 0, 0, 0.3, 1, -0.7]),
    ],
    ids=["drift", "pure gauge", "top", "monopole", "null"],
)
def test_along_an_orbit_of_a_general_web(text, start):
    check_orbit(system(text), web_of(text), start, 6)


@pytest.mark.parametrize("gauge", ["0", "x*y/2", "x^2*y - sin(y) + x*y/3"])
def test_a_uniform_field_in_any_gauge(gauge):
    """Fock and Darwin's frequencies about the centre (1/2, 0), with J = L for the angle around it."""
    slopes = [SR(gauge).diff(SR.symbol(x)) for x in "xy"]
    text = f"((p_x - ({slopes[0]}))^2 + (p_y - 3*(x - 1/2) - ({slopes[1]}))^2)/2 + 2*(x - 1/2)^2 + 2*y^2"
    web, values = web_of(text), {"x": 1.5, "y": 0.25}
    shifts = [compute(from_sage(slope), values) for slope in slopes]
    values |= {"p_x": 0.5 + shifts[0], "p_y": 4 + shifts[1]}
    moment, sense = 1 * 1 - 0.25 * 0.5 + 1.5 * (1 + 0.25**2), numpy.sign(web.actions(values)[1])
    assert abs(web.actions(values)[1]) == pytest.approx(moment) == abs(float(web.transform(values)[1][1]))
    assert web.frequencies(values) == pytest.approx((5, sense))


def test_a_web_of_one_energy_has_actions_only():
    web = system("(2 + x*y/(1 + x^2))*((p_x^2 + p_y^2)/2 + x^2/2 + 2*y^2 - 1)").separate(energy=0).webs()[0]
    values = {"x": 0, "y": 0, "p_x": 1, "p_y": 1}
    assert sorted(web.actions(values)) == pytest.approx([1 / 4, 1 / 2]) and len(web.jacobi_equations()) == 1
    with pytest.raises(InputError, match="not on it"):
        web.actions(values | {"p_x": 1.001})
    with pytest.raises(InputError, match="energy 0 only"):
        web.frequencies(values)


def test_a_start_at_a_pole_of_the_chart():
    """The plane pendulum's action and frequency, over half a swing."""
    web, values = catalog.spherical_pendulum().separate().webs()[0], {"g": 1, "theta": math.pi, "phi": 0, "p_phi": 0}
    plane = {"x": 0, "p_x": numpy.array([0, 1])}
    values["p_theta"] = plane["p_x"]
    assert 2 * web.actions(values)[0] == pytest.approx(web_of("pendulum").actions(plane)[0], abs=1e-11)
    assert web.frequencies(values)[0] == pytest.approx(2 * web_of("pendulum").frequencies(plane)[0], abs=1e-11)


def test_circular_orbits_down_to_the_last_stable_one():
    web, r = catalog.schwarzschild().separate().webs()[0], numpy.array([10, 6.1, 6.01, 6.0001, 6 + 1e-8, 6])
    values = {"M": 1, "t": 0, "r": r, "theta": math.pi / 2, "phi": 0, "p_r": 0, "p_theta": 0}
    values |= {"p_t": (2 / r - 1) / numpy.sqrt(1 - 3 / r), "p_phi": r / numpy.sqrt(r - 3)}
    rates = dict(zip(map(str, web.coordinates()), web.frequencies(values)))
    assert rates["r"] / rates["phi"] == pytest.approx(numpy.sqrt(1 - 6 / r), abs=1e-10)
    assert not dict(zip(map(str, web.coordinates()), web.actions(values)))["r"].any()


def area(hamiltonian, values, times):
    """The integral of p dq over a closed orbit, by the trapezoid rule."""
    q, p = hamiltonian.coordinates(), hamiltonian.momenta()
    speed = compute(from_sage(sum(x * hamiltonian.expr().diff(x) for x in p)), values)
    assert all(abs(values[str(x)][0] - values[str(x)][-1]) < 1e-8 for x in q + p)
    return speed[:-1].mean() * times[-1] / (2 * math.pi)


@pytest.mark.parametrize("name", ["kepler", PLANE + " + (x^2 + y^2)/2", PLANE + " + x^2/2 + 2*y^2"])
@pytest.mark.parametrize("start", [[1, 0.2, 0.3, 0.8], [0.2, 0.1, -0.4, 0.3]])
def test_the_cycles_are_a_basis(name, start):
    """A closed orbit winds a whole number of times around each cycle, and those numbers have no common factor."""
    hamiltonian = system(name)
    values = point(hamiltonian, start)
    period = 2 * math.pi * (abs(2 * compute(from_sage(hamiltonian.expr()), values)) ** -1.5 if name == "kepler" else 1)
    for web in hamiltonian.separate().webs():
        windings = numpy.array(web.frequencies(values)) * period / (2 * math.pi)
        assert abs(windings - windings.round()).max() < 1e-10 and math.gcd(*windings.round().astype(int)) == 1
        if name != "kepler":
            times = numpy.linspace(0, period, 33)
            expected = area(hamiltonian, follow(hamiltonian, start, times), times)
            assert windings @ web.actions(values) == pytest.approx(expected, rel=1e-9)


def test_a_box_has_the_actions_of_its_oscillators():
    values = point(system("triaxial"), 1e-6 * numpy.array([1, 2, 3, 0, 0, 0]))
    rates = numpy.sqrt([2, 6, 8])
    assert sorted(web_of("triaxial").frequencies(values)) == pytest.approx(rates, rel=1e-10)
    assert sorted(web_of("triaxial").actions(values)) == pytest.approx(rates * [1, 4, 9] / 2e12, rel=1e-9, abs=0)


@pytest.mark.parametrize("name", ["turned_oscillator", "isochrone", "kuzmin_kutuzov"])
def test_reference_values(name):
    case = CASES[name]
    web = web_of(case["hamiltonian"], case.get("web"))
    assert sorted(map(abs, web.frequencies(case["values"]))) == pytest.approx(sorted(case["frequencies"]), rel=1e-9)
    assert sum(map(abs, web.actions(case["values"]))) == pytest.approx(sum(case["actions"]), rel=1e-9)


@pytest.mark.parametrize("gap", [0.3, 1e-7, 1e-15, -1e-15, -1e-7, -1e-3, -2 + 1e-7])
def test_the_pendulum_near_its_separatrix(gap):
    values = {"x": 0, "p_x": 2 + gap}
    with mpmath.workdps(50):
        m = mpmath.mpf(2 + gap) ** 2 / 4
        if gap < 0:
            action, rate = 8 * (mpmath.ellipe(m) - (1 - m) * mpmath.ellipk(m)), 1 / (2 * mpmath.ellipk(m))
        else:
            action, rate = 4 * m**0.5 * mpmath.ellipe(1 / m), m**0.5 / mpmath.ellipk(1 / m)
        expected = float(action / mpmath.pi), float(rate * mpmath.pi)
    web = web_of("pendulum")
    assert web.actions(values) + web.frequencies(values) == pytest.approx(expected, rel=2e-11, abs=0)


def test_a_thin_barrier_is_not_stepped_over():
    speeds = math.sqrt(2) * (1 + numpy.array([-1e-3, -1e-8, -1e-14, 1e-14, 1e-8, 1e-3]))
    ((low, high),) = web_of("double well").turning_points({"x": 1, "p_x": speeds})
    assert (low[:3] > 0).all() and low[3:] == pytest.approx(-high[3:])
    cubic = web_of("p_x^2/2 + x^2/2 - x^3/3")
    (actions,) = cubic.actions({"x": 0, "p_x": speeds / math.sqrt(6)})
    assert actions[2] == pytest.approx(0.6 / math.pi, rel=1e-11) and numpy.isnan(actions[3:]).all()


def test_circular_radial_planar_and_polar_orbits():
    """Henon's closed forms hold down to every degenerate torus."""
    small = numpy.array([0.1, 1e-3, 1e-6, 1e-9, 1e-13, 0])
    radius, b = math.hypot(1.2, 0.7), 0.7
    circular = 1.2 / (b + radius) / radius**0.5
    web = web_of("isochrone", "spherical")
    axis = "xyz".index(next(x for x in "xyz" if not web.coordinates()[2].has(SR.symbol(x))))
    states = [
        [1.2, 0, 0, small, 0.6 * circular, 0.8 * circular],
        [1.2, 0, 0.3, 0.1, small, 0.4],
        [1.2, 0, 0, 0.1, -0.4, small],
        [1.2, 0, 0, 0.1, small, small],
    ]
    for state in states:
        q, p = numpy.array(numpy.broadcast_arrays(*state)).reshape(2, 3, -1)
        values = point(system("isochrone"), [*numpy.roll(q, axis - 2, 0), *numpy.roll(p, axis - 2, 0)])
        energy = (p**2).sum(axis=0) / 2 - 1 / (b + numpy.sqrt(b * b + (q**2).sum(axis=0)))
        moment = numpy.cross(q, p, axis=0)
        total, rate = numpy.linalg.norm(moment, axis=0), (-2 * energy) ** 1.5
        radial = (-2 * energy) ** -0.5 - (total + numpy.sqrt(total**2 + 4 * b)) / 2
        around = rate * (1 + total / numpy.sqrt(total**2 + 4 * b)) / 2
        actions, rates = numpy.array(web.actions(values)), numpy.array(web.frequencies(values))
        assert abs(actions[:2] - [radial, total - abs(moment[2])]).max() < 1e-11
        assert abs(abs(actions[2]) - abs(moment[2])).max() < 1e-11
        assert abs(abs(rates) - [rate, around, around]).max() < 1e-11


def test_unbound_orbits():
    web = web_of("kepler", "polar")
    with pytest.raises(InputError, match="not bound"):
        web.actions({"x": 1, "y": 0, "p_x": 0, "p_y": 2})
    values = {"x": [[1], [numpy.nan]], "y": 0, "p_x": 0.3, "p_y": numpy.array([0.5, 2, 1])}
    for result in (web.actions(values), web.frequencies(values), web.angles(values)):
        assert all(numpy.isnan(entry).tolist() == [[False, True, False], [True] * 3] for entry in result)
    with pytest.raises(InputError, match="singularity or a horizon"):
        web_of(PLANE + " - 1/(x^2 + y^2)^2", "polar").actions({"x": 0.5, "y": 0, "p_x": 0, "p_y": 0.1})


def test_what_cannot_be_settled_is_refused():
    with pytest.raises(UndecidedError, match="separatrix"):
        web_of("pendulum").frequencies({"x": 0, "p_x": 2})
    folded = NaturalHamiltonian("(1 - x^2)*p_x^2/2 + x/(3 + x)", domain="-1 < x < 1").separate().webs()[0]
    with pytest.raises(UndecidedError, match="two folds"):
        folded.actions({"x": 0, "p_x": 3})
    with pytest.raises(UndecidedError, match="branch point"):
        web_of("p_x^2/2 + sqrt(x)").actions({"x": 1, "p_x": 0})


def test_poles_that_are_no_folds():
    """A collision rebounds, and a pole that cancels is passed."""
    falling = NaturalHamiltonian("p_x^2/2 - 1/x", domain="x > 0").separate().webs()[0]
    assert falling.actions({"x": 1, "p_x": 1}) == pytest.approx([1], rel=1e-11)
    smooth = "p_x^2/2 - 1/(1 + sqrt(1 + x^2))"
    check_orbit(system(smooth), web_of(smooth), [0, 0.4], 30)


def test_parameters_may_be_arrays_and_webs_may_be_unpickled():
    hamiltonian = catalog.anharmonic_oscillator(2)
    web = pickle.loads(pickle.dumps(hamiltonian.separate().webs()[0]))
    values = {"q1": 0.5, "q2": -0.3, "p1": 0.1, "p2": Fraction(1, 5), SR.symbol("a1"): SR(2)}
    for method in (web.actions, web.frequencies, web.angles):
        singly = [method(values | {"a2": a}) for a in (1, 3, 7)]
        assert numpy.transpose(method(values | {"a2": numpy.array([1, 3, 7])})) == pytest.approx(numpy.array(singly))


def test_an_array_may_change_between_calls():
    web, values = web_of("pendulum"), {"x": 0, "p_x": numpy.array([0.5, 1])}
    (first,) = web.actions(values)
    kept = first.copy()
    first[:] = 0
    assert web.actions(values)[0].tolist() == kept.tolist()
    values["p_x"][0] = 1
    assert web.actions(values)[0] == pytest.approx([kept[1]] * 2)
    assert web.actions({"x": 0, "p_x": []})[0].shape == (0,)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ([1, 2], "dictionary"),
        ({"x": 1}, "value for p_x"),
        ({"x": 1, "p_x": "one"}, "real number"),
        ({"x": 1, "p_x": 1j}, "real number"),
        ({"x": 1, "p_x": SR.symbol("a")}, "real number"),
        ({"x": math.inf, "p_x": 0}, "not finite"),
        ({"x": [1, 2], "p_x": [1, 2, 3]}, "shapes"),
    ],
)
def test_bad_values(values, message):
    with pytest.raises(InputError, match=message):
        web_of("pendulum").actions(values)


@pytest.mark.parametrize(
    "text",
    [
        "sin(40*x)*cos(7*x)/tan(x) + sec(x) + cot(x)",
        "exp(9*x)*log(x) + x^(2/3) + x^x + sqrt(x)^3",
        "arccos(x) + arcsin(x)*arctan(3*x) + arctan2(x, -2)",
        "sinh(x)/cosh(x)^2 + tanh(x) + arcsinh(x) + arctanh(x) + arccosh(1 + x) + pi/7",
    ],
)
def test_wide_numbers_keep_thirty_digits(text):
    real, x = RealField(200), SR.symbol("x")
    formula = SR(text)
    found, bounds = Program([formula], [["x"]]).with_errors({"x": numpy.float64(0.375)}, True, {})
    for value, bound, exact in zip(found, bounds, (formula, formula.diff(x))):
        expected = real(exact.subs({x: SR(3) / 8}).n(200))
        error = abs(real(float(value.high)) + real(float(value.low)) - expected)
        assert error < 1e-29 * abs(expected) and error < 10 * bound


def test_against_galpy():
    pytest.importorskip("galpy")
    from benchmarks import orbits

    web, values = web_of("galaxy"), orbits.sample(200)
    difference = orbits.in_galpy_order(web, orbits.ours(web, values)) - orbits.galpy(values)
    assert numpy.median(abs(difference), axis=-1).max() < 1e-9


def test_the_kink_of_a_nested_root_is_not_smoothed_away():
    # sqrt(r + x) is sqrt(2 r) |cos(phi/2)|, and this orbit goes round the origin.
    hamiltonian = NaturalHamiltonian("V(x, y) = -1/r + sqrt(r + x)/(10*r), where r = sqrt(x^2 + y^2)")
    with pytest.raises(UndecidedError, match="kink"):
        hamiltonian.separate().web().actions({"x": 1, "y": 0.3, "p_x": 0.1, "p_y": 0.8})
