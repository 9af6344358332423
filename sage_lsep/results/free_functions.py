"""The conditions on arbitrary functions under which the typed chart separates."""

from collections.abc import Iterator
from typing import Any

from ..certificates import mechanics
from ..field.terms import Term, to_sage
from ..printing.formula import Relation
from ..printing.lines import Line, as_formula, line
from ..printing.names import hamiltonian_name, where, with_named_sums
from ..runtime.control import exclusive
from ..runtime.errors import UndecidedError
from ..runtime.sage import Expression
from . import certify
from .context import Context
from .storage import Result

LEVI_CIVITA = '''
def defects(F):
    """Return Levi-Civita's functions, which all vanish exactly if the chart separates."""
    manifold_with("T*Q", coordinates + momenta)
    return [
        F.diff(p) * F.diff(q) * F.diff(x, y) - F.diff(p) * F.diff(y) * F.diff(x, q)
        - F.diff(x) * F.diff(q) * F.diff(p, y) + F.diff(x) * F.diff(y) * F.diff(p, q)
        for (x, p), (y, q) in combinations(zip(coordinates, momenta), 2)
    ]
'''


class SeparationConditions(Result):
    r"""
    A sequence of differential equations for the arbitrary functions, free of the momenta.

    They hold exactly if the Hamilton-Jacobi equation separates in the typed coordinates and gauge, for generic values
    of the parameters. None means that it always does, and ``1 == 0`` that it never does.

    EXAMPLES::

        sage: from sage_lsep import NaturalHamiltonian
        sage: conditions = NaturalHamiltonian("(p_x^2 + p_y^2)/2 + V(x, y)").separation_conditions()
        sage: list(conditions)
        [diff(V(x, y), x, y) == 0]
    """

    def __init__(
        self,
        context: Context,
        energy: Term | None,
        sides: list[Expression],
        solution: list[Expression] | None,
        nonzero: list[Expression],
    ) -> None:
        super().__init__()
        self._context, self._energy, self._sides, self._solution, self._nonzero = (
            context,
            energy,
            sides,
            solution,
            nonzero,
        )

    def __iter__(self) -> Iterator[Expression]:
        return (side == 0 for side in self._sides)

    def __len__(self) -> int:
        return len(self._sides)

    def __getitem__(self, position: int) -> Expression:
        return list(self)[position]

    def general_solution(self) -> list[Expression]:
        r"""
        Return the most general functions that obey the equations, in terms of new arbitrary ones.

        A function that is not listed is free. ``UndecidedError`` is raised if the equations were not solved.

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: NaturalHamiltonian("p_r^2 + p_s^2/r^2 + V(r, s)").separation_conditions().general_solution()
            [V(r, s) == F2(s)/r^2 + F1(r)]
        """
        if self._solution is None:
            raise UndecidedError(
                "the equations have no solution" if self._is_impossible() else "the general solution was not found"
            )
        return list(self._solution)

    def definitions(self) -> list[Expression]:
        r"""
        Return the equations of the functions that were defined by equations. These are not taken as arbitrary.

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: NaturalHamiltonian("p_x^2 + p_y^2 + V(x, y)").separation_conditions().definitions()
            []
        """
        return [to_sage(left) == to_sage(right) for left, right in self._context.source.equations]

    @exclusive
    def certificate(self) -> str:
        r"""
        Return a script for ``sage -python`` that puts the general solution into Levi-Civita's test.

        ``UndecidedError`` is raised unless that solution gives each constrained function explicitly.

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: conditions = NaturalHamiltonian("p_x^2 + p_y^2 + V(x, y)").separation_conditions()
            sage: exec(conditions.certificate(), {})  # long time
            proved: the general solution obeys the conditions
            proved: it passes Levi-Civita's test
        """
        solution = self.general_solution()
        if any(as_formula(e.lhs()).head != "function" for e in solution):
            raise UndecidedError("a certificate needs a general solution that gives the functions explicitly")
        script = certify.new_script("the functions for which a chart separates", self._context, None)
        scope, pattern = mechanics.level_claim(script, self._energy)
        script.helper(LEVI_CIVITA)
        script.define("conditions", self._sides)
        script.define("solution", solution)
        script.check(f"""
            def solved(f):
                for e in solution:
                    f = SR(f).substitute_function(e.lhs().operator(), SR(e.rhs()).function(*e.lhs().operands()))
                return f

            vanish("the general solution obeys the conditions", map(solved, conditions))
            F = solved(H)
            vanish("it passes Levi-Civita's test{scope}", {pattern.format("defects(F)", "F", "momenta")})
        """)
        script.leaves_out("the conditions are necessary", "they have no other solution")
        return script.text()

    def _is_impossible(self) -> bool:
        return any(side.is_numeric() for side in self._sides)

    def _lines(self) -> list[Line]:
        return [*self._context.reading(), *self._answer()]

    def _answer(self) -> list[Line]:
        source = self._context.source
        level = "" if self._energy is None else f" at {hamiltonian_name(source)} = {self._energy}"
        subject = f"the Hamilton-Jacobi equation{level} separates in the typed coordinates and gauge"
        if not self._sides:
            return [line(f"Without any condition, {subject}.")]
        stated = f" (with {', '.join(f'{f} != 0' for f in self._nonzero)})" * bool(self._nonzero)
        scope = f"For generic {', '.join(source.parameters())}{stated}," if source.parameters() else "Locally,"
        if self._is_impossible():
            return [line(f"{scope} there is no choice of functions for which {subject}.")]
        relations: list[Relation] = [as_formula(e) for e in (*self, *(self._solution or ()))]
        relations, sums = with_named_sums(relations, source, None)
        lines = [line(f"{scope} {subject} if and only if"), *(line(e, indent=1) for e in relations[: len(self)])]
        lines.append(
            line(
                "The general solution was not found."
                if self._solution is None
                else "The general solution, in which the new names are arbitrary, is"
            )
        )
        return lines + [line(e, indent=1) for e in relations[len(self) :]] + where(sums, 1)

    def _json(self) -> dict[str, Any]:
        energy = None if self._energy is None else to_sage(self._energy)
        return {
            "separation_conditions": {
                "energy": energy,
                "equations": list(self),
                "general_solution": self._solution,
                "nonzero": self._nonzero,
            }
        }

    def _state(self) -> list[Any]:
        return [self._context.source, self._energy, self._sides, self._solution, self._nonzero]

    @classmethod
    def _restore(cls, *state: Any) -> "SeparationConditions":
        return cls(Context(state[0]), *state[1:])
