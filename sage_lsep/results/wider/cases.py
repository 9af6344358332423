"""The members of a family of Poisson systems that are integrable."""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

from ...families.poisson import PoissonFamily, PoissonMember
from ...families.search import Case
from ...field.terms import sage_symbol, to_sage
from ...integrals.wider.poisson import Model
from ...integrals.wider.summary import in_letters
from ...printing.formula import equation
from ...printing.names import fresh_names, numbered, used_names
from ...printing.report import Line, line, listed
from ...reading.source import Source
from ...runtime import kinds
from ...runtime.control import exclusive
from ...runtime.errors import UndecidedError
from ..families.cases import searched
from ..families.integrable_cases import IntegrableCase, IntegrableCases


@dataclass
class _Member:
    """One member of a family, which is built when it is first needed, as a ``Context`` is."""

    source: Source

    @cached_property
    def system(self) -> Model:
        return Model(self.source)


class PoissonCase(IntegrableCase):
    r"""
    An irreducible set of parameter values whose generic member is integrable on a generic leaf.

    EXAMPLES::

        sage: from sage_lsep import catalog
        sage: (case,) = catalog.heavy_top().subs(b=0, c=0).integrable_cases(1, "B")
        sage: case.conditions(), case.integrals()[1:]
        ([B == C], [M1])
    """

    @exclusive
    def hamiltonian(self) -> Any:
        r"""
        Return the generic member as a ``PoissonSystem``, with the conditions solved for some parameters.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: catalog.heavy_top().subs(b=0, c=0).integrable_cases(1, "B")[0].hamiltonian().parameters()
            (A, C, a)
        """
        return kinds.kind("PoissonSystem")._restore(self._source.with_values(self._values))

    def _member(self, source: Source) -> "_Member":
        return _Member(source)

    def _decide(self, member: Any) -> bool:
        answer = PoissonMember(member.system, self._summary["asked"])
        if answer.gaps:
            raise UndecidedError(f"the conditions hold, but this member is undecided: {answer.gaps[0]}")
        return answer.holds

    def _integral_lines(self) -> list[Line]:
        integrals, stated = self._summary["integrals"], [right for _, right in self._equations]
        names = fresh_names((numbered(stem, len(integrals)) for stem in "KF"), used_names(self._source))
        branch = [sage_symbol(name) == to_sage(value) for name, value in self._values.items() if value not in stated]
        lines = [line("with ", *listed(branch), indent=2)] * bool(branch)
        return lines + [line(equation(name, term), indent=2) for name, term in zip(names, self._summary["terms"])]


class PoissonCases(IntegrableCases):
    r"""
    The cases in which a family of Poisson systems is integrable with integrals up to a degree, as a sequence.

    EXAMPLES::

        sage: from sage_lsep import catalog
        sage: catalog.heavy_top().subs(b=0, c=0).integrable_cases(1, "B").is_complete()
        True
    """

    @classmethod
    def _among(cls, model: Any, names: list[str], degree: int, timeout: float | None) -> "PoissonCases":
        source = model.source

        def describe(case: Case[PoissonMember], _: bool) -> PoissonCase:
            own = case.member.model
            found = [own.normal(own.integrals.function(weights)) for weights in case.member.commuting if weights]
            terms = [in_letters(f, source.coordinates) for f in found]
            reached = case.member.degree * bool(found)
            summary = {"integrals": list(map(to_sage, terms)), "terms": terms, "degree": reached, "asked": degree}
            return PoissonCase(source, names, case.equations, case.values, summary | {"signs": []})

        # Under a time limit the quadratic cases come first, since they are found much sooner.
        degrees = [2] * (timeout is not None and degree > 2) + [degree]
        questions = [partial(PoissonMember, highest=own) for own in degrees]
        cases, gaps = searched(PoissonFamily(source, model, names), questions, timeout, describe)
        return cls(source, names, sorted(cases, key=PoissonCase.degree), gaps, degree)

    def _lines(self) -> list[Line]:
        body = [own for case in self for own in (case._opening(), *case._integral_lines())]
        return self._framed("Integrable", f", on a generic leaf and up to degree {self._degree}", body)
