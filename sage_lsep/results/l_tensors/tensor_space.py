"""The linear space of the L-tensors of a Hamiltonian."""

from functools import cached_property, partial
from typing import Any

from ...certificates.paper import check_general
from ...field.display import to_expression
from ...field.linear import identity
from ...field.terms import build_sage
from ...integrals.l_tensors.edited import solve_equations
from ...integrals.l_tensors.solutions import Solutions
from ...printing.lines import DISPLAY
from ...printing.report import Line, line, listed, space_title, words
from ...runtime.control import exclusive
from ...runtime.errors import UndecidedError
from ...runtime.sage import SR, ZZ, Expression, library, symbolic_function
from ..certify import new_script
from ..context import Context
from ..integrals.definitions import as_relations
from ..storage import Result, frozen_matrix, remembered
from .tensor import LTensor

LARGEST_PRINTED = 6
EDITED = "edited"


class LTensorSpace(Result):
    r"""
    All solutions of the two conditions, for generic values of the parameters.

    EXAMPLES::

        sage: from sage_lsep import catalog
        sage: space = catalog.henon_heiles().l_tensors()
        sage: space.dimension(), space.is_complete()
        (2, True)
        sage: space.general_element()
        [   C1 + 3*C2      2*C2*q1]
        [     2*C2*q1 4*C2*q2 + C1]
    """

    def __init__(
        self, context: Context, method: str, known: dict[str, Any] | None = None, equations: list[Any] | None = None
    ) -> None:
        super().__init__()
        self._context, self._method, self._equations = context, method, equations
        self._known.update(known or {})

    @classmethod
    def _of(
        cls, context: Context, method: str, solutions: Solutions, equations: list[Any] | None = None
    ) -> "LTensorSpace":
        space = cls(context, method, equations=equations)
        space._solutions = solutions
        return space

    @classmethod
    def _undecided(cls, context: Context, method: str, reason: str) -> "LTensorSpace":
        """Return the space of a search that was cut short: the identity, and the bound if there is one."""
        if context.bound is not None:
            reason += f"; the dimension is at most {context.bound}"
        unit = LTensor(context, lambda: identity(context.system.space.field, context.dimension))
        known = dict.fromkeys(("dimension", "nonzero_conditions", "remaining_equations"), UndecidedError(reason))
        return cls(
            context,
            method,
            {**known, "basis": [unit] * (method != EDITED), "is_complete": False, "reason": f"undecided: {reason}"},
        )

    @cached_property
    def _solutions(self) -> Solutions:
        if self._equations is None:
            return self._context.solutions(self._method)
        equations = list(map(self._context.cotangent.off_chart, self._equations))
        return solve_equations(self._context.system.space, equations)[0]

    @remembered
    def dimension(self) -> Any:
        r"""
        Return the dimension, from the rank of the prolonged system.

        It can exceed the length of :meth:`basis`. If only a bound is known, raise ``UndecidedError``.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: catalog.kepler(2).l_tensors().dimension()
            4
        """
        if not self._solutions.is_exact:
            raise UndecidedError(f"{self._solutions.reason}; the dimension is at most {self._solutions.dimension}")
        return library.infinity if self._context.dimension == 1 else ZZ(self._solutions.dimension)

    @remembered
    def basis(self) -> list[LTensor]:
        r"""
        Return the verified solutions, the identity first.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: [L.matrix().list() for L in catalog.henon_heiles().l_tensors().basis()]
            [[1, 0, 0, 1], [3, 2*q1, 2*q1, 4*q2]]
        """
        return [
            LTensor(self._context, partial(self._solutions.tensor, k), self._method != EDITED)
            for k in range(self._solutions.size)
        ]

    @remembered
    def general_element(self) -> Any:
        r"""
        Return the matrix of the combination of the basis with the constants ``C1, C2, ...``.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: catalog.periodic_toda(2).l_tensors().general_element()
            [C1 C2]
            [C2 C1]
        """
        basis, indices = self.basis(), range(self._context.dimension)
        pairs = list(zip(self._context.new_symbols("C", count=len(basis)), (tensor.matrix() for tensor in basis)))
        return frozen_matrix(
            [[build_sage("add", [c * entries[i, j] for c, entries in pairs], None) for j in indices] for i in indices]
        )

    @remembered
    def is_complete(self) -> bool:
        r"""
        Tell whether it is proved that the basis spans every solution.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: catalog.kepler(2).l_tensors().is_complete()
            True
        """
        return self._solutions.is_complete

    @remembered
    def reason(self) -> str:
        r"""
        Return why the basis is complete, or why it is not.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: catalog.kepler(2).l_tensors().reason()
            'the verified solutions meet the bound on their number'
        """
        return self._solutions.reason or "the verified solutions meet the bound on their number"

    @remembered
    def nonzero_conditions(self) -> list[Expression]:
        """
        Return relations ``f != 0`` among the parameters. Where all hold, the dimension is the generic one.

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: NaturalHamiltonian("p_x^2 + p_y^2 + a*x^2 + b*y^2 + (x^2 + y^2)^2").l_tensors().nonzero_conditions()
            []
            sage: NaturalHamiltonian("p_x^2 + p_y^2 + (x^2 + y^2)^2 + k*x^3").l_tensors().nonzero_conditions()
            [k != 0]
        """
        return [to_expression(f) != 0 for f in self._solutions.nonzero] if self._context.source.parameters() else []

    @remembered
    def remaining_equations(self) -> list[Expression]:
        r"""
        Return the linear differential equations that were not solved in closed form.

        Their unknowns are components `L^i_j` and their derivatives, modulo the identity: ``L1_2_d1`` is
        `\partial_1 L^1_2`. The list is empty if the basis is complete.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: catalog.henon_heiles().l_tensors().remaining_equations()
            []
        """
        if self._solutions.remaining is None:
            return []
        (connection, names), q = self._solutions.remaining, self._context.coordinates
        unknowns = [symbolic_function(name)(*q) for name in names]
        return [
            y.diff(x) == sum((to_expression(c) * z for c, z in zip(row, unknowns)), SR.zero())
            for x, matrix in zip(q, connection.matrices)
            for y, row in zip(unknowns, matrix)
        ]

    @exclusive
    def definitions(self) -> list[Expression]:
        r"""
        Return the differential equations of the auxiliary functions in the formulas.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: catalog.henon_heiles().l_tensors().definitions()
            []
        """
        return as_relations(self._context.source, [])

    @exclusive
    def certificate(self) -> str:
        r"""
        Return a script for ``sage -python`` that checks the two conditions and the torsion, without this package.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: exec(catalog.henon_heiles().l_tensors().certificate(), {})  # long time
            proved: the geodesic two-form is zero for L
            ...
        """
        script = new_script("L-tensors", self._context, self)
        constants = self._context.new_symbols("C", count=len(self.basis()))
        check_general(script, self.general_element(), constants, bool(self._context.system.drift))
        script.leaves_out("there are no others", *["they solve the edited equations"] * (self._method == EDITED))
        return script.text()

    def _lines(self) -> list[Line]:
        return [*self._context.reading(), *self._own_lines()]

    def _own_lines(self) -> list[Line]:
        lines, title = [], "Solutions of the edited equations" if self._method == EDITED else "L-tensors"
        if self.is_complete():
            lines.append(space_title(title, f"a space of dimension {self.dimension()}, proved complete"))
        else:
            lines.append(line(f"{title}: {len(self.basis())} found, not complete: {self.reason()}"))
            if not isinstance(self._snapshot("remaining_equations")["remaining_equations"], UndecidedError):
                equations = self.remaining_equations()
                lines += [
                    line(f"The dimension is {self.dimension()}. Modulo the identity these equations remain:")
                ] * bool(equations)
                lines += [line(equation, indent=1) for equation in equations]
        if self._context.dimension <= LARGEST_PRINTED:
            lines.append(line(words("", "The general member is"), DISPLAY, self.general_element(), indent=1))
            conditions = self.is_complete() and self._snapshot("nonzero_conditions")["nonzero_conditions"]
            if isinstance(conditions, UndecidedError):
                lines.append(line(f"for generic values of the parameters; {conditions}", indent=1))
            elif conditions:
                lines.append(line("assuming ", *listed(conditions), indent=1))
        return lines

    def _json(self) -> dict[str, Any]:
        return {
            "l_tensors": {
                **self._decided(complete="is_complete", reason="reason", nonzero_conditions="nonzero_conditions"),
                "dimension": self._decided(value="dimension")["value"] if self._context.dimension > 1 else None,
                "basis": [tensor.matrix() for tensor in self.basis()],
            }
        }

    def _state(self) -> list[Any]:
        known = self._snapshot("dimension", "is_complete", "reason", "remaining_equations")
        known.update({name: self._known[name] for name in ("nonzero_conditions",) if name in self._known})
        if known["dimension"] is library.infinity:
            del known["dimension"]
        return [
            self._context.source,
            self._method,
            known,
            [tensor.matrix() for tensor in self.basis()],
            self._equations,
        ]

    @classmethod
    def _restore(cls, *state: Any) -> "LTensorSpace":
        source, method, known, matrices, *equations = state
        context = Context(source)
        basis = [LTensor._stored(context, entries, method != EDITED) for entries in matrices]
        return cls(context, method, {**known, "basis": basis}, *equations)
