"""The parameter values at which a family separates."""

import itertools
from pickle import dumps, loads

import pytest
from oracle import Oracle, build, load

from sage_lsep import InputError, NaturalHamiltonian, UndecidedError, catalog
from sage_lsep.families import search
from sage_lsep.runtime.sage import QQ, SR

PLANE, SPACE = "(p_x^2 + p_y^2)/2 + ", "(p_x^2 + p_y^2 + p_z^2)/2 + "


def listing(text, *arguments, domain=None, **options):
    cases = NaturalHamiltonian(text, domain=domain).separable_cases(*arguments, **options)
    assert cases.is_complete(), cases.reason()
    return sorted(map(str, cases))


@pytest.mark.parametrize("family", load("families.json"), ids=lambda family: family["name"])
def test_known_families(family):
    cases = build(family).separable_cases(family["parameters"])
    assert cases.is_complete()
    for key in ("separable", "not_separable"):
        for values in family[key]:
            covered = any(case.holds_at(dict(zip(family["parameters"], map(QQ, values)))) for case in cases)
            assert covered == (key == "separable"), values
    for case in cases:
        assert sorted(web.name() for web in case.hamiltonian().separate().webs()) == case.web_names()


def test_henon_heiles():
    assert listing(PLANE + "(A*x^2 + B*y^2)/2 + a*x^2*y + b*y^3") == [
        "B = A, a = 3*b: cartesian",
        "a = 0: cartesian",
        "b = 2*a: parabolic",
    ]


def test_even_quartics():
    assert listing(PLANE + "a*x^4 + b*x^2*y^2 + c*y^4") == [
        "a = 16*c, b = 12*c: parabolic",
        "b = 0: cartesian",
        "b = 12*a, c = 16*a: parabolic",
        "b = 2*a, c = a: polar",
        "b = 6*a, c = a: cartesian",
    ]


def test_the_general_quartic_holds_the_turned_members():
    cases = NaturalHamiltonian(PLANE + "a*x^4 + b*x^3*y + c*x^2*y^2 + d*x*y^3 + f*y^4").separable_cases()
    assert cases.is_complete() and len(cases) == 3
    x, y = SR.symbol("x"), SR.symbol("y")
    u, v = 2 * x + y, 2 * y - x
    for middle, last, expected in ((0, 5, ["cartesian"]), (12, 16, ["parabolic"]), (6, 8, [])):
        quartic = (u**4 + middle * u**2 * v**2 + last * v**4).expand()
        values = {name: quartic.coefficient(x, 4 - k).coefficient(y, k) for k, name in enumerate("abcdf")}
        assert [name for case in cases if case.holds_at(values) for name in case.web_names()] == expected


def test_special_values_may_be_algebraic_numbers():
    cases = NaturalHamiltonian(PLANE + "x^2*y + (b^2 - 1)*y^3 + x^2 + 3*y^2").separable_cases()
    assert sorted(map(str, cases)) == ["b = -sqrt(3): parabolic", "b = sqrt(3): parabolic"]
    assert [case.holds_at({"b": SR(3).sqrt()}) for case in cases].count(True) == 1
    assert len(listing(PLANE + "x^2*y + (b^3 - b)*y^3 + x^2 + 3*y^2")) == 1


def test_conjugates_of_a_number_in_the_hamiltonian_are_told_apart():
    assert listing(PLANE + "sqrt(2)*x^2*y + b*y^3 + x^2 + 3*y^2") == ["b = 2*sqrt(2): parabolic"]


def test_components_without_real_points_are_left_out():
    assert listing(PLANE + "x^2*y + (3 + b^2)*y^3 + x^2 + 3*y^2") == []
    assert listing(PLANE + "x^2*y + (2 + a^2 + b^2)*y^3 + x^2 + 3*y^2") == ["a = 0, b = 0: parabolic"]


def test_degenerate_undefined_and_excluded_values_are_left_out():
    assert listing("p_x^2 + m*p_y^2 + x^2*y + x*y^4") == []
    assert listing(PLANE + "a*x^3*y + x^4/a") == []
    assert listing(PLANE + "x^4 + b*x^2*y^2 + y^4", domain="b > 1") == ["b = 2: polar", "b = 6: cartesian"]
    (case,) = NaturalHamiltonian("p_x^2/m + p_y^2 + x^4").separable_cases()
    assert case.conditions() == [] and case.holds_at({"m": 2}) and not case.holds_at({"m": 0})


def test_a_parameter_in_a_denominator():
    assert listing(PLANE + "1/(1 + x^2 + b*y^2)^2") == ["b = 0: cartesian", "b = 1: polar"]


def test_splitting_goes_on_inside_the_recursion():
    text = SPACE + "z^3 + x^4 + b*x^2*y^2 + y^4"
    assert NaturalHamiltonian(text).l_tensors().dimension() == 2
    assert listing(text) == ["b = 0: cartesian", "b = 2: circular cylindrical", "b = 6: cartesian"]


def test_a_larger_space_is_not_yet_separation():
    assert listing(SPACE + "x^2*y - y^3/3 + z^4 + b*z*x") == []


def test_a_parameter_of_a_curved_metric():
    assert listing("(p_x^2 + p_y^2)/(1 + x^4 + b*x^2*y^2 + y^4)") == [
        "b = 0: Liouville",
        "b = 2: surface of revolution",
        "b = 6: Liouville",
    ]


def test_the_list_agrees_with_the_verdict_on_a_grid():
    text = PLANE + "a*x^2*y + b*y^3 + c*x^3 + x^2 + y^2"
    cases = NaturalHamiltonian(text).separable_cases()
    for values in itertools.product((0, 1, 3), (0, 1, 2), (0, 1)):
        member = NaturalHamiltonian(PLANE + "{}*x^2*y + {}*y^3 + {}*x^3 + x^2 + y^2".format(*values))
        covered = any(case.holds_at(dict(zip("abc", values))) for case in cases)
        assert covered == (member.separate().verdict() == "separable"), values


def test_inequalities_are_stated_and_their_boundary_is_searched():
    assert listing("(p_x^2 + a*p_y^2)/2 + x*y") == ["a > 0: cartesian"]
    family = NaturalHamiltonian("(p_x^2 - p_y^2)/2 + a*(x^2 + y^2) + b*x*y")
    cases = family.separable_cases(orthogonal=True)
    assert [str(case.conditions()) for case in cases] == ["[4*a^2 - b^2 > 0]", "[a == 0, b == 0]"]
    assert cases.is_complete() and not any(case.holds_at({"a": 1, "b": 2}) for case in cases)
    # On the boundary the potential is a function of one null coordinate.
    cases = family.separable_cases()
    assert sorted(str(case.conditions()) for case in cases) == ["[4*a^2 - b^2 > 0]", "[b == -2*a]", "[b == 2*a]"]
    assert cases.is_complete()
    assert [str(case.conditions()) for case in cases if case.holds_at({"a": 1, "b": 2})] == ["[b == 2*a]"]


def test_inequalities_are_stated_in_five_dimensions():
    text = "p1^2 + a*p2^2 + p3^2 + p4^2 + p5^2 + q1*q2 + q3^4 + q4^4 + q5^4"
    assert [str(case.conditions()) for case in NaturalHamiltonian(text).separable_cases(orthogonal=True)] == ["[a > 0]"]


def test_a_corner_of_a_closed_domain_is_searched():
    text = PLANE + "x^4 + y^4 + (a + b)*x^3*y"
    assert listing(text, domain=["a >= 0", "b >= 0"]) == ["a = 0, b = 0: cartesian"]
    assert listing(text, domain=["a >= 0", "b > 0"]) == []
    assert listing(PLANE + "x^4 + y^4 + (a - 1)*x^3*y", ["a"], domain="a^2 <= 1") == ["a = 1: cartesian"]
    assert listing(PLANE + "x^4 + b*x + (a - 1)*x^3*y^3", domain="a^2 + b^2 <= 1") == ["a = 1, b = 0: cartesian"]


def test_a_closed_inequality_keeps_its_boundary():
    assert listing(PLANE + "a*x*y^3 + x^4", domain="a >= 0") == ["a = 0: cartesian"]
    assert listing(PLANE + "a*x*y^3 + x^4", domain="a > 0") == []


def test_unlisted_parameters_stay_generic():
    assert listing(PLANE + "A*x^2 + y^2 + a*x^2*y + b*y^3", ["b"]) == ["b = 2*a: parabolic"]


def test_subcases_find_the_superintegrable_members():
    cases = NaturalHamiltonian(PLANE + "x^2 + b*y^2 + c/x^2").separable_cases(subcases=True)
    found = {str(case.conditions()): case.l_dimension() for case in cases}
    assert found == {"[]": 2, "[b == 1]": 3, "[b == 4]": 3, "[b == 1, c == 0]": 4, "[b == (1/4), c == 0]": 3}


def test_an_undecided_member_makes_the_list_incomplete():
    family = NaturalHamiltonian("(p_x^2 + p_y^2 + p_z^2)/(1 + x^2 + y^4 + z^6 + b*x*y*z)")
    cases = family.separable_cases(orthogonal=True)
    assert not cases.is_complete() and "undecided" in str(cases)
    assert [str(case.conditions()) for case in cases] == ["[b == 0]"]
    cases = family.separable_cases()  # the count of the integrals settles it
    assert cases.is_complete() and [str(case.conditions()) for case in cases] == ["[b == 0]"]


@pytest.mark.parametrize(
    ("potential", "expected"),
    [
        ("exp(k*x) + y^4 + b*x*y^2", ["b = 0: cartesian"]),
        ("x^a + 2*x^2*y^2 + y^4", ["a = 4: polar"]),
        ("exp(x + y) + exp(x + k*y)", ["k = -1: cartesian", "k = 1: cartesian"]),
        ("log(1 + x^2 + b*y^2)", ["b = 0: cartesian", "b = 1: polar"]),
    ],
)
def test_a_parameter_inside_a_function_of_the_coordinates(potential, expected):
    assert listing(PLANE + potential) == expected


def test_a_parameter_inside_a_constant_stays_generic_and_is_named():
    cases = NaturalHamiltonian(PLANE + "exp(k)*x^2*y + b*y^3 + x^2").separable_cases()
    assert [str(case.conditions()) for case in cases] == ["[b == 2*e^k]"]
    assert not cases.is_complete() and "k was kept generic" in cases.reason()


def test_a_parameter_inside_a_function_on_a_fibre():
    assert listing(SPACE + "exp(k*x) + x*y*(k - 1) + y^4 + z^4") == ["k = 1: cartesian"]


def test_a_deformation_that_keeps_the_constant_of_carter():
    """A stationary metric with two ignorable coordinates. Like Kerr's, it separates in non-orthogonal ones."""
    kinetic = "r*p_r^2 + p_u^2 - (r^2 + u^2)*p_t^2 + (r - u)*p_t*p_w + (r^3 + u^3 + k*r*u)*p_w^2"
    (case,) = cases = NaturalHamiltonian(f"({kinetic})/(r + u)", domain=["r > 0", "u > 0"]).separable_cases(timeout=900)
    assert str(case.conditions()) == "[k == 0]" and case.holds_at({"k": 0}) and cases.is_complete()


def test_a_parameter_of_a_magnetic_field():
    cases = NaturalHamiltonian("((p_x + B*y)^2 + (p_y - B*x)^2)/2 + x^4 + b*x^2*y^2 + y^4").separable_cases()
    assert cases.is_complete()
    assert sorted(str(case.conditions()) for case in cases) == ["[B == 0, b == 0]", "[B == 0, b == 6]", "[b == 2]"]
    (turning,) = (case for case in loads(dumps(cases)) if case.holds_at({"B": 1, "b": 2}))
    with pytest.raises(UndecidedError):
        turning.l_dimension()


@pytest.mark.parametrize("build_system", [catalog.henon_heiles, catalog.neumann])
def test_the_general_separable_potential_separates(build_system):
    hamiltonian = build_system()
    tensor = hamiltonian.l_tensors().basis()[1]
    kinetic = hamiltonian.expr() - hamiltonian.potential()
    general = NaturalHamiltonian(
        kinetic + tensor.separable_potential(), hamiltonian.coordinates(), hamiltonian.momenta()
    )
    assert Oracle(general).is_l_tensor(tensor.matrix())
    assert general.l_tensors().dimension() == 2


def test_the_inverse_problem_needs_independent_eigenvalues():
    with pytest.raises(InputError, match="constant"):
        catalog.stark().l_tensors().basis()[1].separable_potential()


def test_roots_that_hold_parameters_give_a_complete_list():
    disc = "(p_R^2 + p_z^2 + p_phi^2/R^2)/2 - 1/sqrt(R^2 + (a + sqrt(z^2 + b^2))^2)"
    assert [case[:5] for case in listing(disc, domain=["R > 0", "z > 0", "a >= 0", "b >= 0"])] == ["a = 0", "b = 0"]
    centres = PLANE + " + ".join(f"1/sqrt((x - {c})^2 + y^2)" for c in ("0", "1", "a"))
    assert [case[:5] for case in listing(centres)] == ["a = 0", "a = 1"]


def test_a_list_at_one_energy():
    family = NaturalHamiltonian("(1 + x^2 + y^4)*(p_x^2 + p_y^2 + x^3 + y^3 + b*x*y) + c")
    cases = loads(dumps(family.separable_cases(energy="c^2")))
    assert sorted(str(case.conditions()) for case in cases) == ["[b == 0, c == 0]", "[b == 0, c == 1]"]
    assert cases.is_complete() and [case.holds_at({"b": 0, "c": 1}) for case in cases] == [False, True]
    assert "at the energy c^2" in str(cases)
    with pytest.raises(InputError, match="x is a variable"):
        family.separable_cases(energy="x")


def test_the_easy_members_are_found_when_the_proof_is_given_up(monkeypatch):
    monkeypatch.setattr(search, "PATIENCE", 0.001)
    metric = NaturalHamiltonian("ds^2 = -dt^2/(x^3 + y^3 + (b - 3)*x*y^2) + dx^2 + dy^2", domain="x > 0, y > 0")
    cases = metric.separable_cases()
    assert not cases.is_complete() and "given up" in cases.reason()
    assert [str(case.conditions()) for case in cases] == ["[b == 3]"]


def test_the_sentences_hold_their_scope():
    none = NaturalHamiltonian(PLANE + "x^3*y + x*y^2 + a*x + b*y").separable_cases(["a"])
    assert "Separable cases in a: none\n" in str(none) and none.reason() == "no real values separate, for generic b"
    single = str(NaturalHamiltonian(PLANE + "x^3*y + x").separable_cases())
    assert "complete" not in single and "There is no parameter to search, and H itself is no case." in single
