"""What the spaces of first integrals and of Killing tensors share: a search up to a degree, its proof, its algebra."""

import operator
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any, TypeVar

from ...families.jumps import nonzero_conditions
from ...field.display import to_expression
from ...field.kinds.unknown import equations_of
from ...field.terms import sage_symbol, to_sage
from ...integrals.polynomial import Integrals, Level, Word
from ...integrals.typed_terms import potential_terms
from ...printing.integrals import definition_lines, in_typed_terms, integral_lines
from ...printing.report import Line
from ...runtime.control import cut_short, exclusive, out_of_time, time_limit
from ...runtime.errors import InputError, TimeLimitError, UndecidedError
from ...runtime.sage import ZZ, Expression
from ..context import Context
from ..storage import Result, remembered
from .definitions import Equations, as_relations, restored_context
from .integral_algebra import IntegralAlgebra

Space = TypeVar("Space", bound="PolynomialSpace")


def whole_number(value: Any, role: str) -> int:
    """Return a positive whole number, or name what is wrong."""
    with suppress(TypeError, ValueError, ArithmeticError):
        if not isinstance(value, bool) and (number := operator.index(value)) >= 1 and value == number:
            return number
    raise InputError(f"the {role} must be a whole number from 1 on, not {value!r}")


class PolynomialSpace(Result):
    """``reached`` is the last degree that the search finished, and ``stop`` the reason if that is not ``degree``."""

    _of_metric = False
    _stored: tuple[str, ...] = ("dimension", "is_complete", "reason", "_summary", "_introduced")

    def __init__(self, context: Context, degree: int, invariant: bool, reached: int, stop: str) -> None:
        super().__init__()
        self._context, self._degree, self._invariant, self._reached, self._stop = (
            context,
            degree,
            invariant,
            reached,
            stop,
        )

    @classmethod
    def _search(cls: type[Space], context: Context, degree: int, invariant: bool, timeout: float | None) -> Space:
        search, before, stop = context.integrals(invariant, cls._of_metric), cut_short(), ""
        result = cls(context, degree, invariant, degree, "")
        try:
            with time_limit(timeout):
                if search.system.potential:
                    search.hints = list(potential_terms(search.field, context.source).values())
                search.up_to(degree)
                result._integrals = search
                if timeout is not None:
                    result._snapshot(*cls._stored)
        except TimeLimitError as error:
            stop = out_of_time(error)
        except UndecidedError as error:
            stop = str(error)
        if len(search.levels) <= degree:
            bound = None if cls._of_metric else search.pending_bound()
            stop += "" if bound is None else f"; to degree {len(search.levels)} there are at most {bound}"
            result = cls(context, degree, invariant, len(search.levels) - 1, stop)
            result._integrals = search
        if stop:
            result._give_up(stop)
        if cut_short() != before:
            context.forget()
        return result

    def _give_up(self, reason: str) -> None:
        """Mark what would need a further long search as undecided."""

    @cached_property
    def _integrals(self) -> Integrals:
        search = self._context.integrals(self._invariant, self._of_metric)
        search.up_to(self._reached)
        return search

    @property
    def _level(self) -> Level:
        return self._integrals.levels[self._reached]

    def _counts(self, level: Level, degree: int) -> tuple[list[Word], int, bool]:
        """A basis of what was found, the bound, and whether that is the dimension."""
        return level.words, level.bound, all(part.is_exact for part in level.parts.values())

    @remembered
    def _summary(self) -> list[dict[str, Any]]:
        """For each degree: the number found, the bound, the new generators, and those of them in typed terms."""
        context, search, rows = self._context, self._integrals, []
        for degree, level in enumerate(search.levels[1 : self._reached + 1], 1):
            words, bound, _ = self._counts(level, degree)
            new = search.generators[search.levels[degree - 1].generators : level.generators]
            row: dict[str, Any] = {"found": len(words), "bound": bound, "new": [], "typed": {}}
            for k, g in enumerate(new):
                if g.is_hamiltonian and not self._of_metric:
                    row["new"].append(context.expression)
                elif typed := in_typed_terms(search.system, context.source, g.polynomial):
                    row["new"].append(to_sage(row["typed"].setdefault(k, typed)))
                else:
                    row["new"].append(context.polynomial(g.polynomial))
            rows.append(row)
        return rows

    @remembered
    def _introduced(self) -> Equations:
        """The equations of the functions that the search has defined."""
        generators = self._integrals.generators[: self._level.generators]
        return equations_of((c for g in generators for c in g.polynomial.values()), stated=False)

    def _formula_lines(self, degree: int, names: Sequence[str | None]) -> list[Line]:
        """The formulas of the generators of one degree that have a name, and after the last the new functions."""
        context, rows = self._context, self._summary()
        new, typed = rows[degree - 1]["new"], rows[degree - 1].get("typed", {})
        named = [(name, typed.get(k) or context.own_element(new[k])) for k, name in enumerate(names) if name]
        lines = integral_lines(context.system, context.source, named, indent=2) if named else []
        return lines + definition_lines(context.system, context.source, self._introduced() * (degree == len(rows)))

    @remembered
    def definitions(self) -> list[Expression]:
        r"""
        Return the differential equations of the functions in the formulas: the stated ones, then any new ones.

        A new function stands for a quadrature or for a solution of a linear equation that has no closed form. Any
        choice of the solutions will do that leaves the generators linearly independent.

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: wave = NaturalHamiltonian("ds^2 = -2*du*dv + a(u)^2*dx^2").killing_tensors(1)
            sage: wave.is_complete(), wave.definitions()
            (True, [diff(F1(u), u) == a(u)^(-2)])
        """
        return as_relations(self._context.source, self._introduced())

    @remembered
    def dimension(self) -> int:
        r"""
        Return the dimension over the constants. If only a bound is known, raise ``UndecidedError``.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: catalog.kepler(2).first_integrals(2).dimension(), catalog.kepler(2).killing_tensors(2).dimension()
            (5, 6)
        """
        _, bound, is_exact = self._counts(self._level, self._reached)
        if self._stop or not is_exact:
            raise UndecidedError(self.reason())
        return ZZ(bound)

    @remembered
    def is_complete(self) -> bool:
        r"""
        Tell whether it is proved that the basis spans the whole space, for generic values of the parameters.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: catalog.stark().first_integrals(2).is_complete()
            True
        """
        return not self._stop and self._summary()[-1]["found"] == self._summary()[-1]["bound"]

    @remembered
    def reason(self) -> str:
        r"""
        Return why the basis is complete, or why it is not.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: catalog.stark().first_integrals(2).reason()
            'the verified solutions are as many as their Taylor series allow'
        """
        if self._stop:
            return f"undecided at degree {self._reached + 1}: {self._stop}"
        if self.is_complete():
            return "the verified solutions are as many as their Taylor series allow"
        words, bound, is_exact = self._counts(self._level, self._reached)
        return f"{len(words)} of {'' if is_exact else 'at most '}{bound} were found; for the rest {self._level.reason}"

    @remembered
    def nonzero_conditions(self) -> list[Expression]:
        r"""
        Return relations ``f != 0`` among the parameters. Where all hold, there is no more than in general.

        A sum of squares excludes the real values at which all its terms vanish. A relation may also exclude
        values at which nothing happens; ``integrable_cases`` examines each one.

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: NaturalHamiltonian("p_x^2 + p_y^2 + (x^2 + y^2)^2 + k*x").first_integrals(1).nonzero_conditions()
            [k != 0]
        """
        if self._stop:
            raise UndecidedError(self.reason())
        loci = nonzero_conditions(self._integrals, self._degree, self._context.source.parameters())
        sides = [list(map(to_expression, locus)) for locus in loci]
        return [(own[0] if len(own) == 1 else sum(f**2 for f in own)) != 0 for own in sides]

    def _names(self) -> list[str]:
        raise NotImplementedError

    def _algebra(self, timeout: float | None, brackets: bool = False, relations: bool = False) -> IntegralAlgebra:
        if "algebra" not in self._known:
            generators = [function for row in self._summary() for function in row["new"]]
            caveat = "" if self.is_complete() else self.reason()
            kind = "killing" if self._of_metric else "invariant" if self._invariant else "all"
            self._known["algebra"] = IntegralAlgebra(
                self._context, self._names(), generators, self._degree, kind, caveat, self._introduced()
            )
        self._known["algebra"] = result = self._known["algebra"]._work(timeout, brackets, relations)
        return result

    @exclusive
    def symbols(self) -> list[Expression]:
        r"""
        Return a symbol for each generator: its usual name, or a numbered one.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: catalog.kepler(2).first_integrals(2).symbols()
            [L_z, H, K1, K2]
        """
        return list(map(sage_symbol, self._names()))

    @exclusive
    def algebra(self, timeout: float | None = None) -> IntegralAlgebra:
        r"""
        Return the brackets of the generators and the relations among them, as one result that prints as a table.

        INPUT:

        - ``timeout`` -- seconds, after which what was found so far is returned, marked as incomplete

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: algebra = catalog.smorodinsky_winternitz().first_integrals(3).algebra()
            sage: algebra.is_complete(), len(algebra.symbols()), len(algebra.relations())
            (True, 4, 1)
        """
        return self._algebra(timeout, brackets=True, relations=True)

    @exclusive
    def brackets(self, timeout: float | None = None) -> Any:
        r"""
        Return the matrix of the brackets `\{F_i, F_j\}` of the generators, as polynomials in the symbols.

        Killing tensors have the other sign, so that their bracket is the commutator of two vector fields. If a bracket
        needs a generator of higher degree, ``UndecidedError`` says which degree to ask for.

        INPUT:

        - ``timeout`` -- seconds, after which ``UndecidedError`` is raised

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: catalog.kepler(2).first_integrals(2).brackets()
            [       0        0      -K2       K1]
            [       0        0        0        0]
            [      K2        0        0  2*H*L_z]
            [     -K1        0 -2*H*L_z        0]
        """
        return self._algebra(timeout, brackets=True).brackets()

    @exclusive
    def relations(self, timeout: float | None = None) -> list[Expression]:
        r"""
        Return polynomials in the symbols that vanish on the generators, and generate the ideal of all that do.

        If that is not proved, ``UndecidedError`` is raised, and :meth:`algebra` has those that were found.

        INPUT:

        - ``timeout`` -- seconds, after which ``UndecidedError`` is raised

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: catalog.kepler(2).first_integrals(2).relations()
            [-2*H*L_z^2 + K1^2 + K2^2 - k^2]
        """
        return self._algebra(timeout, relations=True).relations()

    @exclusive
    def lie_algebra(self, timeout: float | None = None) -> Any:
        r"""
        Return the Sage Lie algebra with the generators as its basis. Their brackets must be linear in them.

        A constant in a bracket gives a further, central element `Z`, which stands for the function 1.

        INPUT:

        - ``timeout`` -- seconds, after which ``UndecidedError`` is raised

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: rotations = catalog.spherical_pendulum().killing_tensors(1).lie_algebra()
            sage: rotations.dimension(), rotations.is_semisimple()
            (3, True)
        """
        return self._algebra(timeout, brackets=True).lie_algebra()

    def _state(self) -> list[Any]:
        known = self._snapshot(*self._stored, *{"nonzero_conditions"} & self._known.keys())
        return [self._context.source, self._degree, self._invariant, self._reached, self._stop, known]

    @classmethod
    def _restore(cls, *state: Any) -> "PolynomialSpace":
        known = {"_introduced": [], **state[5]}
        result = cls(restored_context(state[0], known["_introduced"]), *state[1:5])
        result._known.update(known)
        return result
