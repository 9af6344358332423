"""What the lists of separable and of integrable cases share."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, TypeVar

from ...families.search import Case, Family, Kind
from ...field.convert import to_element
from ...field.evaluation.samples import is_nonzero
from ...field.evaluation.signs import sign
from ...field.terms import Term, difference, from_sage, sage_symbol, to_sage
from ...geometry.space import System
from ...printing.heading import heading
from ...printing.report import PARAGRAPH, Line, line, listed, words
from ...reading.source import Source
from ...runtime import kinds
from ...runtime.control import exclusive, out_of_time, time_limit
from ...runtime.errors import InputError, TimeLimitError, UndefinedError
from ..context import Context
from ..storage import Result

Found = TypeVar("Found", bound="ParameterCase")


class ParameterCase(Result):
    """An irreducible set of parameter values. ``summary`` holds what was found for its generic member."""

    def __init__(
        self,
        source: Source,
        names: list[str],
        equations: list[tuple[Term, Term]],
        values: dict[str, Term],
        summary: dict[str, Any],
    ) -> None:
        super().__init__()
        self._source, self._names, self._summary = source, names, summary
        self._equations, self._values = equations, values

    def conditions(self) -> list[Any]:
        r"""
        Return the relations among the parameters. The list is empty if the case is the whole family.

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: NaturalHamiltonian("p_x^2 + p_y^2 + x^2*y + b*y^3 + x^2").separable_cases()[0].conditions()
            [b == 2]
        """
        return [to_sage(left) == to_sage(right) for left, right in self._equations] + self._summary["signs"]

    @exclusive
    def hamiltonian(self) -> Any:
        r"""
        Return the generic member, with the conditions solved for some parameters (on one real branch).

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: (case,) = NaturalHamiltonian("p_x^2 + p_y^2 + x^2*y + b*y^3 + x^2").separable_cases()
            sage: case.hamiltonian().potential()
            x^2*y + 2*y^3 + x^2
        """
        return kinds.kind("NaturalHamiltonian")._restore(self._source.with_values(self._values))

    @exclusive
    def holds_at(self, values: Mapping[Any, Any]) -> bool:
        r"""
        Tell whether the member with these values belongs to this case.

        The conditions are tested exactly, and the member is then decided on its own. So the answer is
        ``False`` where the Hamiltonian is undefined, degenerate or outside the domain.

        INPUT:

        - ``values`` -- a value for each listed parameter, keyed by symbols or names

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: (case,) = NaturalHamiltonian("p_x^2 + m*p_y^2 + x^4 + y^4").integrable_cases(2)
            sage: case.conditions(), case.holds_at({"m": 3}), case.holds_at({"m": 0})
            ([], True, False)
        """
        given = Context(self._source).values(values, self._source.parameters())
        if missing := [name for name in self._names if name not in given]:
            raise InputError(f"a value for {missing[0]} is needed")
        member = self._member(self._source.with_values(given))
        try:
            field = member.system.space.field
        except UndefinedError:
            return False
        if any(is_nonzero(to_element(field, difference(*sides).replace_symbols(given))) for sides in self._equations):
            return False
        signs = [to_element(field, from_sage(c.lhs()).replace_symbols(given)) for c in self._summary["signs"]]
        return all(c and sign(c) >= 0 for c in signs) and self._decide_at(member, given)

    def _decide_at(self, member: Context, values: Mapping[str, Term]) -> bool:
        return self._decide(member)

    def _member(self, source: Source) -> Any:
        """What ``_decide`` takes: an object with the exact ``system`` of a member."""
        return Context(source)

    def _decide(self, member: Context) -> bool:
        raise NotImplementedError

    def _in_words(self) -> str:
        raise NotImplementedError

    def _lines(self) -> list[Line]:
        return [line(*listed(self.conditions(), "always"), f": {self._in_words()}")]

    def _state(self) -> list[Any]:
        return [self._source, self._names, self._equations, self._values, self._summary]

    @classmethod
    def _restore(cls, *state: Any) -> "ParameterCase":
        return cls(*state)


def searched(
    family: Family[Kind],
    questions: Sequence[Callable[[System], Kind]],
    timeout: Any,
    describe: Callable[[Case[Kind], bool], Found],
) -> tuple[list[Found], list[str]]:
    """Return the cases of all ``questions``, and the gaps of the last. ``describe`` is told whether time is left."""
    try:
        with time_limit(timeout):
            for decide in questions:
                family.search(decide, is_hurried=timeout is not None)
            cases = [describe(case, True) for case in family.cases()]
    except TimeLimitError as error:
        family.gaps.append(out_of_time(error))
        cases = [describe(case, False) for case in family.cases()]
    cases.sort(key=lambda case: (len(case._equations), str(case.conditions())))
    return cases, list(dict.fromkeys(family.gaps))


class ParameterCases(Result):
    """A sequence of cases. ``gaps`` tell why it may be incomplete."""

    def __init__(self, source: Source, names: list[str], cases: list[Any], gaps: list[str]) -> None:
        super().__init__()
        self._source, self._names, self._cases, self._gaps = source, names, cases, gaps

    def is_complete(self) -> bool:
        r"""
        Tell whether it is proved that no real values of the parameters are missing from the list.

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: NaturalHamiltonian("p_x^2 + p_y^2 + x^4 + b*x^2*y^2 + y^4").integrable_cases(3).is_complete()
            True
        """
        return not self._gaps

    def reason(self) -> str:
        r"""
        Return why the list is complete, or where it is undecided.

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: NaturalHamiltonian("p_x^2 + p_y^2 + x^2*y + b*y^3").separable_cases().reason()
            'no other real values separate'
            sage: NaturalHamiltonian("p_x^2 + p_y^2 + x^2*y + exp(b)*y^3").separable_cases().reason()
            'undecided: b was kept generic, since it stands inside exp(b)'
        """
        gaps = (f"undecided{'' if gap.startswith('at ') else ':'} {gap.rstrip('.')}" for gap in self._gaps)
        if self._gaps:
            return "; ".join(gaps)
        others = [name for name in (*self._source.parameters(), *self._source.functions()) if name not in self._names]
        scope = f", for generic {', '.join(others)}" * bool(others)
        if not self._names:
            return f"there is no parameter to search, and H itself is {'a' if self._cases else 'no'} case{scope}"
        return self._proof() + scope

    def _proof(self) -> str:
        raise NotImplementedError

    def __len__(self) -> int:
        return len(self._cases)

    def __getitem__(self, index: Any) -> Any:
        return self._cases[index]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._cases)

    def _framed(self, title: str, scope: str, body: list[Line]) -> list[Line]:
        names = listed(map(sage_symbol, self._names), "no parameter")
        status = "complete" if self.is_complete() else "not known to be complete"
        reason = self.reason()
        count = f"{len(self) or 'none'}{' found' * (bool(self._cases) or not self.is_complete())}"
        opening = f"{PARAGRAPH}The number of {title.lower()} cases in "
        closing = f"{scope}{',' * bool(scope)} that were found is {len(self)}."
        return [
            *heading(self._source),
            line(words(f"{title} cases in ", opening), *names, words(f"{scope}: {count}", closing)),
            *body,
            line(f"The list is {status}: {reason}." if self._names else f"{reason[0].upper()}{reason[1:]}."),
        ]

    def _state(self) -> list[Any]:
        return [self._source, self._names, self._cases, self._gaps]

    @classmethod
    def _restore(cls, *state: Any) -> "ParameterCases":
        return cls(*state)
