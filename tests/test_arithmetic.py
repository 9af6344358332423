"""The arithmetic of the field: short forms agree with normal forms, and the kernels with Sage."""

import operator
import random

import numpy
import pytest

from sage_lsep.field.convert import Substitution, read_into_field, to_element
from sage_lsep.field.display import to_expression, to_term
from sage_lsep.field.elements import Field
from sage_lsep.field.evaluation.numbers import PRIMES, Residues
from sage_lsep.field.evaluation.samples import base_point
from sage_lsep.field.evaluation.signs import sign
from sage_lsep.field.linear import by_monomials, inverse, multiply, relations
from sage_lsep.field.unexpanded import Unexpanded
from sage_lsep.reading.text.syntax import parse

TWO_CENTRES = "(1 + 2/sqrt(x^2 + (y - 1)^2) + 3/sqrt(x^2 + (y + 1)^2))"
WAVES = "(7 + 2*sin(x) + x*sin(y) + 3*sin(x)*sin(y)*cos(y))"


def read(*texts):
    return read_into_field(lambda: Field(["x", "y"]), lambda f: [to_element(f, parse(t), False) for t in texts])


@pytest.mark.parametrize("divisor", [TWO_CENTRES, WAVES])
def test_arithmetic_agrees_with_the_normal_form(divisor):
    pool = read(f"1/{divisor}", f"x/{divisor}^2", divisor, "x/y", f"y + x*{divisor}")
    x, y = pool[0].field.coordinates
    assert isinstance(pool[0], Unexpanded) and isinstance(pool[1], Unexpanded)
    source = random.Random(1)
    for _ in range(12):
        a, b, combine = source.choice(pool), source.choice(pool), source.choice([operator.sub, operator.mul])
        assert combine(a, b).fraction() == combine(a.expanded(), b.expanded()).fraction()
    assert pool[0].diff(x).fraction() == pool[0].expanded().diff(x).fraction()
    assert pool[1].diff(x).diff(y) == pool[1].diff(y).diff(x)
    assert pool[1] == pool[1].expanded() and pool[1] != pool[0]
    assert base_point(x.field)(pool[1]).overlaps(base_point(x.field)(pool[1].expanded()))


@pytest.mark.parametrize("divisor", [TWO_CENTRES, WAVES])
def test_a_divisor_cancels_although_the_relations_have_hidden_it(divisor):
    cube, reciprocal, u = read(f"{divisor}^3", f"1/{divisor}^2", divisor)
    x, y = u.field.coordinates
    assert (cube * reciprocal / u).is_rational()
    assert (reciprocal.expanded().inverse() * reciprocal).is_rational()
    assert not (cube * reciprocal - u + y).depends_on(x)
    rows = [[u, x], [y, reciprocal]]
    assert multiply(rows, inverse(rows)) == [[1, 0], [0, 1]]
    assert relations([[reciprocal], [1 / u], [(u + 2) * reciprocal]]) == [[-2, -1, 1]]


def test_signs_formulas_and_substitutions_need_no_conjugates():
    (f,) = read(f"(k + x^2)/{TWO_CENTRES}^4")
    field, (x, y) = f.field, f.field.coordinates
    k = field.symbol("k")
    constant, slope = (by_monomials(f, k.support())[key] for key in ((), ((k.generators()[0].index, 1),)))
    assert sign(slope) == 1 and constant == slope * x**2
    assert Substitution([(k, y)])(f) == slope * y + constant
    assert len(str(to_expression(f))) < 300 and to_element(field, to_term(f)) == f
    assert f._expanded is None


@pytest.mark.parametrize(
    "text",
    ["(x*y^2 + y + 1)/(y^2*(x - y)^3)", "1/y^3 + x/y", "(x + exp(x))/(exp(2*x)*(1 + exp(x)))", "sin(x)/(1 - cos(x))"],
)
def test_a_derivative_is_in_lowest_terms(text):
    (f,) = read(text)
    x, top, bottom = f.field.coordinates[0], f.numerator(), f.denominator()
    assert f.diff(x).fraction() == ((top.diff(x) * bottom - top * bottom.diff(x)) / bottom**2).fraction()


def test_the_modular_echelon_form_is_that_of_sage():
    numbers, source = Residues(PRIMES[0]), numpy.random.default_rng(0)
    for height, width, rank in ((1, 1, 1), (5, 9, 3), (40, 30, 30), (90, 120, 47), (1100, 8, 5)):
        left, right = (source.integers(0, numbers.prime, shape) for shape in ((height, rank), (rank, width)))
        rows = numbers.product(left, right * (source.random(right.shape) < 0.6))
        pivots, reduced = numbers.echelon(rows)
        expected = numbers.to_sage(rows).echelon_form()
        assert tuple(pivots) == expected.pivots() and numbers.to_sage(reduced) == expected


def test_a_lattice_gets_a_true_basis_and_a_root_shows_its_constant():
    (waves,) = read("cosh(x - y) + cosh(x + y) + cosh(x)")
    assert [str(to_expression(g.args[0])) for g in waves.generators() if g.is_cosine] == ["x", "y"]
    first, second = read("sqrt(sqrt(x^4 + k^2 + 1) + x^2)", "sqrt(sqrt(x^4 + k^2 + 1) - x^2)")
    assert (first * second).is_constant()
