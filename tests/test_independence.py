"""What a proof takes to be independent or not zero is proved, stated, or left undecided."""

import pytest
from test_exactness import element

from sage_lsep import InputError, NaturalHamiltonian, UndecidedError
from sage_lsep.field.evaluation.numbers import SAMPLE_PRIMES
from sage_lsep.field.genericity import independence_conditions
from sage_lsep.field.linear import independent_over_constants, relations
from sage_lsep.field.polynomials import constant_part
from sage_lsep.runtime.sage import QQ, SR

PLANE = "p_x^2 + p_y^2 + "
ZERO, STRIP = "(arcsin(sin(x)) - x)", "-pi/2 < x < pi/2"  # an identity that the normal form does not know


@pytest.mark.parametrize(
    "identity, domain",
    [
        ("arcsin(x) + arccos(x) - pi/2", ""),
        ("arctan(1) - pi/4", ""),
        ("4*arctan(1/5) - arctan(1/239) - pi/4", ""),
        ("arccos(1) + arccos(-1) + arcsin(1/2) + arctan2(0, -1) - 13*pi/6", ""),
        ("arctan(x) + arctan(1/x) + pi/2", "x < 0"),
        ("arctan2(y, x) - arctan(y/x) - pi", "x < 0, y > 0"),
        ("arctan(x) - arcsin(x/sqrt(1 + x^2))", ""),
        ("U(arcsin(x)) - U(pi/2 - arccos(x))", ""),
        ("(7 + 5*sqrt(2))^(1/3) - 1 - sqrt(2)", ""),
        ("sqrt(2 + sqrt(3)) - (sqrt(6) + sqrt(2))/2", ""),
        ("(2^(1/3) - 1)^(1/3) - (1/9)^(1/3) + (2/9)^(1/3) - (4/9)^(1/3)", ""),
        ("sqrt(10007*10009) - sqrt(10007)*sqrt(10009)", ""),
        ("cos(pi/5) - cos(pi/15)*(4*cos(pi/15)^2 - 3)", ""),
        ("8*sin(pi/7)*sin(2*pi/7)*sin(3*pi/7) - sqrt(7)", ""),
    ],
)
def test_angles_and_algebraic_numbers_are_decided(identity, domain):
    assert not element(identity, domain)


def test_a_sum_of_angles_that_jumps_is_no_constant():
    assert not element("arctan(x) + arctan(1/x)").is_constant()


@pytest.mark.parametrize(
    "potential",
    [f"x*y*(U({ZERO} + x) - U(x))", f"x*y^3*(U({ZERO}) - U(0))", f"x*y^3*{ZERO}", f"(1 + {ZERO})*x^2*y + 2*y^3"],
)
def test_an_unknown_identity_never_gives_a_no(potential):
    assert NaturalHamiltonian(PLANE + potential, domain=[STRIP]).separate(timeout=3).verdict() != "not separable"


def test_different_arguments_of_an_arbitrary_function_are_independent():
    assert NaturalHamiltonian(PLANE + "x*y*(U(x) - U(2*x))").separate().verdict() == "not separable"


@pytest.mark.parametrize("divisor", [ZERO, "(arcsin(x) + arccos(x) - pi/2)", f"sin{ZERO}", f"(U{ZERO} - U(0))"])
def test_a_divisor_that_is_really_zero_is_refused(divisor):
    with pytest.raises(InputError, match=r"told from zero|undefined"):
        NaturalHamiltonian(f"{PLANE}1/{divisor}", domain=[STRIP])


def test_a_constant_in_disguise_is_not_taken_to_vary():
    constant = element(f"2 + {ZERO}", STRIP)
    one, x = constant.field.one, constant.field.coordinates[0]
    with pytest.raises(UndecidedError):
        constant_part([constant * x, -constant - x, one])
    with pytest.raises(UndecidedError):
        independent_over_constants([[one], [constant]])
    with pytest.raises(UndecidedError):
        independence_conditions([constant, x])
    assert constant_part([constant * x, one]) == [one]


def test_an_unlucky_prime_hides_no_relation():
    x = element("x")
    powers = [[x**k] for k in range(30)]
    assert len(relations([*powers, [1 + x * SAMPLE_PRIMES[-1]]])) == 1


@pytest.mark.parametrize(
    "potential, special",
    [
        ("x^a + 2*x^2*y^2 + y^4", {"a": 4}),
        ("y*(sin(a*x) - sin(x))", {"a": 1}),
        ("y*(sin(a*x) + 2*sin(x)*cos(x))", {"a": -2}),
        ("y*(exp(a*x) - exp(b*x))", {"a": 3, "b": 3}),
        ("y*(2*cosh(a*x) - exp(x) - exp(-x))", {"a": -1}),
        ("y*(x^a - sqrt(x))", {"a": "1/2"}),
        ("y*((1 + x^2)^a - x^2 - 1)", {"a": 1}),
        ("y*(a^x - 2^x)", {"a": 2}),
        ("y*(sqrt(x^2 + a) - sqrt(x^2 + 5))", {"a": 5}),
        ("y*(log(x + a) - log(x))", {"a": 0}),
        ("y*(arctan(a*x) + arctan(x))", {"a": -1}),
        ("y*(U(a*x) - U(x))", {"a": 1}),
        ("(x^2 + y^2)*cos(a*arctan(y/x)) + x^4", {"a": 2}),
    ],
)
def test_special_values_inside_functions_are_stated(potential, special):
    conditions = NaturalHamiltonian(PLANE + potential).l_tensors().nonzero_conditions()

    def fails_at(values):
        return any(c.lhs().subs({SR.symbol(k): QQ(v) for k, v in values.items()}).is_zero() for c in conditions)

    assert fails_at(special) and not fails_at({"a": "17/13", "b": "5/19"})


def test_conditions_that_cannot_be_stated_are_undecided():
    with pytest.raises(UndecidedError, match="independent"):
        independence_conditions([element("exp(sin(a*x)) - exp(sin(x))")])
    assert independence_conditions([element("a*sqrt(sqrt(x^2 + y^2) + x) + x")]) == []
