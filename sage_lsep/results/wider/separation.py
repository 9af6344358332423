"""Separation on some constraints: the answer in their chart, given back in the user's own variables."""

from typing import Any

from ...certificates.wider import of_integrals
from ...field.terms import from_sage
from ...printing.formula import equation, positive
from ...printing.heading import heading
from ...printing.names import fresh_names, numbered, used_names
from ...printing.report import PARAGRAPH, Line, line, listed, words
from ...runtime.control import exclusive, out_of_time, time_limit
from ...runtime.errors import TimeLimitError
from ...runtime.sage import Expression
from ..separation import Separation
from ..web.equations import limited
from .web import ConstrainedWeb, OnConstraints


class ConstrainedSeparation(OnConstraints):
    r"""
    A verdict on separation for a system with constraints. It has the methods of the ordinary one.

    EXAMPLES::

        sage: from sage_lsep import catalog
        sage: result = catalog.constrained_neumann(2).separate()
        sage: result.verdict(), result.web().name()
        ('separable', 'sphero-conical')
    """

    _ordinary, _passed_on = Separation, ("verdict", "reason", "is_complete", "definitions")

    def __bool__(self) -> bool:
        return bool(self._inner)

    def _wrap(self, web: Any) -> ConstrainedWeb:
        if (key := f"web {id(web)}") not in self._known:
            self._known[key] = ConstrainedWeb(self._ambient, web, self._energy)
        return self._known[key]

    @exclusive
    def webs(self, timeout: float | None = None) -> list[ConstrainedWeb]:
        r"""
        Return one web of each type.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: [web.name() for web in catalog.constrained_neumann(2).separate().webs()]
            ['sphero-conical']
        """
        return list(map(self._wrap, self._inner.webs(timeout)))

    @exclusive
    def web(self, which: int | str = 1, timeout: float | None = None) -> ConstrainedWeb:
        r"""
        Return one web, given its name or its number as printed.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: catalog.constrained_neumann(2).separate().web(1).variables()[0]
            (Q1, Q2)
        """
        return self._wrap(self._inner.web(which, timeout))

    @limited
    def integrals(self, timeout: float | None = None) -> list[Expression]:
        r"""
        Return linearly independent integrals of degree at most two, `H` first.

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: H = NaturalHamiltonian("(p_x^2 + p_y^2 + p_z^2)/2 + g*z", constraints="x^2 + y^2 + z^2 = 1")
            sage: H.separate().integrals()[1]
            1/2*(p_y*x - p_x*y)^2
        """
        return self._lifted_integrals()

    @exclusive
    def certificate(self) -> str:
        r"""
        Return a script for ``sage -python`` that checks the first web, or else the integrals.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: "Manifold" in catalog.constrained_neumann(2).separate().certificate()
            True
        """
        if self or self._energy is not None:
            return self.web().certificate()
        return of_integrals(self._source, self.integrals(), [], None, self._inner.definitions())

    def _formulas(self, every_web: bool) -> list[Line]:
        if not self:
            others = self.integrals()[1:]
            names = fresh_names((numbered(stem, len(others)) for stem in "KF"), used_names(self._source))
            title = line(words("Conserved besides H", "Besides H, the motion conserves"))
            return [title] * bool(others) + [line(equation(a, from_sage(f)), indent=1) for a, f in zip(names, others)]
        webs = self._inner._listed_webs(every_web)
        shown = self._inner._first_webs() if webs is None else webs if every_web else webs[:1]
        return [*self._inner._web_list(webs), *(own for web in shown for own in self._wrap(web)._lines())]

    def _write_within(self, timeout: float) -> None:
        """Do at once what printing needs, so that the time limit of the verdict covers it."""
        try:
            with time_limit(timeout):
                self._formulas(False)
        except TimeLimitError as error:
            self._known["unwritten"] = f"The formulas are left out, since {out_of_time(error)}; ask for them by name."

    def _lines(self, every_web: bool = False) -> list[Line]:
        level = [] if self._energy is None else [" at the energy ", self._energy]
        scope = " in orthogonal coordinates" * self._inner._context.orthogonal + " on the constraints"
        opening = "Separability is " if self.verdict() == "undecided" else "The system is "
        lines = [*heading(self._source), line(words("Verdict: ", PARAGRAPH + opening), self.verdict() + scope, *level)]
        lines.append(line(self.reason(), indent=1))
        piece = list(map(positive, self._ambient.chart.piece()))
        lines += [line("on the piece where ", *listed(piece), indent=1)] * bool(piece)
        return lines + ([line(self._known["unwritten"])] if "unwritten" in self._known else self._formulas(every_web))

    def _json(self) -> dict[str, Any]:
        entries = self._inner._json()["separation"]
        webs = [self._wrap(web)._json() for web in self._inner._listed_webs(False) or self._inner._first_webs()]
        integrals = self._decided(integrals="integrals") if entries["integrals"] else {}
        return {"separation": entries | {"webs": webs} | integrals}
