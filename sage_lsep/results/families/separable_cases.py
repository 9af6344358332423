"""The members of a family that separate."""

import itertools
import textwrap
from collections.abc import Mapping
from functools import partial
from typing import Any

from ...families.search import Case, Family
from ...families.separable import LevelFamily, SeparableMember
from ...field.display import to_expression
from ...field.terms import Term, difference, to_sage
from ...printing.report import Line, Table, line, listed
from ...reading.source import Source
from ...runtime.errors import UndecidedError
from ...runtime.sage import ZZ
from ...separation.verdict import SEPARABLE, UNDECIDED
from ..context import Context
from .cases import ParameterCase, ParameterCases, searched

LONGEST_CELL = 60


class SeparableCase(ParameterCase):
    r"""
    An irreducible set of parameter values whose generic member separates.

    EXAMPLES::

        sage: from sage_lsep import NaturalHamiltonian
        sage: H = NaturalHamiltonian("(p_x^2 + p_y^2)/2 + x^2 + y^2 + x^2*y + b*y^3")
        sage: case = [case for case in H.separable_cases() if case.web_names() == ["parabolic"]][0]
        sage: case.conditions(), case.holds_at({"b": 2}), case.holds_at({"b": 1})
        ([b == 2], True, False)
    """

    def web_names(self) -> list[str]:
        r"""
        Return the names of the webs of the generic member; in a family of curved spaces with ignorable coordinates,
        of those that the verdict found.

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: NaturalHamiltonian("p_x^2 + p_y^2 + x^2 + 4*y^2 + b*x^2*y^2").separable_cases()[0].web_names()
            ['cartesian', 'parabolic']
        """
        return list(self._summary["webs"])

    def l_dimension(self) -> Any:
        r"""
        Return the dimension of the space of L-tensors of the generic member. With a magnetic field there is none.

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: NaturalHamiltonian("p_x^2 + p_y^2 + x^2 + 4*y^2 + b*x^2*y^2").separable_cases()[0].l_dimension()
            3
        """
        if not self._summary["dimension"]:
            raise UndecidedError("the L-tensors of this member were not found; they belong to H = T + V")
        return ZZ(self._summary["dimension"])

    def _decide_at(self, member: Context, values: Mapping[str, Term]) -> bool:
        energy = self._summary.get("energy")
        # A case that was stored without its question answers the orthogonal one.
        general = member.asking(
            self._summary.get("orthogonal", True), energy and energy.replace_symbols(values)
        ).general
        if general.verdict == UNDECIDED:
            raise UndecidedError(f"the conditions hold, but this member is undecided: {general.reason}")
        return general.verdict == SEPARABLE

    def _in_words(self) -> str:
        return ", ".join(self.web_names()) + " (where its eigenvalues are real)" * self._summary["is_regional"]

    def _rows(self) -> list[list[list[Any]]]:
        """Rows of the table; long conditions get one each, and a long list of webs takes several."""
        dimension, conditions = self._summary["dimension"], self.conditions()
        groups = [conditions] if len(str(conditions)) < LONGEST_CELL else [[condition] for condition in conditions]
        count = str(dimension) if dimension > 0 else "infinite" if dimension else "-"
        left = [listed(groups[0], "always"), *(["  and ", *group] for group in groups[1:])]
        webs = [[part] for part in textwrap.wrap(self._in_words(), LONGEST_CELL, break_on_hyphens=False)]
        return [[cell or [] for cell in row] for row in itertools.zip_longest(left, webs, [[count]])]


class SeparableCases(ParameterCases):
    r"""
    The cases in which a family separates, as a sequence.

    EXAMPLES::

        sage: from sage_lsep import NaturalHamiltonian
        sage: cases = NaturalHamiltonian("(p_x^2 + p_y^2)/2 + x^4 + b*x^2*y^2 + y^4").separable_cases()
        sage: sorted(str(case) for case in cases), cases.is_complete()
        (['b = 0: cartesian', 'b = 2: polar', 'b = 6: cartesian'], True)
    """

    def __init__(
        self,
        source: Source,
        names: list[str],
        cases: list[Any],
        gaps: list[str],
        orthogonal: bool = True,
        energy: Term | None = None,
    ) -> None:
        super().__init__(source, names, cases, gaps)
        self._orthogonal, self._energy = orthogonal, energy

    @classmethod
    def _search(
        cls, context: Context, names: list[str], subcases: bool, orthogonal: bool, energy: Term | None, timeout: Any
    ) -> "SeparableCases":
        def describe(case: Case[SeparableMember], survey: bool) -> SeparableCase:
            # The flat member of a family of spacetimes has hundreds of webs, which nobody asked for.
            member, survey = case.member, survey and not family.is_costly
            summary = {
                "webs": sorted({web.name for web in member.general.webs(survey)}),
                "dimension": member.size,
                "signs": [to_expression(condition) > 0 for condition in member.signs],
                "is_regional": len(member.region) > len(member.signs),
                "orthogonal": bool(orthogonal),
                "energy": energy,
            }
            return SeparableCase(context.source, names, case.equations, case.values, summary)

        decide = partial(SeparableMember, orthogonal=orthogonal, at_zero=energy is not None)
        if energy is None:
            family = Family[SeparableMember](context.source, context.system, names, subcases)
        else:  # the level H = E is the level 0 of H - E, whichever parameters E holds
            shifted = Context(context.source._replace(term=difference(context.source.term, energy)))
            family = LevelFamily(shifted.source, shifted.system, names, subcases)
        return cls(context.source, names, *searched(family, [decide], timeout, describe), bool(orthogonal), energy)

    def _proof(self) -> str:
        level = "" if self._energy is None else f" at the energy {self._energy}, in Staeckel's sense"
        return f"no {'other ' * bool(self._cases)}real values separate{' orthogonally' * self._orthogonal}{level}"

    def _lines(self) -> list[Line]:
        table = Table([[["conditions"], ["webs"], ["L-tensors"]], *(row for case in self for row in case._rows())])
        scope = ", with orthogonal coordinates" * self._orthogonal
        scope += "" if self._energy is None else f", at the energy {self._energy}"
        return self._framed("Separable", scope, [line(table, indent=1)] * bool(self._cases))

    def _json(self) -> dict[str, Any]:
        cases = [{"conditions": case.conditions(), "webs": case.web_names()} for case in self]
        level = {} if self._energy is None else {"energy": to_sage(self._energy)}
        return {"cases": {"complete": self.is_complete(), "reason": self.reason(), "cases": cases, **level}}

    def _state(self) -> list[Any]:
        return [*super()._state(), self._orthogonal, self._energy]
