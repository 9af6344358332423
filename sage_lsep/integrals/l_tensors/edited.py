"""The paper's route: the equations that were extracted from the forms, or a user's own, are read and solved."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from ...field.convert import to_element
from ...field.evaluation.samples import is_nonzero
from ...field.linear import flatten, identity
from ...field.terms import Term, from_sage
from ...geometry.manifolds import ExpressionCache
from ...geometry.space import Space
from ...pde.system import Equation, InfiniteTypeError, LinearSystem, Summand, collected
from ...runtime.control import counted
from ...runtime.errors import InputError
from ...runtime.sage import Expression, add_vararg, mul_vararg
from .routes import as_solutions, hints
from .solutions import Solutions
from .stages import Staged, solve_in_stages

FREE = -1  # in place of an unknown, for a term that has none


class EquationReader:
    """Sage's equations as linear ones. Thousands of them share a few factors, so each factor is converted once."""

    def __init__(self, space: Space) -> None:
        self.space, self.field, n = space, space.field, space.dimension
        self.unknowns = {f"L{i + 1}_{j + 1}": i * n + j for i in range(n) for j in range(n)}
        self._factor = ExpressionCache(self._new_factor)

    def _has_unknown(self, term: Term) -> bool:
        return any(node.head == "function" and node.data[0] in self.unknowns for node in term.walk())

    def _new_factor(self, expression: Expression) -> Equation:
        if not self._has_unknown(term := from_sage(expression)):
            return [Summand(to_element(self.field, term), FREE)]
        if term.head != "function" or term.data[0] not in self.unknowns:
            raise InputError(f"the equations must be linear in the unknowns, and {term} is not")
        arguments = [to_element(self.field, arg) for arg in term.args if not self._has_unknown(arg)]
        if arguments != self.space.coordinates or len(arguments) < len(term.args):
            raise InputError(f"the arguments of an unknown must be the coordinates, unlike those of {term}")
        return [Summand(self.field.one, self.unknowns[term.data[0]], tuple(term.data[1]))]

    def _linear(self, expression: Expression) -> Equation:
        """A sum of coefficients times derivatives of the unknowns."""
        if expression.operator() is add_vararg:
            return collected(summand for part in expression.operands() for summand in self._linear(part))
        if expression.operator() is not mul_vararg:
            return self._factor(expression)
        parts = sorted(map(self._linear, expression.operands()), key=_holds_unknown)
        if _holds_unknown(parts[-2]):
            raise InputError(f"the equations must be linear in the unknowns, and {expression} is not")
        factor = self.field.product(part[0].coefficient if part else self.field.zero for part in parts[:-1])
        return [s._replace(coefficient=s.coefficient * factor) for s in parts[-1]]

    def equation(self, equation: Expression) -> Equation:
        """Return the difference of the sides."""
        row = [summand for summand in self._linear(equation.lhs() - equation.rhs()) if is_nonzero(summand.coefficient)]
        if any(summand.unknown == FREE for summand in row):
            raise InputError(
                f"the equations must be linear and homogeneous, and {equation} has a term without an unknown"
            )
        return row


def _holds_unknown(equation: Equation) -> bool:
    return any(summand.unknown != FREE for summand in equation)


def solve_equations(
    space: Space, equations: Sequence[Expression], geodesic: Collection[int] = ()
) -> tuple[Solutions, Staged]:
    """Return the solutions ``L^i_j`` of equations in the functions ``L1_1, L1_2, ...``, and how they were found.

    The first stage takes the equations at the positions ``geodesic``, and those with constant coefficients.
    """
    field, n, reader = space.field, space.dimension, EquationReader(space)
    rows = list(map(reader.equation, counted(equations, "reading the equations")))
    simplest = {*geodesic, *(k for k, row in enumerate(rows) if all(s.coefficient.is_rational() for s in row))}
    system, unit = LinearSystem(space.coordinates, n * n, rows, field, hints(space)), flatten(identity(field, n))
    known = [unit] * system.is_solved_by(unit)
    try:
        staged = solve_in_stages(system, simplest, known)
    except InfiniteTypeError as error:
        raise InputError(f"the equations are not of finite type: {error}") from None
    bound = len(staged.found) if staged.is_complete else staged.solved.bound
    solutions = as_solutions(system, replace(staged.solved, bound=bound, found=staged.found), bool(known))
    solutions.divisors = staged.divisors
    return solutions, staged
