"""The paper's route: the equations that were extracted from the forms, or a user's own, go to the engine."""

from ...field.convert import to_element
from ...field.evaluation.samples import is_nonzero
from ...field.linear import flatten, identity
from ...field.terms import Term
from ...geometry.space import Space
from ...pde import solve as engine
from ...pde.system import Equation, InfiniteTypeError, LinearSystem, Summand, collected
from ...runtime.control import counted
from ...runtime.errors import InputError
from .routes import as_solutions, hints
from .solutions import Solutions

FREE = -1  # in place of an unknown, for a term that has none


def _linear(term: Term, space: Space, unknowns: dict[str, int]) -> Equation:
    """Return a term as a sum of coefficients times derivatives of the unknowns."""
    field = space.field

    def has_unknown(part: Term) -> bool:
        return any(node.head == "function" and node.data[0] in unknowns for node in part.walk())

    if not has_unknown(term):
        return [Summand(to_element(field, term), FREE)]
    if term.head == "add":
        return [summand for arg in term.args for summand in _linear(arg, space, unknowns)]
    if term.head == "mul" and len(inner := [arg for arg in term.args if has_unknown(arg)]) == 1:
        factor = field.product(to_element(field, arg) for arg in term.args if arg is not inner[0])
        return [s._replace(coefficient=s.coefficient * factor) for s in _linear(inner[0], space, unknowns)]
    if term.head != "function" or term.data[0] not in unknowns:
        raise InputError(f"the equations must be linear in the unknowns, and {term} is not")
    if any(map(has_unknown, term.args)) or [to_element(field, arg) for arg in term.args] != space.coordinates:
        raise InputError(f"the arguments of an unknown must be the coordinates, unlike those of {term}")
    return [Summand(field.one, unknowns[term.data[0]], tuple(term.data[1]))]


def solve_equations(space: Space, equations: list[Term]) -> Solutions:
    """Return the solutions ``L^i_j`` of equations in the functions ``L1_1, L1_2, ...``."""
    field, n = space.field, space.dimension
    unknowns = {f"L{i + 1}_{j + 1}": i * n + j for i in range(n) for j in range(n)}
    rows = []
    for term in counted(equations, "reading the equations"):
        row = [summand for summand in collected(_linear(term, space, unknowns)) if is_nonzero(summand.coefficient)]
        if any(summand.unknown == FREE for summand in row):
            raise InputError(
                f"the equations must be linear and homogeneous, and {term} = 0 has a term without an unknown"
            )
        rows.append(row)
    system, unit = LinearSystem(space.coordinates, n * n, rows, field, hints(space)), flatten(identity(field, n))
    known = [unit] * system.is_solved_by(unit)
    try:
        solved = engine.solve(system, len(known), lambda: known, ("desolve", "ansatz"))
    except InfiniteTypeError as error:
        raise InputError(f"the equations are not of finite type: {error}") from None
    return as_solutions(system, solved, bool(known))
