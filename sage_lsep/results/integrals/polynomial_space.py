"""What the spaces of first integrals and of Killing tensors share: a search up to a degree, and its proof."""

from functools import cached_property
from typing import Any, TypeVar

from ...families.jumps import nonzero_conditions
from ...field.display import to_expression
from ...integrals.polynomial import Integrals, Level, Word
from ...runtime.control import cut_short, out_of_time, time_limit
from ...runtime.errors import InputError, TimeLimitError, UndecidedError
from ...runtime.sage import ZZ
from ..context import Context
from ..storage import Result, remembered

Space = TypeVar("Space", bound="PolynomialSpace")


def whole_number(value: Any, role: str) -> int:
    """Return a positive whole number, or name what is wrong."""
    if isinstance(value, bool) or not hasattr(value, "__index__") or value != int(value) or value < 1:
        raise InputError(f"the {role} must be a whole number from 1 on, not {value!r}")
    return int(value)


class PolynomialSpace(Result):
    """``reached`` is the last degree that the search finished, and ``stop`` the reason if that is not ``degree``."""

    _of_metric = False
    _stored: tuple[str, ...] = ("dimension", "is_complete", "reason", "_summary")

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
    def _search(cls: type[Space], context: Context, degree: int, invariant: bool, timeout: Any) -> Space:
        search, before, stop = context.integrals(invariant, cls._of_metric), cut_short(), ""
        search.check_size(degree)
        result = cls(context, degree, invariant, degree, "")
        try:
            with time_limit(timeout):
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
        """For each degree: the number found, the bound, and the generators that are new."""
        search, rows = self._integrals, []
        for degree, level in enumerate(search.levels[1 : self._reached + 1], 1):
            words, bound, _ = self._counts(level, degree)
            new = search.generators[search.levels[degree - 1].generators : level.generators]
            functions = [
                self._context.expression
                if g.is_hamiltonian and not self._of_metric
                else self._context.polynomial(g.polynomial)
                for g in new
            ]
            rows.append({"found": len(words), "bound": bound, "new": functions})
        return rows

    @remembered
    def dimension(self) -> Any:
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
    def nonzero_conditions(self) -> list[Any]:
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

    def _state(self) -> list[Any]:
        known = self._snapshot(*self._stored, *{"nonzero_conditions"} & self._known.keys())
        return [self._context.source, self._degree, self._invariant, self._reached, self._stop, known]

    @classmethod
    def _restore(cls, *state: Any) -> "PolynomialSpace":
        result = cls(Context(state[0]), *state[1:5])
        result._known.update(state[5])
        return result
