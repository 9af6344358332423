"""The engine, on equations that have nothing to do with mechanics, and on the paper's own."""

import pytest
from oracle import Oracle

from sage_lsep import InputError, NaturalHamiltonian, catalog
from sage_lsep.field.display import to_expression
from sage_lsep.field.kinds.unknown import definitions
from sage_lsep.pde.ansatz.terms import Ansatz
from sage_lsep.pde.ansatz.weights import _Interpolation
from sage_lsep.pde.solve import _Search, solve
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


MATHIEU = [("1", 0, (0, 0)), ("k + cos(x)", 0, ())], [("1", 0, (1,))]


def test_without_leave_to_define_functions_they_are_counted_but_not_claimed():
    solved = solve(system_of(*MATHIEU), methods=("desolve",))
    assert (solved.bound, solved.is_exact, solved.found) == (2, True, [])
    assert "no closed form" in solved.reason


@pytest.mark.parametrize(
    "equations, dimension, defined",
    [
        (MATHIEU, 2, 2),
        ([[("1", 0, (0, 0)), ("-exp(cos(x))", 0, (0,))], [("1", 0, (1, 1))]], 4, 2),
        ([[("1", 0, (0, 0)), ("k + cos(x)", 0, ())], [("1", 0, (1, 1)), ("1 + exp(y^2)", 0, ())]], 4, 4),
    ],
)
def test_solutions_without_a_closed_form_define_functions(equations, dimension, defined):
    system = system_of(*equations)
    solved = solve(system, methods=("define",))
    assert solved.bound == len(solved.found) == dimension and all(map(system.is_solved_by, solved.found))
    assert len(definitions([f for (f,) in solved.found])) == defined


@pytest.mark.parametrize(
    "solution",
    [
        "(x^7*y + 3*y^2 + k)/((x + y)^3*(x - k*y^2))",
        "(x + 1234567*y/7654321)/sqrt(1 + x^2 + k*y^4)",
        "(exp(3*x) + k^2*y^5*sin(y))/(exp(x) + y)^2",
    ],
)
def test_poles_and_roots_are_read_along_lines(solution):
    # The hints hold only the poles, so that no product of them is the solution.
    context = NaturalHamiltonian(f"p_x^2 + p_y^2 + k*({solution})", domain="x > 0")._context
    space, f = context.system.space, context.element(solution)
    field, square = space.field, f**2
    rows = [[Summand(square * 2, 0, (k,)), Summand(-square.diff(x), 0)] for k, x in enumerate(space.coordinates)]
    search = _Search(LinearSystem(space.coordinates, 1, rows, field, [square.denominator().inverse()], 1), 0, id)
    search.fit()
    ((found,),) = search.sections
    assert not any((found / f).diff(x) for x in space.coordinates)


def test_weights_are_interpolated_in_the_constants_and_lifted():
    wanted = "(k^2 + 1)*x^2 + 1234567*k*x*y/7654321 + (k - 3)*sqrt(2)*y^3"
    context = NaturalHamiltonian(f"p_x^2 + p_y^2 + {wanted}")._context
    space, f = context.system.space, context.element(wanted)
    rows = [[Summand(f, 0, (k,)), Summand(-f.diff(x), 0)] for k, x in enumerate(space.coordinates)]
    ansatz = Ansatz(LinearSystem(space.coordinates, 1, rows, space.field))
    x, y = map(ansatz.position, space.coordinates)
    products = [((x, 2),), ((x, 1), (y, 1)), ((y, 3),)]
    (weights,) = _Interpolation(ansatz, [(0, product) for product in products]).lifts()
    assert (space.field.dot(weights, map(ansatz.element, products)) / f).is_constant()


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
