"""Which arbitrary functions does a separation allow?"""

from typing import Any

from ...field.convert import to_element
from ...field.display import to_expression
from ...reading.natural import build_system
from ...reading.source import read_expression
from ...runtime.control import exclusive, time_limit
from ...runtime.errors import InputError
from ...separation.conditions.equations import Conditions
from ...separation.conditions.solutions import general_solution
from ..free_functions import SeparationConditions
from .topic import Topic

MOST_NEW_FUNCTIONS = 200


class FreeFunctionQuestions(Topic):
    """Conditions on arbitrary functions."""

    @exclusive
    def separation_conditions(self, energy: Any = None, timeout: Any = None) -> SeparationConditions:
        r"""
        Return the differential equations that the arbitrary functions must obey for the typed chart to separate.

        They are necessary and sufficient, in these coordinates and this gauge. Other coordinates may need less.

        INPUT:

        - ``energy`` -- a constant; ask on that one level of `H`. For a spacetime, 0 means light rays.
        - ``timeout`` -- seconds, after which ``UndecidedError`` is raised

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: NaturalHamiltonian("(p_x^2 + p_y^2)/f(x, y)").separation_conditions().general_solution()
            [f(x, y) == F1(x) + F2(y)]
        """
        context = self._context
        source = context.source
        with time_limit(timeout):
            level = None if energy is None else read_expression(energy, source.coordinates)
            if level is not None and (inside := set(level.symbols()) & {*source.coordinates, *source.momenta}):
                raise InputError(f"the energy must be a constant, and {min(inside)} is a variable")
            system = build_system(source)  # the new functions must not enter the field that other answers share
            found = Conditions(system, None if level is None else to_element(system.space.field, level))
            solution = general_solution(found, iter(context.new_names("F", count=MOST_NEW_FUNCTIONS)))
            solved = (
                None if solution is None else [to_expression(left) == to_expression(right) for left, right in solution]
            )
            sides, nonzero = (list(map(to_expression, part)) for part in (found.equations, found.dropped))
            return SeparationConditions(context, level, sides, solved, nonzero)
