"""Orbits, points, deflections and the numbers of awkward systems, against Hamilton's equations and closed forms."""

import math
import pickle
import random

import numpy
import pytest
from scipy.integrate import quad, solve_ivp
from scipy.optimize import brentq
from test_actions import CASES, PLANE, SPACE, check_orbit, follow, kerr, point, system, web_of

from sage_lsep import InputError, NaturalHamiltonian, UndecidedError, catalog
from sage_lsep.field.evaluation.arrays import compute
from sage_lsep.field.terms import from_sage
from sage_lsep.motion.numeric import precision
from sage_lsep.motion.numeric.arithmetic.intervals import Interval
from sage_lsep.motion.numeric.arithmetic.programs import Program
from sage_lsep.runtime.errors import TimeLimitError
from sage_lsep.runtime.sage import SR

KEPLER = SPACE + " - 1/sqrt(x^2 + y^2 + z^2)"
KUZMIN = SPACE + " - 1/sqrt(x^2 + y^2 + (1 + abs(z))^2)"


def apart(found, expected):
    return max(abs(numpy.asarray(found[name]) - expected[name]).max() for name in found)


def check_motion(hamiltonian, web, start, duration, parameters=None, is_bound=True):
    """The orbit is that of Hamilton's equations, and the actions and angles of its points lead back to them."""
    times = numpy.linspace(0, duration, 8)
    path = follow(hamiltonian, start, times, parameters)
    assert apart(web.orbit((parameters or {}) | point(hamiltonian, start), times), path) < 1e-8
    if is_bound:
        back = web.point(parameters or {}, web.actions(path), web.angles(path))
        assert apart({name: path[name] + 2 * numpy.sin((back[name] - path[name]) / 2) for name in back}, path) < 1e-8


@pytest.mark.parametrize(
    ("name", "kind", "start", "duration"),
    [
        ("pendulum", None, [7, -2.2], 10),
        ("kepler", "parabolic", [1, 0, 0.3, -0.8], 8),
        ("galaxy", None, [1.3, 0, 0, 0.1, 0.25, 0.08], 40),
        ("galaxy", None, [1.3, 0, 0, 0.1, 0.25, 0], 40),
        ("triaxial", None, [0.5, -0.3, 0.2, 0, 0, 0], 3),
        ("quartic", None, [1.5, 0.1, 0, -3], 3),
        (KEPLER, "spherical", [1, 0, 0, 0, 1, 0], 7),
        (f"({PLANE}*sqrt(x^2 + y^2) + x/10 - 2)/(1 + sqrt(x^2 + y^2))", None, [1, 0.2, 0.1, 0.7], 8),  # on a cone
        (PLANE + " + abs(x)^(3/2) + abs(y - 1)", None, [0.3, 0.2, 0.5, 0.4], 4),
        ("p_x^2/2 + x^2/2 + exp(-5000*(x - 1/3)^2)/5", None, [0.33, 0.8], 0.3),
        ("p_x^2/2 + erf(x)^2 + bessel_J(0, x)/3", None, [0.3, 0.5], 6),
    ],
)
def test_bound_orbits(name, kind, start, duration):
    check_motion(system(name), web_of(name, kind), start, duration)


@pytest.mark.parametrize(
    ("text", "start", "duration"),
    [
        (SPACE + " - 1/sqrt(x^2 + y^2 + z^2) - z/20", [1, 0.2, 0.3, 0.1, 0.8, 1.3], 30),
        ("p_x^2/2 + 2*(1 - exp(-3*x/2))^2", [0.3, -3], 2000),
        (PLANE + " + x^2/2 + y", [1, 0, 0, 1], 12),
    ],
    ids=["ionised", "past the range of doubles", "falling"],
)
def test_unbound_orbits(text, start, duration):
    check_motion(system(text), web_of(text), start, duration, is_bound=False)


@pytest.mark.parametrize("start", [[1, 0.2, 0.3, 0.3, 0.8, 0.1], [1, 0, 0, 0.3, 0.8, 0]])
def test_a_late_or_an_early_time_is_as_good_as_any(start):
    values = point(system(KEPLER), start)
    period = 2 * math.pi * (-2 * compute(from_sage(system(KEPLER).expr()), values)) ** -1.5
    found = web_of(KEPLER, "spherical").orbit(values, period * numpy.array([1e4, -1e4]))
    assert apart(found, values) < 1e-7


def test_kerr_in_proper_time_and_from_bare_actions():
    (hamiltonian, web), values = kerr(CASES["kerr"]["hamiltonian"]), CASES["kerr"]["values"]
    start = [values[str(x)] for x in hamiltonian.coordinates() + hamiltonian.momenta()]
    check_motion(hamiltonian, web.named(), start, 300, {"a": 0.5})
    assert apart(web.point({"a": 0.5}, list(web.actions(values)), web.angles(values)), values) < 1e-8


def test_a_plunge_ends_at_the_horizon():
    """A fall from rest at infinity has r^(3/2) falling at the rate 3/sqrt(2)."""
    web = catalog.schwarzschild().separate().web()
    values = {"M": 1, "t": 0, "r": 8, "theta": 1, "phi": 0, "p_t": -1, "p_r": -2 / 3, "p_theta": 0, "p_phi": 0}
    r = web.orbit(values, [-50, 9, 10])["r"]
    assert r[:2] == pytest.approx((8**1.5 - 3 / 2**0.5 * numpy.array([-50, 9])) ** (2 / 3), rel=1e-10)
    assert numpy.isnan(r[2])
    with pytest.raises(InputError, match="does not last"):
        web.orbit(values, 10)


def test_shapes_of_an_orbit():
    web, values = web_of("pendulum"), {"x": [[0], [numpy.nan]], "p_x": [0.5, 2, 3]}
    found = web.orbit(values, [0, numpy.nan, 1, 2])["x"]
    assert found.shape == (2, 3, 4) and numpy.isfinite(found).sum() == 6 and numpy.isnan(found[:, 1]).all()
    assert web.orbit({"x": 0, "p_x": 3}, 2) == pytest.approx(
        {"x": found[0, 2, 3], "p_x": web.orbit(values, 2)["p_x"][0, 2]}
    )
    assert web.orbit({"x": 0, "p_x": 3}, [])["x"].shape == (0,)


def test_two_families_with_the_same_actions():
    web, swing = web_of("pendulum"), {"x": 0.2, "p_x": 1.9}
    actions, angles = pickle.loads(pickle.dumps(web.actions(swing))), web.angles(swing)
    assert web.point({}, actions, angles) == pytest.approx(swing, abs=1e-10)
    assert web.point({}, list(actions), angles, near={"x": 0, "p_x": 0}) == pytest.approx(swing, abs=1e-10)
    with pytest.warns(RuntimeWarning, match="several families"):
        rotation = web.point({}, list(actions), angles)
    assert web.actions(rotation) == pytest.approx(actions) and web.turning_points(rotation)[0][1] == math.inf


def test_actions_that_no_torus_has():
    """Morse's well holds the actions up to sqrt(2 D)/a."""
    web = web_of("p_x^2/2 + 2*(1 - exp(-x))^2")
    found = web.point({}, [[1, 2.1, -1, 0]], [0], near={"x": 0, "p_x": 1})["x"]
    assert found[[0, 3]] == pytest.approx([-math.log(1 + 0.75**0.5), 0], abs=1e-10) and numpy.isnan(found[1:3]).all()
    with pytest.raises(InputError, match="no torus"):
        web.point({}, [-1], [0])
    with pytest.raises(InputError, match="list of 1"):
        web.point({}, [1, 2], [0])


@pytest.mark.parametrize("tilt", [0, 0.7])
def test_the_angle_of_rutherford_in_any_plane(tilt):
    speed, c, s = numpy.array([0.3, 1, 4]), math.cos(tilt), math.sin(tilt)
    values = {"x": 3, "y": 4 * c, "z": 4 * s, "p_x": -1, "p_y": -speed * c, "p_z": -speed * s}
    web = web_of(SPACE + " + k/sqrt(x^2 + y^2 + z^2)", "spherical")
    for k in (1, -1):
        expected = -2 * numpy.arctan(k / (abs(4 - 3 * speed) * numpy.sqrt(1 + speed**2 + 2 * k / 5)))
        assert web.deflection(values | {"k": k}) == pytest.approx(expected, abs=1e-10)
    assert web.turning_points(values | {"k": 0.0})[0][0] == pytest.approx(abs(4 - 3 * speed) / numpy.hypot(1, speed))
    with pytest.raises(InputError, match="bound"):
        web.deflection(values | {"k": -9, "p_y": 0.1, "p_z": 0.1})


def test_light_in_the_equator_of_kerr():
    (hamiltonian, web), a, b = kerr(CASES["kerr"]["hamiltonian"]), 0.5, 7.0

    def radial(u):
        return 1 + (a * a - b * b) * u**2 + 2 * (b - a) ** 2 * u**3

    def rate(angle):
        u = nearest * math.sin(angle)
        return (b - 2 * u * (b - a)) / (1 - 2 * u + a * a * u * u) / radial(u) ** 0.5 * nearest * math.cos(angle)

    nearest = brentq(radial, 0, 0.25, xtol=1e-16)
    values = point(hamiltonian, [0, 20, math.pi / 2, 0, -1, radial(0.05) ** 0.5 / (0.9 + a * a / 400), 0, b]) | {"a": a}
    assert web.deflection(values) == pytest.approx(2 * quad(rate, 0, math.pi / 2)[0] - math.pi, abs=1e-9)
    with pytest.raises(InputError, match="plane"):
        web.deflection(values | {"p_theta": 1})


def test_actions_across_a_kink():
    (action,) = web_of("p_x^2/2 + abs(x)").actions({"x": [0.3, -0.3, 0], "p_x": 1})
    assert action == pytest.approx(4 * 2**0.5 / (3 * math.pi) * numpy.array([0.8, 0.8, 0.5]) ** 1.5, rel=1e-11)


def test_the_disc_of_kuzmin():
    web, start, times = web_of(KUZMIN), [1.2, 0, -0.1, 0.1, 0.5, 0.15], numpy.linspace(0, 2, 4)
    path = follow(system(KUZMIN), start, times)
    assert path["z"].min() < 0 < path["z"].max() and numpy.ptp(web.actions(path), axis=1).max() < 1e-9
    assert apart(web.orbit(point(system(KUZMIN), start), times), path) < 1e-9
    rate = 2**-0.75  # of the circular orbit of radius 1, whose epicycle is sqrt(5/2) times as quick
    circular = point(system(KUZMIN), [1, 0, 0, 0, rate, 0])
    assert sorted(web.frequencies(circular)) == pytest.approx([rate, rate * 2.5**0.5, math.inf], rel=1e-10)


@pytest.mark.parametrize("width", [0.03, 1e-5])
def test_no_barrier_is_too_thin_and_no_wall_too_far(width):
    web, centres = web_of("p_x^2/2 + x^2/2 + 2*exp(-(x - c)^2/(2*s^2))"), numpy.linspace(-0.9, 0.6, 7)
    ((low, high),) = web.turning_points({"x": 0.8, "p_x": 0.6, "s": width, "c": centres})
    assert ((centres < low) & (low < centres + 3 * width)).all() and high == pytest.approx(1)
    far = web_of("p_x^2/2 + 10*exp(-(x - c)^2) + 10*exp(-(x + c)^2)").turning_points(
        {"x": 0, "p_x": 1, "c": 30 / width}
    )
    assert far[0][1] == pytest.approx(30 / width - math.log(20) ** 0.5, abs=1e-3)


def test_a_thin_bump_below_the_energy_counts():
    def momentum(x):
        return (1 - x * x - 0.4 * math.exp(-1e5 * (x - 1 / 3) ** 2)) ** 0.5

    lost = quad(lambda x: (1 - x * x) ** 0.5 - momentum(x), 0.3, 0.37, epsabs=1e-13)[0]
    web = web_of("p_x^2/2 + x^2/2 + exp(-100000*(x - 1/3)^2)/5")
    assert web.actions({"x": 0, "p_x": 1}) == pytest.approx([0.5 - lost / math.pi], abs=1e-10)


@pytest.mark.parametrize(
    "text",
    [
        "sin(3*x)*cos(x)/(2 + x^2) + tan(x/3)",
        "exp(-x^2)*log(3 + x) + sqrt(4 + x)^3",
        "arctan(x)*cosh(x) + abs(x) + erf(x)",
    ],
)
def test_intervals_hold_the_values(text):
    program, generator = Program([SR(text)], [["x"], ["x", "x"]]), numpy.random.default_rng(0)
    low, width = generator.uniform(-2.5, 1.5, 60), 10 ** generator.uniform(-9, 0, 60)
    with numpy.errstate(all="ignore"):
        boxes = program.enclose({"x": Interval(low, low + width)})[0]
    for box, values in zip(boxes, program({"x": low + width * numpy.linspace(0, 1, 20)[:, None]})):
        assert not ((values < box.low) | (box.high < values)).any() and (box.high - box.low < 1e4 * width).mean() > 0.9


@pytest.mark.parametrize(
    ("potential", "turn"),
    [
        ("2*sin(x/2)^2", 1),
        ("-cos(x/3)*(4*cos(x/3)^2 - 3)", 1),
        ("-cos(n*x)", 1),
        ("2*sin(x/4)^2", 2),
        ("-cos(n*x/9)", 3),
    ],
)
def test_the_period_does_not_depend_on_the_spelling(potential, turn):
    expected = turn * web_of("pendulum").actions({"x": 0, "p_x": 4})[0]
    assert web_of(f"p_x^2/2 + {potential}").actions({"x": 0, "p_x": 4, "n": 3}) == pytest.approx([expected], rel=1e-11)


def test_the_action_of_an_angle_holds_the_flux():
    values = {"r": 1, "phi": 0, "p_r": 0.2, "p_phi": 1.1, "x": 1, "y": 0, "p_x": 0.2, "p_y": 1.1, "a": 0.3}
    polar = NaturalHamiltonian("(p_r^2 + (p_phi - a)^2/r^2)/2 - 1/r", domain="r > 0").separate().web("polar")
    cartesian = web_of("((p_x + a*y/(x^2 + y^2))^2 + (p_y - a*x/(x^2 + y^2))^2)/2 + (x^2 + y^2)^2")
    assert polar.actions(values)[1] == pytest.approx(1.1) == cartesian.actions(values)[1]
    rotor = web_of("(p_x - a)^2/2 - cos(x)").actions({"x": 0, "p_x": 4.3, "a": 0.3})
    assert rotor == pytest.approx([web_of("pendulum").actions({"x": 0, "p_x": 4})[0] + 0.3])


def test_the_action_about_the_axis_of_a_paraboloid_is_the_angular_momentum():
    web = web_of("L = (xdot^2 + ydot^2 + (2*x*xdot + 2*y*ydot)^2)/2 - x^2 - y^2")
    assert web.actions({"x": 1, "y": 0, "p_x": 0.2, "p_y": 1.1})[1] == pytest.approx(1.1)


def test_an_angle_does_not_jump_at_the_cut_of_an_arctangent():
    hamiltonian = NaturalHamiltonian("y^2*((p_x + 3/y)^2 + p_y^2)/2 + (x^2 + y^2 + 1)/y", domain="y > 0")
    check_orbit(hamiltonian, hamiltonian.separate().web(), [1, 0.3, 0.2, 0.7], 6)
    check_motion(hamiltonian, hamiltonian.separate().web(), [1, 0.3, 0.2, 0.7], 6)


@pytest.mark.parametrize("seed", range(2))
def test_random_systems_have_the_same_tori_in_a_tilted_chart(seed):
    pick = random.Random(seed).randint
    a, b, c = (pick(1, 4) for _ in range(3))
    plain = [
        f"((p_x + {a}*y)^2 + (p_y - {a}*x)^2 + p_z^2)/2 + {b}*(x^2 + y^2)^2 + {c}*z^2",
        f"{SPACE} + {a}*z^2 + (x^2 + y^2 + z^2)^2/{b}",
    ][seed % 2]
    x, p = ([SR.symbol(prefix + name) for name in "xyz"] for prefix in ("", "p_"))
    axis = numpy.array([1, pick(1, 2), pick(1, 2)])
    mirror = numpy.eye(3, dtype=int) * (axis @ axis) - 2 * numpy.outer(axis, axis)
    shift = [pick(-1, 1) for _ in x]
    moved = [[sum(int(m) * v for m, v in zip(row, z)) / int(axis @ axis) for row in mirror] for z in (x, p)]
    turned = str(SR(plain).subs(dict(zip(x + p, [u + s for u, s in zip(moved[0], shift)] + moved[1]))))
    state = numpy.random.default_rng(seed).uniform(-1, 1, (2, 3))
    start = numpy.ravel((state - [shift, [0, 0, 0]]) @ mirror / (axis @ axis))
    check_orbit(system(turned), web_of(turned), start, 3)
    check_motion(system(turned), web_of(turned), start, 3)
    found, expected = (
        sorted(map(abs, web_of(text).actions(at) + web_of(text).frequencies(at)))
        for text, at in ((turned, point(system(turned), start)), (plain, point(system(plain), state.ravel())))
    )
    assert found == pytest.approx(expected, rel=1e-9)


def test_a_constrained_system_in_its_own_coordinates():
    """Neumann's system, whose force of constraint is (2 V - v^2) q."""
    sphere = NaturalHamiltonian(SPACE + " + (x^2 + 2*y^2 + 4*z^2)/2", constraints="x^2 + y^2 + z^2 = 1")
    web, stiffness = sphere.separate().web(), numpy.array([1, 2, 4])
    names, start, times = ["x", "y", "z", "p_x", "p_y", "p_z"], [0.6, 0, 0.8, 0.8, 0.9, -0.6], numpy.linspace(0, 6, 7)

    def flow(_, state):
        q, v = state[:3], state[3:]
        return [*v, *((stiffness @ q**2 - v @ v - stiffness) * q)]

    path = dict(zip(names, solve_ivp(flow, (0, 6), start, "DOP853", times, rtol=1e-13, atol=1e-13).y))
    assert apart(web.orbit(dict(zip(names, start)), times), path) < 1e-9 and path["z"].min() < 0
    assert apart(web.point({}, web.actions(path), web.angles(path)), path) < 1e-8
    with pytest.raises(InputError, match="constraints"):
        web.actions(dict(zip(names, start)) | {"z": 0.81})


class Unit:
    """As much of astropy's units as is used."""

    def __init__(self, name, radians=None):
        self.name, self.radians = name, radians

    def is_equivalent(self, other):
        return other == "rad" and self.radians is not None

    def to(self, other):
        return self.radians

    def __str__(self):
        return self.name


def quantity(value, unit):
    found = numpy.asarray(value, float).view(type("Quantity", (numpy.ndarray,), {}))
    found.unit = unit
    return found


def test_masks_and_units():
    web, degree = web_of("pendulum"), Unit("deg", math.pi / 180)
    (expected,) = web.actions({"x": math.pi / 6, "p_x": 1})
    for speeds in (numpy.ma.array([1.0, 0], mask=[0, 1]), [1, numpy.ma.masked]):
        values = {"x": quantity(30, degree), "p_x": speeds}
        assert web.actions(values)[0] == pytest.approx([expected, math.nan], nan_ok=True)
        assert web.transform(values)[0][0] == pytest.approx([math.pi / 6, math.nan], nan_ok=True)
    for method in (web.actions, web.transform):
        with pytest.raises(InputError, match="p_x has the unit km / s"):
            method({"x": 0, "p_x": [quantity(1, Unit("km / s"))]})
        with pytest.raises(InputError, match="p_x is missing"):
            method({"x": 0, "p_x": numpy.ma.masked})


def test_transform_takes_arrays():
    web, values = web_of("galaxy"), {"x": 1.3, "y": 0.2, "z": 0.4, "p_x": 0.1, "p_y": 0.25, "p_z": 0.08}
    found = numpy.array(web.transform(values | {"z": [0.4, math.nan]}))
    assert (
        found[..., 0] == pytest.approx(numpy.array(web.transform(values), float)) and numpy.isnan(found[..., 1]).all()
    )


def test_a_time_limit_keeps_the_finished_orbits(monkeypatch):
    web, calls = web_of("pendulum"), iter(range(100))

    def checkpoint():
        if next(calls) >= 2:
            raise TimeLimitError("")

    monkeypatch.setattr(precision, "CHUNK", 2)
    monkeypatch.setattr(precision, "checkpoint", checkpoint)
    values = {"x": 0.1, "p_x": numpy.linspace(0.1, 1, 6)}
    with pytest.warns(RuntimeWarning, match="time limit"):
        assert numpy.isnan(web.actions(values, timeout=100)[0]).tolist() == [False] * 4 + [True] * 2
    with pytest.raises(UndecidedError, match="time limit"):
        web.orbit(values, 1, timeout=100)
    monkeypatch.undo()
    assert numpy.isfinite(web.actions(values)).all()


def test_a_function_without_values_is_refused():
    web = NaturalHamiltonian("p_x^2/2 + f(x), where f'(x) = x*f(x)").separate().web()
    with pytest.raises(InputError, match="f has no numerical value"):
        web.actions({"x": 0, "p_x": 1})
