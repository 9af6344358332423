"""Signs, normal forms and points of the domain, against numerical values."""

import random

import pytest
from test_exactness import element

from sage_lsep import InputError, NaturalHamiltonian
from sage_lsep.field.convert import to_element
from sage_lsep.field.display import to_term
from sage_lsep.field.evaluation.samples import base_point
from sage_lsep.field.evaluation.signs import sign
from sage_lsep.field.terms import difference, evaluate
from sage_lsep.reading.natural import NoInteriorError
from sage_lsep.reading.text.syntax import parse, parse_inequalities
from sage_lsep.runtime.errors import SignError
from sage_lsep.runtime.sage import QQ, ComplexBallField

BALLS = ComplexBallField(300)
DOMAINS = [
    "x > 0, y > 0",
    "x < 0, y > 1",
    "x > 3, 0 < y < 1",
    "0 < x < pi, y < -2",
    "x > y, y > 0",
    "x^2 + y^2 < 1",
    "",
]
LEAVES = (
    "x y 1 2 1/3 pi sqrt(2) x^2 x*y (x-y) (x^2+y^2) sqrt(x^2+y^2) sqrt(1+x^2) (1+y^2)^(1/3) sin(x) cos(x) cos(y) "
    "sin(x/2) cos(x+1/9) exp(x) exp(x-y) cosh(y) sinh(x) arctan(x) arctan(2*x/(1+x^2)) arctan2(y,x) log(1+x^2) "
    "arccos(1/(2+x^2)) arcsin(1/(2+x^2)) cos(arctan2(y,x)/2) sin(arctan2(y,x)/2) cos(arctan(x)/3) cos(arctan(y)/2) "
    "sqrt(1/(2+x^2)) (2+sqrt(5))^(1/3) tanh(x)"
).split()


def value(term, point):
    return evaluate(term, point, BALLS, {})


def points(source, domain, count):
    sides = [difference(a, b) for a, b, _ in parse_inequalities(domain)]
    found = []
    while len(found) < count:
        point = {name: BALLS(QQ(source.randint(-(10**4), 10**4)) / source.choice([1009, 10007])) for name in "xy"}
        found += [point] * all(value(side, point).real() > 0 for side in sides)
    return found


def random_sum(source):
    leaves = source.sample(LEAVES, 3)
    terms = ["*".join(source.choices([*leaves, "1"], k=source.randint(1, 2))) for _ in range(source.randint(1, 3))]
    return " ".join(f"{source.choice('++-')} {term}" for term in terms)


def check_random_function(seed):
    """Return the proved sign, after comparing it and the normal form with the values of the typed formula."""
    source = random.Random(seed)
    text, domain = random_sum(source), source.choice(DOMAINS)
    try:
        exact = element(text, domain)
    except SignError:
        return 0
    proved, typed, shown = sign(exact), parse(text), to_term(exact)
    for position, point in enumerate(points(source, domain, 25 if proved else 3)):
        expected = value(typed, point)
        assert not expected.real() * proved < 0, (text, domain)
        assert position > 2 or (value(shown, point) - expected).contains_zero(), (text, domain)
    return proved


def test_random_signs_and_normal_forms_agree_with_values():
    assert sum(check_random_function(seed) != 0 for seed in range(50)) >= 10


@pytest.mark.parametrize(
    "text, domain",
    [
        ("1 - (x^2 + y^2)*cos(arctan2(y, x)/2)", "x > 10, 0 < y < 1"),
        ("1 - (1 + x^2)*cos(arctan(x)/3)", "x > 10"),
        ("1 - (1 + x^2)*cos(arctan(x)/2)", "x > 10"),
    ],
)
def test_a_scaled_cosine_is_not_bounded_by_one(text, domain):
    assert sign(element(text, domain)) <= 0


@pytest.mark.parametrize(
    "text, domain, expected",
    [
        ("sin(x) + cos(x)", "0 < x < 1", 1),
        ("sin(x)", "4 < x < 5", -1),
        ("cos(2*x)", "1 < x < 3/2", -1),
        ("sin(x)", "0 < x < 3.1416", 0),
        ("sin(x)", "3.14159 < x < 4", 0),
        ("cos(x)", "-1.5708 < x < 0", 0),
    ],
)
def test_the_sign_of_a_sine_needs_no_pi_in_the_domain(text, domain, expected):
    assert sign(element(text, domain)) == expected


def test_a_cosine_scaled_by_a_negative_function_keeps_its_sign():
    field = element("arccos(1/x) + pi", "x < -1").field
    assert sign(to_element(field, parse("cos(arccos(1/x)/2)"))) >= 0


@pytest.mark.parametrize(
    "domain",
    [
        "6371 < x < 6372",
        "1 < x < 1 + 1/10^30",
        "6371^2 < x^2 + y^2 < 6371.001^2",
        "x > 50, x^2 < y < x^2 + 1/10^9",
        "1000 < x*y < 1000.001, 5 < x - y < 5.001",
        "(x - 100)^2 + (y + 37)^2 < 1/10^8",
        "500 < x*exp(y) < 500.01, x < y < x + 0.001",
        "a > 10^12, a < x < a + 1/10^6",
    ],
)
def test_narrow_domains_are_entered(domain):
    field = element("x", domain).field
    assert all(base_point(field).nearby(shift).sign(fact) > 0 for shift in range(8) for fact in field.facts)


def test_kepler_separates_in_a_thin_shell():
    shell = NaturalHamiltonian("p_r^2 + p_phi^2/r^2 - 1/r", domain=["r > 6371", "r < 6372"])
    assert shell.separate().verdict() == "separable"


def test_a_domain_that_is_only_not_found_is_not_called_empty(monkeypatch):
    monkeypatch.setattr("sage_lsep.field.evaluation.samples.domain_point", lambda field, seed: None)
    with pytest.raises(InputError, match="no point was found") as raised:
        NaturalHamiltonian("p_x^2 + p_y^2", domain=["x > 1"])
    assert "empty" not in str(raised.value)


def test_a_corner_of_a_closed_domain_is_built():
    corner = NaturalHamiltonian("p_x^2 + p_y^2 + x^4 + y^4 + (sqrt(0) + 0^2)*x^3*y", domain=["0 >= 0", "x >= 0"])
    assert corner.separate().verdict() == "separable"
    with pytest.raises(NoInteriorError) as raised:
        NaturalHamiltonian("p_x^2 + p_y^2 + b*x^3*y", domain=["-b >= 0", "b >= 0"])
    assert [term.symbols() for term in raised.value.boundaries] == [["b"], ["b"]]
