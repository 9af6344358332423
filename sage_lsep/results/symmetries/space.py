"""What the spaces of conformal Killing tensors and of Killing-Yano forms share."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any, TypeVar

from ...field.display import to_expression
from ...field.genericity import nonvanishing_conditions
from ...field.kinds.unknown import equations_of
from ...geometry.covariant import Index, Tensor
from ...integrals.symmetries.spaces import TensorSpace
from ...printing.formula import symbol
from ...printing.integrals import definition_lines
from ...printing.report import Line, line, listed, space_title
from ...reading.source import Source
from ...runtime.control import exclusive, out_of_time, time_limit
from ...runtime.errors import TimeLimitError, UndecidedError
from ...runtime.sage import ZZ, Expression, library
from ..context import Context
from ..integrals.definitions import Equations, as_relations, restored_context
from ..storage import Result, remembered

Components = dict[Index, Expression]
Space = TypeVar("Space", bound="SymmetrySpace")


def written(tensor: Tensor) -> Components:
    """Return the components as Sage expressions."""
    return {index: to_expression(entry) for index, entry in sorted(tensor.items())}


def as_entries(tensors: Iterable[Components]) -> list[Any]:
    """Return tensors for JSON."""
    return [[{"indices": index, "value": value} for index, value in tensor.items()] for tensor in tensors]


def scope_lines(source: Source) -> list[Line]:
    """Return the sentence on what a complete count of symmetries holds for."""
    generic = list(map(symbol, source.parameters() + source.functions()))
    scope = [", for generic ", *listed(generic)] * bool(generic)
    solution = ", and a general solution of the stated equations" * bool(source.equations)
    return [line("The count is local, and of the metric alone", *scope, solution + ".", indent=1)]


class SymmetrySpace(Result):
    """The solutions of one covariant equation. ``stop`` is the reason if the search did not end."""

    _stored: tuple[str, ...] = ("_counts", "_basis", "_introduced")

    def __init__(self, context: Context, rank: int, conformal: bool, stop: str = "") -> None:
        super().__init__()
        self._context, self._rank, self._conformal, self._stop = context, rank, conformal, stop

    def _search(self) -> TensorSpace:
        raise NotImplementedError

    def _is_infinite(self) -> str:
        """Why the space has no finite basis, if it has none."""
        raise NotImplementedError

    def _run(self: Space, timeout: Any) -> Space:
        """Search. Under a time limit, do at once all that printing needs."""
        try:
            with time_limit(timeout):
                self._found  # noqa: B018
                self._snapshot(*SymmetrySpace._stored if timeout is None else self._stored)
        except (TimeLimitError, UndecidedError) as error:
            reason = out_of_time(error) if isinstance(error, TimeLimitError) else str(error)
            if "_introduced" not in self._known:
                return type(self)(self._context, self._rank, self._conformal, reason)
            self._known.update({name: UndecidedError(reason) for name in self._stored if name not in self._known})
        return self

    @cached_property
    def _found(self) -> TensorSpace:
        return TensorSpace([], -1, False, marks=[0, 0]) if self._stop or self._is_infinite() else self._search()

    @remembered
    def _counts(self) -> dict[str, Any]:
        found = self._found
        return {"bound": found.bound, "is_exact": found.is_exact, "reason": found.reason, "marks": found.marks}

    @remembered
    def _basis(self) -> list[Components]:
        return list(map(written, self._found.basis))

    def _exact(self, tensors: Iterable[Components]) -> list[Tensor]:
        return [{index: self._context.own_element(value) for index, value in own.items()} for own in tensors]

    def _marked(self, position: int) -> int:
        """The dimension of a marked subspace, which is not known unless the whole space is."""
        if not self.is_complete():
            raise UndecidedError(self.reason())
        return int(self._counts()["marks"][position])

    def dimension(self) -> Any:
        r"""
        Return the dimension over the constants. If only a bound is known, raise ``UndecidedError``.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: catalog.kepler(3).killing_yano(2).dimension()
            4
            sage: catalog.kepler(2).killing_tensors(1, conformal=True).dimension()
            +Infinity
        """
        if self._is_infinite():
            return library.infinity
        if not self._counts()["is_exact"]:
            raise UndecidedError(self.reason())
        return ZZ(self._counts()["bound"])

    def is_complete(self) -> bool:
        r"""
        Tell whether it is proved that the basis spans the whole space, for generic values of the parameters.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: catalog.kepler(3).killing_yano(2).is_complete()
            True
        """
        return bool(len(self._basis()) == self._counts()["bound"])

    def reason(self) -> str:
        r"""
        Return why the basis is complete, or why it is not.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: catalog.kepler(3).killing_yano(2).reason()
            'the verified solutions are as many as their Taylor series allow'
        """
        if self._stop or self._is_infinite():
            return self._is_infinite() or f"undecided: {self._stop}"
        if self.is_complete():
            return "the verified solutions are as many as their Taylor series allow"
        counts = self._counts()
        most = f"{'' if counts['is_exact'] else 'at most '}{counts['bound']}"
        return f"{len(self._basis())} of {most} were found; for the rest {counts['reason']}"

    @remembered
    def nonzero_conditions(self) -> list[Expression]:
        r"""
        Return relations ``f != 0`` among the parameters. Where all hold, there is no more than in general.

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: H = NaturalHamiltonian("ds^2 = dx^2 + dy^2 + (1 + k*x^2)*dz^2")
            sage: H.killing_yano(2).nonzero_conditions()  # long time
            [k != 0]
        """
        if self._stop or self._is_infinite():
            raise UndecidedError(self.reason())
        divisors = self._found.divisors() if self._context.source.parameters() else []
        return [to_expression(f) != 0 for f in nonvanishing_conditions(divisors)]

    @remembered
    def _introduced(self) -> Equations:
        return equations_of((entry for tensor in self._found.basis for entry in tensor.values()), stated=False)

    @exclusive
    def definitions(self) -> list[Expression]:
        r"""
        Return the differential equations of the auxiliary functions in the basis.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: catalog.kepler(3).killing_yano(2).definitions()
            []
        """
        return as_relations(self._context.source, self._introduced())

    def _framed(self, title: str, body: list[Line]) -> list[Line]:
        """The input, the title with the scope of its count, ``body``, and the auxiliary functions."""
        if self._is_infinite():
            return [*self._context.reading(), line(f"{title}: {self._is_infinite()}.")]
        status = f"a space of dimension {len(self._basis())}, proved complete"
        lines = [space_title(title, status if self.is_complete() else f"not complete: {self.reason()}")]
        lines += scope_lines(self._context.source) * self.is_complete()
        closing = definition_lines(self._context.system, self._context.source, self._introduced())
        return [*self._context.reading(), *lines, *body, *closing]

    def _common_json(self) -> dict[str, Any]:
        counts = self._counts()
        return {
            "rank": self._rank,
            "conformal": self._conformal,
            "complete": self.is_complete(),
            "reason": self.reason(),
            "infinite": bool(self._is_infinite()),
            "dimension": counts["bound"] if counts["is_exact"] else None,
            "basis": as_entries(self._basis()),
            "definitions": self.definitions(),
        }

    def _state(self) -> list[Any]:
        known = self._snapshot(*self._stored, *{"nonzero_conditions"} & self._known.keys())
        return [self._context.source, self._rank, self._conformal, self._stop, known]

    @classmethod
    def _restore(cls, *state: Any) -> "SymmetrySpace":
        result = cls(restored_context(state[0], state[4]["_introduced"]), *state[1:4])
        result._known.update(state[4])
        return result
