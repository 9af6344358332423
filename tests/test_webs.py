"""Verdicts, and the names and features of webs."""

import itertools
import random

import pytest
from oracle import Oracle

from sage_lsep import InputError, NaturalHamiltonian, catalog
from sage_lsep.field.linear import combine
from sage_lsep.runtime.sage import SR
from sage_lsep.separation.orthogonal.search import follow

SPACE = "(p_x^2 + p_y^2 + p_z^2)/2 + "
HALF_PLANE = "y^2*(p_x^2 + p_y^2)"


def webs(hamiltonian):
    return {web.name(): web for web in hamiltonian.separate().webs()}


@pytest.mark.parametrize(
    "build, count", [(lambda: catalog.periodic_toda(3), 2), (lambda: NaturalHamiltonian(f"{SPACE}x^2*y^2 + z^4"), 2)]
)
def test_partial_separation_returns_its_integrals(build, count):
    hamiltonian = build()
    result, oracle = hamiltonian.separate(), Oracle(hamiltonian)
    assert result.verdict() == "not separable" and not result.webs()
    assert "split" in result.reason() and "higher degree" in result.reason()
    assert len(result.integrals()) >= count
    assert all(oracle.commute(hamiltonian.expr(), f) for f in result.integrals())


@pytest.mark.parametrize(
    "text, words",
    [("p_u*p_v + u^2*v + u^7", "Jordan block"), ("p_u*p_v + u^4 - 6*u^2*v^2 + v^4", "complex eigenvalues")],
)
def test_an_indefinite_metric_can_have_an_integral_and_no_web(text, words):
    hamiltonian = NaturalHamiltonian(text)
    result = hamiltonian.separate()
    assert result.verdict() == "not separable" and words in result.reason(technical=True)
    Oracle(hamiltonian).check_integrals(result.integrals())


def test_a_surface_whose_tensors_all_have_jordan_blocks():
    hamiltonian = NaturalHamiltonian("p_u*p_v + u^3")
    assert hamiltonian.l_tensors().dimension() > 2
    assert hamiltonian.separate(orthogonal=True).verdict() == "not separable"
    assert not hamiltonian.separate().web().is_orthogonal()


def test_a_curved_surface_keeps_webs_of_one_name():
    result = NaturalHamiltonian("(p_x^2 + p_y^2)/(4*x^2 + y^2 + 1)").separate()
    assert [web.name() for web in result.webs()] == ["Liouville"] * 2


def test_the_region_of_a_web_is_stated():
    hamiltonian = NaturalHamiltonian("p_x*p_y + p_z^2/2 - 5*x^4/8 + 5*x^2*y/2 + x*z^2/2 - y^2/2")
    (web,) = hamiltonian.separate().webs()
    (condition,) = web.conditions()
    for y, is_inside in ((-3, True), (3, False)):
        oracle = Oracle(hamiltonian, {"y": y})
        assert (oracle.value(condition.lhs()).real() > 0) == is_inside
        assert all(value.imag() == 0 for value in web.transform(oracle.point)[0]) == is_inside


def test_a_domain_can_make_the_eigenvalues_complex():
    assert NaturalHamiltonian("p_u*p_v + u^2 + v^2").separate().verdict() == "separable"
    assert NaturalHamiltonian("p_u*p_v + a*u^2 + v^2", domain="a < 0").separate().verdict() == "not separable"


def test_the_sign_of_a_parameter_names_a_spheroid():
    text = SPACE + "a*z^2 + (x^2 + y^2 + z^2)^2"
    found = webs(NaturalHamiltonian(text))
    assert {name: str(web.conditions()) for name, web in found.items()} == {
        "oblate spheroidal": "[a > 0]",
        "prolate spheroidal": "[-a > 0]",
    }
    assert str(found["prolate spheroidal"].foci()) == "[(0, 0, sqrt(-a)), (0, 0, -sqrt(-a))]"
    assert list(webs(NaturalHamiltonian(text, domain="a < 0"))) == ["prolate spheroidal"]


def test_foci_are_the_two_centres():
    text = SPACE + "1/sqrt((x - 1)^2 + (y - 2)^2 + z^2) + 5/sqrt((x + 1)^2 + y^2 + (z - 1)^2)"
    (web,) = NaturalHamiltonian(text).separate().webs()
    assert sorted(map(str, web.foci())) == ["(-1, 0, 1)", "(1, 2, 0)"]
    assert str((web.centre(), web.axes(), web.focal_distances())) == "((0, 1, 1/2), [(2, 2, -1)], [3/2])"


def test_the_features_of_a_cylinder_come_from_its_fibre():
    (web,) = NaturalHamiltonian(SPACE + "x^3 + ((y - 1)^2 + (z + 2)^2)^2").separate().webs()
    assert str((web.name(), web.centre(), web.axes())) == "('circular cylindrical', (0, 1, -2), [(1, 0, 0)])"


def test_free_constants_of_the_free_particle():
    counts = {name: web.free_constants() for name, web in webs(NaturalHamiltonian(SPACE + "0")).items()}
    assert counts == {
        "cartesian": 3,
        "circular cylindrical": 4,
        "parabolic cylindrical": 5,
        "elliptic cylindrical": 6,
        "spherical": 5,
        "conical": 7,
        "rotational parabolic": 5,
        "prolate spheroidal": 6,
        "oblate spheroidal": 6,
        "paraboloidal": 7,
        "ellipsoidal": 8,
    }


@pytest.mark.parametrize(
    "text, domain, count",
    [
        ("(1 - x^2 - y^2)^2*(p_x^2 + p_y^2)", "x^2 + y^2 < 1", 9),
        ("p_r^2 + p_s^2/sinh(r)^2", "r > 0", 9),
        ("p_r^2 + p_s^2/sinh(r)^2 - 1/tanh(r)", "r > 0", 4),
        ("p_r^2 + p_s^2/sinh(r)^2 + tanh(r)^2", "r > 0", 4),
    ],
)
def test_the_webs_of_the_hyperbolic_plane_in_any_chart(text, domain, count):
    assert len(webs(NaturalHamiltonian(text, domain=domain))) == count


@pytest.mark.parametrize(
    "text, count",
    [
        ("p_x^2 + p_y^2", 4),
        ("p_x^2 - p_t^2", 10),
        ("p_u*p_v", 10),
        ("p_u^2 + p_v^2/sin(u)^2", 2),
        (HALF_PLANE, 9),
        ("p_x^2 + p_y^2 + p_z^2", 11),
        ("(1 + x^2 + y^2 + z^2)^2*(p_x^2 + p_y^2 + p_z^2)", 6),
        ("z^2*(p_x^2 + p_y^2 + p_z^2)", 34),
        ("p_x^2 + p_y^2 - p_t^2", 45),
    ],
)
def test_free_motion_has_the_classical_number_of_webs(text, count):
    result = NaturalHamiltonian(text).separate()
    assert len(result.webs()) == len({web.name() for web in result.webs()}) == count and result.is_complete()


@pytest.mark.parametrize(
    "text, count",
    [
        (f"{HALF_PLANE} + y^2/x^2", 8),  # every web that has a mirror
        ("z^2*(p_x^2 + p_y^2 + p_z^2) + z^2/(x^2 + y^2)", 10),  # every web of revolution
        ("p_x^2 - p_t^2 + x^2 - t^2", 7),  # every web that has a centre
    ],
)
def test_no_member_gives_a_web_that_a_complete_list_lacks(text, count):
    result, draw = NaturalHamiltonian(text).separate(), random.Random(0)
    names, factor = {web.name() for web in result.webs()}, result._context.decision.factor
    assert len(names) == count and result.is_complete()
    span = [factor.model.to_matrix(entries) for entries in factor.solutions().forms[1:]]
    for _ in range(12):
        form = combine([factor.field.number(draw.choice([-3, -2, -1, 1, 2, 3])) for _ in span], span)
        assert set(follow(factor, (factor.model.tensor(form), form)).webs) <= names


@pytest.mark.parametrize(
    "text, counts", [("p_x^2 + a*p_y^2", (4, 10)), ("(1 + a*(x^2 + y^2))^2*(p_x^2 + p_y^2)", (2, 9))]
)
def test_a_list_is_not_complete_while_a_sign_decides_the_geometry(text, counts):
    result = NaturalHamiltonian(text).separate()
    assert not result.is_complete() and "a > 0" in map(str, result.webs()[-1].conditions())
    for domain, count in zip(("a > 0", "a < 0"), counts):
        result = NaturalHamiltonian(text, domain=domain).separate()
        assert result.is_complete() and len(result.webs()) == count


@pytest.mark.parametrize(
    "text",
    [
        "p_x^2 + p_y^2 + p_z^2 - k/sqrt(x^2 + y^2 + z^2)",
        "p_x^2 + p_y^2 + 1/sqrt((x - 3)^2 + y^2) + 2/sqrt((x + 1)^2 + y^2)",
        f"{HALF_PLANE} + y^2",
        "p_x^2 + p_y^2 - p_t^2 + 1/(x^2 + y^2)",
    ],
)
def test_a_factor_of_the_metric_changes_no_web(text):
    def summary(factor):
        scaled = text.replace("p_x^2", "f*p_x^2").replace("p_y^2", "f*p_y^2").replace("p_z^2", "f*p_z^2")
        result = NaturalHamiltonian(scaled.replace("p_t^2", "f*p_t^2").replace("f*", f"({factor})*")).separate()
        return result.is_complete(), str([(web.name(), web.foci(), web.focal_distances()) for web in result.webs()])

    assert summary("1") == summary("-3") == summary("1/(2*m)")


@pytest.mark.parametrize(
    "text, name",
    [
        ("p_r^2 + p_s^2/r^2 + p_z^2", "circular cylindrical"),
        ("(p_u^2 + p_v^2)/(sinh(u)^2 + sin(v)^2)", "elliptic"),
        ("(p_u^2 + p_v^2 + 1)/(u^2 + v^2)", "parabolic"),
        ("p_r^2 - p_t^2/r^2", "Rindler"),
    ],
)
def test_the_users_chart_comes_first(text, name):
    hamiltonian = NaturalHamiltonian(text)
    web = hamiltonian.separate().web()
    assert web.name() == name and set(web.coordinates()) == set(hamiltonian.coordinates())


def test_a_name_that_rests_on_a_sign_says_so():
    text = "p_x^2 - p_t^2 + a*x^2 + (x^2 - t^2)^2"
    result = NaturalHamiltonian(text).separate()
    assert not result.is_complete() and "hold for a > 0" in " ".join(str(result).split())
    assert list(webs(NaturalHamiltonian(text, domain="a > 0"))) == [result.web().name()] == ["hyperbolic"]
    assert list(webs(NaturalHamiltonian(text, domain="a < 0"))) == ["elliptic"]


def test_a_list_that_is_only_sampled_says_so():
    result = NaturalHamiltonian("p_x^2 + p_y^2 - p_t^2 + x + t + 1/y^2").separate()
    assert len(result.webs()) == 5 and not result.is_complete() and "may be others" in str(result)


def test_z_is_the_preferred_axis():
    for name, web in webs(NaturalHamiltonian(SPACE + "0")).items():
        assert name in ("cartesian", "conical", "ellipsoidal") or str(web.axes()[0]) == "(0, 0, 1)"


@pytest.mark.parametrize("text", ["p_x^2/(4*y^2) + p_y^2/(4*x^2)", "p_x^2 - p_y^2"])
def test_coordinates_are_real_where_the_conditions_hold(text):
    hamiltonian = NaturalHamiltonian(text)
    values = ("-7/2", "-1/9", "2/11", "2", "13/3")
    oracles = [Oracle(hamiltonian, {"x": x, "y": y}) for x, y in itertools.permutations(values, 2)]
    for web in hamiltonian.separate().webs():
        sides = [c.lhs() for c in web.conditions()]
        inside = [o for o in oracles if all(not (v := o.value(c)).imag() and v.real() > 0 for c in sides)]
        assert inside and all(abs(o.value(f).imag()) < 1e-50 for o in inside for f in web.coordinates())


def test_foci_come_with_their_conditions():
    result = NaturalHamiltonian("p_x^2 + p_y^2 + a*x^2 + (x^2 + y^2)^2").separate()
    assert str((result.web().focal_conditions(), result.web().conditions())) == "([a > 0], [])"
    assert "if a > 0" in str(result)


def test_the_recursion_goes_to_any_depth():
    radii = [" + ".join(f"q{i}^2" for i in range(1, k + 1)) for k in (2, 3, 4)]
    text = f"p1^2 + p2^2 + p3^2 + p4^2 + ({radii[2]})^2 + q4^2/(({radii[1]})*({radii[2]})^2)*({radii[1]})"
    hamiltonian = NaturalHamiltonian(f"{text} + q3^4/({radii[1]})^3 + q1^4/({radii[0]})^3")
    (web,) = hamiltonian.separate().webs()
    assert web.name() == "spherical"
    Oracle(hamiltonian).check_web(web)


def test_one_degree_of_freedom():
    hamiltonian = NaturalHamiltonian("(1 + q^2)*p^2 + U(q)")
    (web,) = hamiltonian.separate().webs()
    Oracle(hamiltonian).check_web(web)
    assert not hamiltonian.l_tensors().is_complete()


def test_ignorable_coordinates_are_reduced_away():
    hamiltonian = NaturalHamiltonian("p_x^2 + p_y^2 - (1 + (x^2 + y^2)^2)*p_t^2 + (x^2 + y^2)*p_z^2")
    (web,) = hamiltonian.separate().webs()
    assert web.name() == "polar with ignorable t, z"
    Oracle(hamiltonian).check_web(web)


def test_the_integrals_of_ignorable_coordinates_are_their_momenta():
    (web,) = NaturalHamiltonian("-p_t^2 + p_x^2/t^(2*a) + p_y^2/t^(2*b)").separate().webs()
    assert str(web.integrals()[1:]) == "[1/2*p_x^2, 1/2*p_y^2]"


def test_the_stackel_matrix_turns_the_integrals_into_the_equations():
    web = webs(catalog.stark())["rotational parabolic"]
    new_q, _, h = web.variables()
    for x, row, equation in zip(new_q, web.stackel_matrix().rows(), web.separated_equations()):
        assert all(set(entry.variables()) <= {x} for entry in row)
        assert (sum(entry * value for entry, value in zip(row, h)) - equation.rhs()).is_trivial_zero()


def test_new_symbols_avoid_the_users():
    (web,) = NaturalHamiltonian("P1^2 + P2^2 + h0*(Q1^2 + Q2^2)^2").separate().webs()
    assert str(web.variables()) == "((QQ1, QQ2), (PP1, PP2), (hh0, hh1))"


@pytest.mark.parametrize(
    "values, message",
    [
        ({"x": 1, "y": 1, "p_x": 0}, "p_y"),
        ({"x": 0, "y": 0, "p_x": 1, "p_y": 1}, "singular"),
        ({"x": SR.symbol("s")}, "number"),
    ],
)
def test_transform_names_what_is_wrong(values, message):
    with pytest.raises(InputError, match=message):
        webs(catalog.kepler(2))["polar"].transform(values)


@pytest.mark.parametrize("name", catalog.__all__)
def test_every_system_of_the_catalog_is_decided(name):
    system = getattr(catalog, name)()
    if isinstance(system, NaturalHamiltonian) and system._source.time is None:
        is_refused = name in ("periodic_toda", "kowalevski_top", "double_pendulum")
        assert system.separate().verdict() == ("not separable" if is_refused else "separable")
    else:
        with pytest.raises(InputError, match="first_integrals"):
            system.separate()


@pytest.mark.parametrize("kind", [2, 3, 4])
def test_darboux_spaces_are_superintegrable(kind):
    hamiltonian = catalog.darboux(kind)
    Oracle(hamiltonian, {"a": 3} if kind == 4 else None).check_space(hamiltonian.l_tensors(), 4)


def test_kepler_in_five_dimensions_starts_with_its_angles():
    found = catalog.kepler(5).separate().webs()
    assert found[0].name() == "spherical"
    assert all(len(str(web.coordinates())) < 500 for web in found)


def test_a_family_of_webs_is_shown_by_its_member_at_the_origin():
    web = NaturalHamiltonian("V(x, y) = x^2/2 + 2*y^2 + a/x^2").separate().web("parabolic")
    assert "xi = r + y, eta = r - y" in str(web)


def test_the_angles_of_a_spherical_top_are_sums_of_eulers():
    top = NaturalHamiltonian("p_theta^2 + (p_phi - p_psi*cos(theta))^2/sin(theta)^2 + p_psi^2 + cos(theta)")
    _, *angles = top.separate().web().coordinates()
    assert all(abs(angle.diff(SR.symbol(name))) == SR(1) / 2 for angle in angles for name in ("phi", "psi"))
