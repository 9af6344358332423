"""The conditions on arbitrary functions, against examples that do and do not obey them."""

import pickle

import pytest

from sage_lsep import InputError, NaturalHamiltonian, UndecidedError

KERR = (
    "ds^2 = -(1 - 2*m*r/S)*dt^2 - 4*a*m*r*sin(theta)^2/S*dt*dphi + S/(r^2 - 2*m*r + a^2)*dr^2 + S*dtheta^2"
    " + (r^2 + a^2 + 2*m*r*a^2*sin(theta)^2/S)*sin(theta)^2*dphi^2, where S = r^2 + a^2*cos(theta)^2, m = M(r, theta)"
)


@pytest.mark.parametrize(
    ("text", "energy", "count", "solution"),
    [
        (KERR, None, 1, "[M(r, theta) == F1(r)]"),
        (KERR, 0, 1, "[M(r, theta) == F1(r)]"),
        ("p_r^2 + (p_phi - A(r, z))^2/r^2 + p_z^2", None, 1, "[A(r, z) == F1(r)]"),
        ("exp(-2*f(x, y))*(p_x^2 + p_y^2)", None, 1, "[e^(2*f(x, y)) == F1(x) + F2(y)]"),
        ("exp(-2*f(x, y))*(p_x^2 + p_y^2)", 0, 0, "[]"),
        ("p_x^2 + p_y^2 + x*y + V(x, y)", None, 1, "[V(x, y) == -x*y + F1(x) + F2(y)]"),
    ],
)
def test_general_solutions(text, energy, count, solution):
    conditions = NaturalHamiltonian(text).separation_conditions(energy)
    assert len(conditions) == count and str(conditions.general_solution()) == solution
    assert str(pickle.loads(pickle.dumps(conditions))) == str(conditions) and conditions._latex_()


def test_one_of_two_families_is_not_the_general_solution():
    conditions = NaturalHamiltonian("p_x^2 + p_y^2 + f(x)*g(y)").separation_conditions()
    assert str(list(conditions)) == "[diff(f(x), x)*diff(g(y), y) == 0]"
    with pytest.raises(UndecidedError, match="not found"):
        conditions.general_solution()


def test_a_chart_that_never_separates_says_for_which_parameters():
    system = NaturalHamiltonian("p_x^2 + p_y^2 + f(x) + a*x*y")
    conditions = system.separation_conditions()
    assert str(list(conditions)) == "[1 == 0]" and "a != 0" in str(conditions)
    with pytest.raises(InputError, match="constant"):
        system.separation_conditions("x")
