"""The paper's two conditions, as differential forms on T*Q."""

import operator
from collections.abc import Iterable
from typing import Any

from ...field.maxima import calls
from ...integrals.l_tensors.edited import solve_equations
from ...integrals.l_tensors.solutions import Solutions
from ...integrals.l_tensors.stages import Staged
from ...printing.report import Line, line
from ...runtime import worker
from ...runtime.control import exclusive, out_of_time, time_limit
from ...runtime.errors import InputError, TimeLimitError, UndecidedError
from ...runtime.sage import Expression
from ..context import Context
from ..storage import Result, frozen_matrix, remembered
from .tensor_space import EDITED, LTensorSpace


def _as_equations(given: Any) -> list[Any]:
    items = [given] if isinstance(given, Expression) or not isinstance(given, Iterable) else list(given)
    for item in items:
        if not isinstance(item, Expression) or (item.is_relational() and item.operator() is not operator.eq):
            raise InputError(f"expected equations in unknowns(), such as unknowns()[0, 1] == 0, not {item!r}")
    return [item if item.is_relational() else item == 0 for item in items]


class Conditions(Result):
    r"""
    The conditions `d(i_{X_F} d\theta - F\, d \operatorname{tr} L) = 0` for `F = T` and `F = V`.

    The unknown functions ``L1_1, L1_2, ...`` stand for `L^i_j`.

    EXAMPLES::

        sage: from sage_lsep import catalog
        sage: conditions = catalog.anharmonic_oscillator(2).conditions()
        sage: conditions.theta()
        1-form theta on the 4-dimensional differentiable manifold T*Q
        sage: conditions.geodesic().degree(), conditions.potential().degree()
        (2, 2)
        sage: len(conditions.equations())
        13
    """

    def __init__(self, context: Context) -> None:
        super().__init__()
        self._context = context

    @remembered
    def _forms(self) -> list[Any]:
        context = self._context
        worker.prepare(calls.start)  # Maxima starts on another core while the forms are built
        kinetic = context.simplify(context.expression - context.potential)
        return context.cotangent.conditions([kinetic, context.potential], context.cotangent.unknown_entries())

    @remembered
    def _equations(self) -> list[list[Expression]]:
        """Those of the geodesic form, and those of the potential's."""
        return self._context.cotangent.coefficient_equations(self._forms()[1:])

    def _solve(self, equations: list[Expression]) -> tuple[Solutions, Staged]:
        """Solve a list of equations, of which those of the geodesic form come first."""
        context, own = self._context, {id(equation) for equation in self._equations()[0]}
        geodesic = [k for k, equation in enumerate(equations) if id(equation) in own]
        return solve_equations(context.system.space, list(map(context.cotangent.off_chart, equations)), geodesic)

    def theta(self) -> Any:
        r"""
        Return the one-form `\theta = L^i_j p_i \, dq^j`.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: conditions = catalog.henon_heiles().conditions()
            sage: conditions.theta().display()
            theta = (p1*L1_1(q1, q2) + p2*L2_1(q1, q2)) dq1 + (p1*L1_2(q1, q2) + p2*L2_2(q1, q2)) dq2
        """
        return self._forms()[0]

    def geodesic(self) -> Any:
        r"""
        Return the two-form `d(i_{X_T} d\theta - T\, d \operatorname{tr} L)`, for the kinetic energy `T`.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: conditions = catalog.henon_heiles().conditions()
            sage: conditions.geodesic().degree()
            2
        """
        return self._forms()[1]

    def potential(self) -> Any:
        r"""
        Return the two-form `d(i_{X_V} d\theta - V\, d \operatorname{tr} L)`, for the potential `V`.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: conditions = catalog.henon_heiles().conditions()
            sage: conditions.potential().degree()
            2
        """
        return self._forms()[2]

    @remembered
    def equations(self) -> list[Any]:
        r"""
        Return the distinct coefficients of the momenta in both two-forms, as equations.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: conditions = catalog.henon_heiles().conditions()
            sage: len(conditions.equations())
            13
        """
        geodesic, potential = self._equations()
        return geodesic + potential

    @remembered
    def unknowns(self) -> Any:
        r"""
        Return the matrix of the unknown functions `L^i_j`.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: catalog.henon_heiles().conditions().unknowns()
            [L1_1(q1, q2) L1_2(q1, q2)]
            [L2_1(q1, q2) L2_2(q1, q2)]
        """
        return frozen_matrix(self._context.cotangent.unknown_entries())

    @exclusive
    def solve(self, equations: Any = None, timeout: Any = None) -> LTensorSpace:
        r"""
        Return the space of solutions of :meth:`equations`, by ``desolve`` with an ansatz as the fallback.

        The equations with the simplest coefficients are solved first: those of the geodesic form, and any with
        constant coefficients. The others are linear algebra on the constants of that solution.

        INPUT:

        - ``equations`` -- another list, linear and homogeneous in :meth:`unknowns` and of finite type; its
          solutions need not be L-tensors
        - ``timeout`` -- seconds, after which the result is marked as undecided

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: conditions = NaturalHamiltonian("p1^2 + p2^2 + q1^2 + q2^2").conditions()
            sage: conditions.solve().dimension()  # long time
            4
            sage: edited = conditions.equations() + [conditions.unknowns()[0, 1] == 0]
            sage: conditions.solve(edited).dimension()
            2
        """
        context, method = self._context, "forms" if equations is None else EDITED
        if context.dimension == 1 and equations is None:
            return LTensorSpace(context, "auto")
        try:
            with time_limit(timeout):
                given = self.equations() if equations is None else _as_equations(equations)
                solutions, _ = self._solve(given)
        except TimeLimitError as error:
            return LTensorSpace._undecided(context, method, out_of_time(error))
        except UndecidedError as error:
            return LTensorSpace._undecided(context, method, str(error))
        return LTensorSpace._of(context, method, solutions, given)

    def _lines(self) -> list[Line]:
        return [
            line(f"Conditions on an L-tensor: two 2-forms on a phase space of dimension {2 * self._context.dimension}")
        ]

    def _state(self) -> list[Any]:
        return [self._context.source]

    @classmethod
    def _restore(cls, *state: Any) -> "Conditions":
        return cls(Context(state[0]))
