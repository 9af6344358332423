"""The engine, on equations that have nothing to do with mechanics, and on the paper's own."""

import pytest
from oracle import Oracle

from sage_lsep import InputError, NaturalHamiltonian, catalog
from sage_lsep.field.display import to_expression
from sage_lsep.pde.solve import solve
from sage_lsep.pde.system import InfiniteTypeError, LinearSystem, Summand

OSCILLATOR = "p1^2 + p2^2 + q1^2 + q2^2"


def system_of(*equations, size=1):
    """Each equation lists (coefficient, unknown, derivative), in the variables x > 0 and y."""
    context = NaturalHamiltonian("p_x^2 + p_y^2 + k*x*y", domain="x > 0")._context
    rows = [[Summand(context.element(c), unknown, d) for c, unknown, d in equation] for equation in equations]
    space = context.system.space
    return LinearSystem(space.coordinates, size, rows, space.field)


@pytest.mark.parametrize("methods", [("ansatz",), ("desolve",)])
@pytest.mark.parametrize(
    "equations, dimension",
    [
        ([[("1", 0, (0, 0)), ("4", 0, ())], [("1", 0, (1,)), ("-k", 0, ())]], 2),
        ([[("x^2", 0, (0, 0)), ("-6", 0, ())], [("1", 0, (1, 1))]], 4),
        ([[("1", 0, (0,)), ("-y", 0, ())], [("1", 0, (1,)), ("x", 0, ())]], 0),
    ],
)
def test_closed_forms_meet_the_bound(equations, dimension, methods):
    system = system_of(*equations)
    solved = solve(system, methods=methods)
    assert solved.is_exact and solved.bound == len(solved.found) == dimension
    assert all(map(system.is_solved_by, solved.found))


def test_a_count_that_stands_still_is_not_trusted():
    # The obstruction is the twelfth derivative of a coefficient, and the series count one solution until then.
    system = system_of([("1", 0, (0,) * 12)], [("1", 0, (1,)), ("-x", 0, ())])
    assert solve(system).bound == 0


def test_the_rotations_of_the_plane():
    system = system_of([("1", 0, (0,))], [("1", 1, (1,))], [("1", 0, (1,)), ("1", 1, (0,))], size=2)
    found = {tuple(str(abs(to_expression(f))) for f in section) for section in solve(system).found}
    assert found == {("1", "0"), ("0", "1"), ("abs(y)", "abs(x)")}


def test_airy_functions_are_counted_but_not_claimed():
    solved = solve(system_of([("1", 0, (0, 0)), ("-x", 0, ())], [("1", 0, (1,))]), methods=("desolve",))
    assert (solved.bound, solved.is_exact, solved.found) == (2, True, [])
    assert "no closed form" in solved.reason


def test_laplace_is_not_of_finite_type():
    with pytest.raises(InfiniteTypeError):
        solve(system_of([("1", 0, (0, 0)), ("1", 0, (1, 1))]))


@pytest.mark.parametrize(
    "name, arguments",
    [
        ("henon_heiles", ()),
        ("anharmonic_oscillator", (2,)),
        ("euler_two_centres", ()),
        ("periodic_toda", (3,)),
        ("neumann", (2,)),
        ("jacobi_calogero", (3,)),
        ("elliptic_egg", (2,)),
    ],
)
def test_the_papers_route_agrees_with_the_fast_one(name, arguments):
    hamiltonian = getattr(catalog, name)(*arguments)
    spaces = hamiltonian.conditions().solve(), hamiltonian.l_tensors()
    assert spaces[0].is_complete()
    assert Oracle(hamiltonian).same_span(*([tensor.matrix() for tensor in space.basis()] for space in spaces))


def test_edited_equations():
    conditions = NaturalHamiltonian(OSCILLATOR).conditions()
    unknowns, equations = conditions.unknowns(), conditions.equations()
    assert conditions.solve().dimension() == 4
    assert conditions.solve([*equations, unknowns[0, 1] == 0]).dimension() == 2
    assert conditions.solve([*equations, unknowns[0, 0] == 0, unknowns[1, 1] == 0]).dimension() == 1
    for edited, cause in (
        ([*equations, unknowns[0, 1] ** 2 == 0], "linear"),
        ([*equations, unknowns[0, 1] == 1], "homogeneous"),
        (equations[:2], "finite type"),
        (["L1_2 = 0"], "expected equations"),
    ):
        with pytest.raises(InputError, match=cause):
            conditions.solve(edited)
