"""What the pictures show, read back from the graphics."""

import pickle

import numpy
import pytest

from sage_lsep import InputError, NaturalHamiltonian, catalog

CHAOS = "(p_x^2 + p_y^2 + x^2 + y^2)/2 + x^2*y - y^3/3"
CENTRES = {"a1": 1, "a2": 2, "c": 1}


def web_of(system, name=None):
    return next(web for web in system.separate().webs() if name in (None, web.name()))


def parts(picture, kind):
    return [part for part in picture if type(part).__name__ == kind]


def legend(picture):
    return [text for text, _ in picture[-1].entries]


def orbit_of(picture):
    orbit = parts(picture, "Line")[-1]
    return numpy.array(orbit.xdata), numpy.array(orbit.ydata)


def caustics_of(picture):
    return [part.options()["contours"] for part in parts(picture, "ContourPlot") if part.options()["linewidths"] > 2]


def families_of(picture):
    return [part for part in parts(picture, "ContourPlot") if part.options()["labels"]]


def test_two_centres_have_their_foci_caustics_and_true_shape(tmp_path):
    start = {"q1": 0, "q2": 1.5, "p1": 0.9, "p2": 0.25}
    picture = web_of(catalog.euler_two_centres()).plot(CENTRES, orbit=start)
    x, y = orbit_of(picture)
    half_sum = (numpy.hypot(x - 1, y) + numpy.hypot(x + 1, y)) / 2
    assert caustics_of(picture) == [pytest.approx([half_sum.min(), half_sum.max()], abs=1e-3)]
    (foci,) = parts(picture, "Point")
    assert sorted(foci.xdata) == pytest.approx([-1, 1], abs=0.03) and foci.ydata == pytest.approx([0, 0], abs=0.03)
    assert picture.aspect_ratio() == 1 and legend(picture)[-3:] == ["foci", "orbit", "caustics"]
    for suffix in ("png", "eps"):
        picture.save(str(tmp_path / f"web.{suffix}"))
        assert (tmp_path / f"web.{suffix}").stat().st_size > 5000


def test_an_orbit_in_the_meridional_plane_touches_its_four_caustics():
    start = {"x": 1, "y": 0, "z": 0, "p_x": 0.2, "p_y": 0.5, "p_z": 0.8}
    web, values = web_of(catalog.stark()).named(), {"k": 1, "F": 0.04}
    picture = web.plot(values, orbit=start, duration=150)
    rho, z = orbit_of(picture)
    shown = web.transform({**values, **start, "x": rho, "z": z})[0]
    for (low, high), visited in zip(caustics_of(picture), shown):
        assert low - 1e-3 < visited.min() and visited.max() < high + 1e-3 and numpy.ptp(visited) > 0.9 * (high - low)
    assert len(caustics_of(picture)) == 2 and picture._extra_kwds["axes_labels"] == ["R", "z"]
    assert [text.split(" = ")[0] for text in legend(picture)[:2]] == ["xi", "eta"]


def test_the_hyperbolic_plane_fills_its_disc():
    picture = web_of(NaturalHamiltonian("y^2*(p_x^2 + p_y^2)/2 + y^2*x", domain="y > 0")).plot()
    for family in families_of(picture):
        assert numpy.isfinite(family.xy_data_array).mean() > 0.7  # the disc is pi/4 of its square
    assert len(families_of(picture)) == 2


def test_the_ellipsoid_is_whole_and_an_orbit_that_leaves_the_chart_says_so():
    web = web_of(catalog.ellipsoid_geodesics())
    with pytest.warns(RuntimeWarning, match="leaves the domain"):
        picture = web.plot({"a": 9, "b": 4, "c": 1}, orbit={"x": 0, "y": 0, "p_x": 1, "p_y": 0.5})
    assert picture.xmin() < -3 < 3 < picture.xmax() and picture.ymin() < -2 < 2 < picture.ymax()
    assert any("leaves the domain" in text for text in legend(picture))


def test_schwarzschild_has_a_polar_grid():
    picture = web_of(catalog.schwarzschild()).plot({"M": 1}, section={"t": 0, "theta": "pi/2"})
    radius = families_of(picture)[0]
    s, t = numpy.meshgrid(*[numpy.linspace(*radius.xrange, len(radius.xy_data_array))] * 2)
    is_outside = numpy.isfinite(radius.xy_data_array)
    assert numpy.allclose(radius.xy_data_array[is_outside], numpy.hypot(s, t)[is_outside])
    assert numpy.hypot(s, t)[is_outside].min() == pytest.approx(2, abs=0.05)


def test_angles_are_wrapped_and_named():
    web = web_of(NaturalHamiltonian("(p_u^2 + p_phi^2/(2 + cos(u))^2)/2"))
    picture = web.plot(orbit={"u": 0, "phi": 0, "p_u": 1, "p_phi": 1.5}, duration=60)
    phi, _ = orbit_of(picture)
    assert 3 < numpy.nanmax(abs(phi)) <= numpy.pi and numpy.nanmax(abs(numpy.diff(phi))) < 1
    assert families_of(picture)[1].options()["label_options"]["fmt"][numpy.pi / 2] == "π/2"


def test_a_magnetic_orbit_is_a_circle_between_its_caustics():
    start = {"x": 1, "y": 0, "z": 0, "p_x": 0, "p_y": 1, "p_z": 0.2}
    picture = web_of(catalog.uniform_field(), "cartesian").plot({"B": 1}, orbit=start, duration=7)
    x, y = orbit_of(picture)
    assert numpy.allclose(numpy.hypot(x - 1.5, y), 0.5, atol=1e-6) and "orbit, projected" in legend(picture)


@pytest.mark.parametrize(
    "build, options",
    [
        (catalog.neumann, {"values": {"a1": 1, "a2": 2, "a3": 4}}),
        (lambda: catalog.anharmonic_oscillator(3), {"values": {"a1": 1, "a2": 2, "a3": 4}}),
        (catalog.darboux, {"window": (0, 2, -1, 1)}),
        (catalog.lagrange_top, {"values": {"A": 1, "C": 2, "w": 1}}),
        (catalog.schwarzschild, {"values": {"M": 1}, "section": {"t": 0, "phi": 0}, "window": (2, 6, 0, 3)}),
    ],
)
def test_a_stored_web_draws_two_families_of_lines(build, options):
    assert len(families_of(pickle.loads(pickle.dumps(build().separate().webs()[0])).plot(**options))) == 2


@pytest.mark.parametrize(
    "options, words",
    [
        ({"values": {}}, "missing: k"),
        ({"window": (1, 0, 0, 1)}, "window must be"),
        ({"orbit": {"x": 1}}, "initial value for y"),
        ({"orbit": {"x": 0, "y": 0, "p_x": 0, "p_y": 0}}, "singular"),
        ({"orbit": {"x": 1, "y": 0, "p_x": 0, "p_y": 1}, "duration": -1}, "positive"),
        ({"section": {"z": 0}}, "not one of the coordinates"),
    ],
)
def test_bad_options_of_a_web(options, words):
    with pytest.raises(InputError, match=words):
        web_of(NaturalHamiltonian("p_x^2 + p_y^2 + k/(x^2 + y^2)^2")).plot(**{"values": {"k": 1}, **options})


def test_a_section_keeps_the_second_integral():
    system = NaturalHamiltonian("(p_x^2 + p_y^2)/2 + x^2 + y^2 + y^4")
    picture = system.poincare_section(energy=2, section={"x": 0}, orbits=4, duration=60)
    for orbit in parts(picture, "Point"):
        y, p = numpy.array(orbit.xdata), numpy.array(orbit.ydata)
        assert len(y) == 1 + int(60 * 2**0.5 / (2 * numpy.pi)) and numpy.ptp(p**2 / 2 + y**2 + y**4) < 1e-6
    assert len(parts(picture, "Point")) == 4


def test_a_section_tells_a_regular_orbit_from_a_chaotic_one():
    starts = [{"y": 0.2, "p_y": 0}, {"y": -0.1, "p_y": 0}]
    picture = NaturalHamiltonian(CHAOS).poincare_section(energy=1 / 8, orbits=starts, duration=1200)
    regular, chaotic = (
        len({(round(15 * y), round(15 * p)) for y, p in zip(orbit.xdata, orbit.ydata)})
        for orbit in parts(picture, "Point")
    )
    assert regular < 15 and chaotic > 45


@pytest.mark.parametrize("drive", ["cos(w*t)", "2*cos(w*t/2)^2 - 1"])
def test_a_periodic_drive_is_seen_once_in_each_period(drive):
    """The forced oscillator moves on a circle about its one periodic solution, cos(w t)/(1 - w^2)."""
    system = NaturalHamiltonian(f"p^2/2 + q^2/2 - q*({drive})", time="t")
    picture = system.poincare_section({"w": 3}, section={"t": 1}, orbits=[{"q": 1, "p": 0}], duration=21)
    (orbit,) = parts(picture, "Point")
    radii = numpy.hypot(numpy.array(orbit.xdata) + numpy.cos(3) / 8, numpy.array(orbit.ydata) - 3 * numpy.sin(3) / 8)
    assert len(radii) == 11 and numpy.ptp(radii) < 1e-7


@pytest.mark.parametrize(
    "text, options, words",
    [
        ("p^2/2 + t*q^2", {}, "no period in t"),
        ("p^2/2 + (cos(t) + cos(sqrt(2)*t))*q^4", {}, "no period in t"),
        ("p^2/2 + cos(t)*q^4", {"energy": 1}, "does not conserve"),
        ("p^2/2 + cos(t)*q^4", {"section": {"q": 0}}, "t only"),
        ("p_x^2 + p_y^2 + cos(t)*x*y", {}, "one degree of freedom"),
        ("p^2/2 + f(t)*q^4", {}, "function f"),
    ],
)
def test_bad_options_of_a_stroboscopic_section(text, options, words):
    with pytest.raises(InputError, match=words):
        NaturalHamiltonian(text, time="t").poincare_section(**options)


def test_a_section_crosses_a_kink():
    system = NaturalHamiltonian("(p_x^2 + p_y^2)/2 + x^2 + abs(y)")
    (orbit,) = parts(system.poincare_section(energy=2, section={"x": 0}, orbits=1, duration=40), "Point")
    y, p = numpy.array(orbit.xdata), numpy.array(orbit.ydata)
    assert y.min() < 0 < y.max() and numpy.ptp(p**2 / 2 + abs(y)) < 1e-5


def test_a_section_keeps_to_positive_radii():
    atwood = NaturalHamiltonian("p_r^2/6 + p_theta^2/(2*r^2) + r*(2 - cos(theta))")
    orbits = parts(atwood.poincare_section(energy=1, orbits=3, duration=10), "Point")
    assert len(orbits) == 3 and all(min(orbit.xdata) > 0 for orbit in orbits)


def test_orbits_that_fall_into_a_black_hole_are_counted():
    starts = [{"r": 12, "p_r": 0}, {"r": 5, "p_r": -0.45}]
    with pytest.warns(RuntimeWarning, match="1 of 2 orbits end early"):
        values = {"M": 1, "p_t": -0.97, "p_phi": 3}
        catalog.schwarzschild().poincare_section(values, energy=-0.5, orbits=starts, duration=1000)


@pytest.mark.parametrize(
    "text, options, words",
    [
        ("p_x^2 + p_y^2 + p_z^2 + x*y*z", {}, "two degrees of freedom"),
        (CHAOS, {"orbits": 0}, "from 1 to"),
        (CHAOS, {"section": {"x": 0, "y": 0}}, "one of x and y"),
        (CHAOS, {"energy": 0.1, "orbits": [{"y": 0, "p_y": 3}]}, "no motion"),
        ("p_x^2 + p_y^2 - x^2 - y^4", {}, "give energy="),
    ],
)
def test_bad_options_of_a_section(text, options, words):
    with pytest.raises(InputError, match=words):
        NaturalHamiltonian(text).poincare_section(**options)
