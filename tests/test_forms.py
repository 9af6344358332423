"""Numbers and formulas keep their meaning and their look on the way into the field and out of it."""

import random
from fractions import Fraction

import pytest
from test_exactness import element

from sage_lsep import NaturalHamiltonian
from sage_lsep.field.display import to_expression
from sage_lsep.field.rounding import unrounded
from sage_lsep.field.terms import evaluate, from_sage, rounded_numbers, to_sage
from sage_lsep.reading.text.syntax import parse
from sage_lsep.runtime.sage import QQ, SR, ComplexBallField, RealField, library


def test_a_double_is_the_simplest_rational_that_rounds_to_it():
    source = random.Random(0)
    for _ in range(300):
        top, bottom = source.randint(-9999, 9999), source.randint(1, 9999)
        assert unrounded(top / bottom) == unrounded(top * 0.1 / bottom * 10) == Fraction(top, bottom)
        decimal = f"{source.randrange(10 ** source.randint(1, 15))}e{source.randint(-25, 5)}"
        assert unrounded(float(decimal)) == Fraction(decimal)
    assert unrounded(1e-20 / 3) == Fraction(1, 3 * 10**20) and unrounded(RealField(200)(1) / 7) == Fraction(1, 7)


def test_rounded_numbers_are_reported_and_keep_their_relations():
    x, y, p, q = map(SR.symbol, ("x", "y", "p_x", "p_y"))
    third = RealField(53)(1) / 3
    assert rounded_numbers(x * third + y / 2) == ("0.333333333333333 as 1/3",)
    assert NaturalHamiltonian(p**2 + q**2 + x**2 * y * third + 2 * third * y**3).separate().verdict() == "separable"


@pytest.mark.parametrize(
    "text",
    [
        "sin(x/2) + cos(x)",
        "sin(x/2) + cos(x/3)",
        "y*sin(x + 1/9)^2 + cos(x)",
        "y/(2 + sin(x + 1/9))",
        "y/(2 + sin(x))",
        "y/sin(x)^2 + a*cos(x/2)",
        "exp(x) + exp(y) + exp(x - y)",
        "cosh(x) + cosh(y) + exp(x - y)",
        "y*exp(x) + cosh(x)",
        "cos(x) + cos(y) + cos(x - y)",
    ],
)
def test_typed_arguments_come_back(text):
    assert str(to_expression(element(text))) == str(to_sage(parse(text)))


@pytest.mark.parametrize(
    "text", ["sqrt(r^2)", "sqrt(3*s*r^2)", "(r^2)^s", "1/abs(r)", "abs(r)^3", "sqrt((r + 1)^2)", "sin(n*pi)"]
)
def test_global_assumptions_change_no_value(text):
    balls = ComplexBallField(100)
    point = {"r": balls(-3), "s": balls(QQ(2) / 7), "n": balls(QQ(1) / 5), "p": balls(2)}
    try:
        library.assume(SR.symbol("r") > 0)
        library.assume(SR.symbol("n"), "integer")
        built = from_sage(to_sage(parse(text)) * SR.symbol("p") + 1)
    finally:
        library.forget()
    assert evaluate(built, point, balls, {}).overlaps(evaluate(parse(f"{text}*p + 1"), point, balls, {}))
