"""The questions of the paper: the conditions on an L-tensor, and their solutions."""

from typing import Any

from ...field.linear import flatten
from ...integrals.l_tensors.routes import METHODS
from ...runtime.control import exclusive, out_of_time, time_limit
from ...runtime.errors import InputError, TimeLimitError, UndecidedError
from ...runtime.sage import Expression
from ..l_tensors.conditions import Conditions
from ..l_tensors.tensor import LTensor
from ..l_tensors.tensor_space import LTensorSpace
from ..l_tensors.worksheet import Worksheet
from ..storage import remembered
from .topic import Topic


class LTensorQuestions(Topic):
    """The paper's program."""

    @remembered
    def conditions(self) -> Conditions:
        r"""
        Return the two conditions on an L-tensor, as differential forms on the phase space.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: catalog.henon_heiles().conditions().solve().dimension()  # long time
            2
        """
        if self._context.system.drift:
            raise InputError("the conditions on an L-tensor belong to H = T + V, without terms linear in the momenta")
        return Conditions(self._context)

    @exclusive
    def worksheet(self, timeout: float | None = None) -> Worksheet:
        r"""
        Run the paper's program, and return a result that shows each step.

        It builds the forms on Sage's manifolds, solves their equations by ``desolve`` with an ansatz as the
        fallback, and goes on to the torsion, the Killing tensors, the integrals and the separated equations.

        INPUT:

        - ``timeout`` -- seconds, after which the steps that are not done are marked as undecided

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: catalog.henon_heiles().worksheet().tensor().matrix()  # long time
            [   3 2*q1]
            [2*q1 4*q2]
        """
        conditions = self.conditions()
        if self._context.dimension == 1:
            raise InputError(
                "the worksheet needs two degrees of freedom or more; with one, every function is an L-tensor"
            )
        return Worksheet(self._context, conditions)._run(timeout)

    @exclusive
    def l_tensors(self, method: str = "auto", timeout: float | None = None) -> LTensorSpace:
        r"""
        Return the space of all L-tensors by the short route, which builds no form.

        The paper's route, from the forms through ``desolve``, is ``conditions().solve()`` or :meth:`worksheet`.

        INPUT:

        - ``method`` -- ``"auto"`` uses linear algebra in constant curvature; elsewhere it tries an ansatz first, and
          Maxima's ``desolve`` for what that misses. ``"ansatz"`` does the same without ``desolve``. ``"desolve"``
          hands the tensor equations to Maxima, in any curvature and without an ansatz.
        - ``timeout`` -- seconds, after which the result is marked as undecided

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: catalog.anharmonic_oscillator(3).l_tensors().basis()[1].matrix()
            [q1^2 + a1     q1*q2     q1*q3]
            [    q1*q2 q2^2 + a2     q2*q3]
            [    q1*q3     q2*q3 q3^2 + a3]
        """
        if method not in METHODS:
            raise InputError(f"method must be 'auto', 'desolve' or 'ansatz', not {method!r}")
        try:
            with time_limit(timeout):
                solutions = self._context.solutions(method)
        except TimeLimitError as error:
            return LTensorSpace._undecided(self._context, method, out_of_time(error))
        except UndecidedError as error:
            return LTensorSpace._undecided(self._context, method, str(error))
        known = self._known.get(f"l_tensors {method}")
        if known is None or known._solutions is not solutions:
            known = self._known[f"l_tensors {method}"] = LTensorSpace._of(self._context, method, solutions)
        return known

    @exclusive
    def l_tensor(self, matrix: Any) -> LTensor:
        r"""
        Check a candidate and return it as an L-tensor, or raise ``InputError`` with the condition that fails.

        INPUT:

        - ``matrix`` -- a Sage matrix, rows of expressions or text, or a tensor field; entry ``[i, j]`` is `L^i_j`

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: catalog.henon_heiles().l_tensor([[1, 0], [0, 2]])
            Traceback (most recent call last):
            ...
            InputError: this is not an L-tensor: the geodesic condition holds, but the potential condition fails
        """
        context, n = self._context, self._context.dimension
        if hasattr(matrix, "tensor_type"):
            matrix = context.cotangent.rows_of(matrix)
        try:
            rows = [[row] if isinstance(row, str | Expression) else list(row) for row in matrix]
        except TypeError:
            rows = []
        if len(rows) != n or any(len(row) != n for row in rows):
            raise InputError(f"expected a {n} x {n} matrix")
        entries = [[context.element(entry) for entry in row] for row in rows]
        if any(entry.depends_on(p) for entry in flatten(entries) for p in context.system.momenta):
            raise InputError("an L-tensor cannot depend on the momenta")
        LTensor(context, lambda: entries, is_verified=False)._verified  # noqa: B018
        return LTensor(context, lambda: entries)
