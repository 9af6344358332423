"""Functions defined by equations: their derivatives, their values, and the relations that they can hide."""

import pytest

from sage_lsep import NaturalHamiltonian
from sage_lsep.field.convert import to_element
from sage_lsep.field.elements import Field
from sage_lsep.field.evaluation.independence import are_independent
from sage_lsep.field.evaluation.samples import base_point, is_nonzero
from sage_lsep.field.kinds.unknown import definitions, fundamental_solutions, linear_solutions, quadrature
from sage_lsep.field.linear import determinant, prove_independent
from sage_lsep.reading.text.syntax import parse
from sage_lsep.runtime.errors import InputError, UndecidedError


def potential(text, equations):
    system = NaturalHamiltonian(f"(p_x^2 + p_y^2)/2 + {text}, where {equations}")._context.system
    return system.space.field.sum(system.potential)


@pytest.mark.parametrize(
    ("text", "equations"),
    [
        ("f(x + 1) + f(x - 1) - 2*cos(1)*f(x)", "f''(s) = -f(s)"),
        ("f(x)^2 + f'(x)^2/k - f(y)^2 - f'(y)^2/k", "f''(s) = -k*f(s)"),
        ("f(x)^2 - x - f(y)^2 + y", "f'(s) = 1/(2*f(s))"),
        ("f(x) - f(y) - exp(x) + exp(y)", "f'(s) = exp(s)"),
    ],
)
def test_a_law_between_two_arguments_is_met_by_the_values(text, equations):
    hidden = potential(text, equations)
    assert hidden and not are_independent(hidden.support())
    value = base_point(hidden.field)(hidden)
    assert value.contains_zero() and value.rad() < 1e-20
    assert is_nonzero(hidden + hidden.field.coordinates[0] / 10**15)


def test_higher_derivatives_follow_from_the_equations():
    assert not potential("f'''(2*x + y) + f'(2*x + y)", "f''(s) = -f(s)")
    assert not potential(
        "diff(r(x, y), x, y) - r(x, y)*(1 + x*y)", "diff(r(u, v), u) = v*r(u, v), diff(r(u, v), v) = u*r(u, v)"
    )


def test_equations_that_contradict_each_other_are_refused():
    with pytest.raises(InputError, match="not compatible"):
        potential("r(x, y)", "diff(r(x, y), x) = y*r(x, y), diff(r(x, y), y) = r(x, y)")


def test_introduced_functions_list_their_equations_and_hide_no_constant():
    field = Field(["u"])
    (u,), a = field.coordinates, to_element(field, parse("A(u)"))
    first, second = linear_solutions([-a, field.zero], u)
    area = quadrature([1 / a], [u])
    assert quadrature([3 / a], [u]) == 3 * area
    assert list(map(str, definitions([first, area]))) == [
        "diff(Y1(u), u, u) == A(u)*Y1(u)",
        "diff(F1(u), u) == (1/A(u))",
    ]
    prove_independent([[first], [second], [area], [field.one]])
    wronskian = determinant(fundamental_solutions([[[field.zero, field.one], [a, field.zero]]], [u]))
    assert is_nonzero(wronskian) and not wronskian.diff(u)
    with pytest.raises(UndecidedError):
        prove_independent([[wronskian], [field.one]])


@pytest.mark.parametrize(
    "text",
    [
        "f(x)*y + x^2, where f'(x) = f(x)/x",
        "(f(x)^2 + f'(x)^2)*x*y + x^2, where f''(x) = -f(x)",
        "(r(x, y) - x*y)*x*y + x^2, where diff(r(x, y), x) = y, diff(r(x, y), y) = x",
        "(f(x) - A(x))*x*y + x^2, where f'(x) = A'(x)",
    ],
)
def test_a_hidden_constant_never_gives_a_no(text):
    assert NaturalHamiltonian("(p_x^2 + p_y^2)/2 + " + text).separate().verdict() != "not separable"
