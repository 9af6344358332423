"""The members of a family that are integrable."""

from functools import partial
from typing import Any

from ...families.integrable import IntegrableMember
from ...families.search import Case, Family
from ...field.terms import sage_symbol, to_sage
from ...integrals.phase import degree_of
from ...printing.integrals import integral_lines, suggested_name
from ...printing.report import PARAGRAPH, Line, line, listed, words
from ...reading.source import Source
from ...runtime.control import exclusive
from ...runtime.errors import UndecidedError
from ...runtime.sage import ZZ
from ..context import Context
from .cases import ParameterCase, ParameterCases, searched


class IntegrableCase(ParameterCase):
    r"""
    An irreducible set of parameter values whose generic member has `n` independent commuting integrals.

    EXAMPLES::

        sage: from sage_lsep import NaturalHamiltonian
        sage: H = NaturalHamiltonian("(p_x^2 + p_y^2)/2 + x^4 + 6*x^2*y^2 + c*y^4")
        sage: sorted(str(case) for case in H.integrable_cases(4))
        ['c = 1: degree 2', 'c = 8: degree 4']
    """

    @exclusive
    def integrals(self) -> list[Any]:
        r"""
        Return `n` independent commuting integrals of :meth:`hamiltonian`, which itself comes first.

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: (case,) = NaturalHamiltonian("p_x^2 + p_y^2 + x^2 + b*y^2 + (x^2 + y^2)^2").integrable_cases(1)
            sage: energy, momentum = case.integrals()
            sage: case.conditions(), momentum
            ([b == 1], p_y*x - p_x*y)
        """
        return [to_sage(self._source.with_values(self._values).term), *self._summary["integrals"]]

    def degree(self) -> Any:
        r"""
        Return the highest degree in the momenta among the integrals after `H`.

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: H = NaturalHamiltonian("(p_x^2 + p_y^2)/2 + (c*x^2 + y^2)/x^(2/3)")
            sage: sorted((case.degree(), case.conditions()) for case in H.integrable_cases(4))
            [(3, [c == (3/4)]), (4, [c == (9/2)])]
        """
        return ZZ(self._summary["degree"])

    def _decide(self, member: Context) -> bool:
        answer = IntegrableMember(member.system, self._summary["asked"])
        if answer.gaps:
            raise UndecidedError(f"the conditions hold, but this member is undecided: {answer.gaps[0]}")
        return answer.holds

    def _in_words(self) -> str:
        return f"degree {self.degree()}" if self.degree() else "H is enough"

    def _opening(self) -> Line:
        """The line of this case in a list."""
        conditions, summary = self.conditions(), self._in_words()
        prose = f" it is integrable with integrals of at most {summary}:" if self.degree() else f", {summary}."
        start = [words("", PARAGRAPH + "For "), *listed(conditions)] if conditions else [words("always", "Always")]
        return line(*start, words(f": {summary}", prose), indent=1)

    def _integral_lines(self) -> list[Line]:
        member = Context(self._source.with_values(self._values))
        system, source = member.system, member.source
        elements = list(map(member.own_element, self._summary["integrals"]))
        numbered = iter(Context(self._source).new_names("K", count=len(elements)))
        named = [(suggested_name(system, source, f) or next(numbered), f) for f in elements]
        stated = [right for _, right in self._equations]
        branch = [sage_symbol(name) == to_sage(value) for name, value in self._values.items() if value not in stated]
        lines = [line("with ", *listed(branch), indent=2)] * bool(branch)
        return lines + (integral_lines(system, source, named, indent=2) if named else [])


class IntegrableCases(ParameterCases):
    r"""
    The cases in which a family is integrable with integrals up to a degree, as a sequence.

    EXAMPLES::

        sage: from sage_lsep import NaturalHamiltonian
        sage: cases = NaturalHamiltonian("p_x^2 + p_y^2 + x^4 + b*x^2*y^2 + y^4").integrable_cases(4)
        sage: len(cases), cases.reason()
        (3, 'no other real values are integrable with integrals of degree at most 4')
    """

    def __init__(self, source: Source, names: list[str], cases: list[Any], gaps: list[str], degree: int) -> None:
        super().__init__(source, names, cases, gaps)
        self._degree = degree

    @classmethod
    def _search(cls, context: Context, names: list[str], degree: int, timeout: Any) -> "IntegrableCases":
        def describe(case: Case[IntegrableMember], _: bool) -> IntegrableCase:
            summary = {
                "integrals": list(map(context.polynomial, case.member.commuting)),
                "degree": max(map(degree_of, case.member.commuting), default=0),
                "asked": degree,
                "signs": [],
            }
            return IntegrableCase(context.source, names, case.equations, case.values, summary)

        context.integrals().check_size(degree)
        # Under a time limit the quadratic cases come first, since they are found much sooner.
        degrees = [2] * (timeout is not None and degree > 2) + [degree]
        questions = [partial(IntegrableMember, degree=own) for own in degrees]
        cases, gaps = searched(Family(context.source, context.system, names), questions, timeout, describe)
        return cls(context.source, names, sorted(cases, key=IntegrableCase.degree), gaps, degree)

    def _proof(self) -> str:
        other = "other " * bool(self._cases)
        return f"no {other}real values are integrable with integrals of degree at most {self._degree}"

    def _lines(self) -> list[Line]:
        body = [own for case in self for own in (case._opening(), *case._integral_lines())]
        return self._framed("Integrable", f", up to degree {self._degree} in the momenta", body)

    def _json(self) -> dict[str, Any]:
        cases = [{"conditions": c.conditions(), "degree": c.degree(), "integrals": c.integrals()} for c in self]
        status = {"degree": self._degree, "complete": self.is_complete(), "reason": self.reason()}
        return {"integrable_cases": {**status, "cases": cases}}

    def _state(self) -> list[Any]:
        return [*super()._state(), self._degree]
