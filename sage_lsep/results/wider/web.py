"""A web on some constraints: that of their chart, given back in the user's own variables."""

import copy
from functools import cached_property
from typing import Any

from ...certificates.wider import of_web
from ...field.display import to_expression, to_term
from ...field.terms import Term, difference, from_sage, sage_symbol, to_sage
from ...integrals.wider.ambient import Ambient
from ...printing.answers.constrained import lifted_book
from ...printing.formula import equation
from ...printing.names import hamiltonian_name
from ...printing.report import PARAGRAPH, Line, line, listed, words
from ...printing.web.textbook import textbook_lines
from ...reading.wider.constraints import Graph
from ...reading.wider.spaces import Chart
from ...runtime.control import exclusive
from ...runtime.errors import UndecidedError
from ...runtime.sage import Expression
from ..storage import Result, remembered
from ..web.equations import limited
from ..web.web import Web
from .base import WiderResult

# These hold nothing but the separating coordinates and the constants.
IN_NEW_COORDINATES = (
    *("name", "variables", "separated_equations", "stackel_matrix", "is_orthogonal", "free_constants", "definitions"),
    *("complete_integral", "jacobi_equations", "quadrature_conditions"),
)
NUMBERS = ("turning_points", "actions", "frequencies", "angles", "orbit", "point", "deflection")


class OnConstraints(WiderResult):
    """``inner`` is the result for the Hamiltonian of the chart, asked at every energy or at one."""

    def __init__(self, ambient: Ambient, inner: Any, energy: Term | None) -> None:
        super().__init__()
        self._ambient, self._inner, self._energy = ambient, inner, energy
        self._source = ambient.chart.stated

    def _answering(self, name: str) -> Result:
        return self._inner

    def _advice(self) -> str:
        return "H.reduce() solves the constraints, and the results of that Hamiltonian have this method"

    def _lifted_integrals(self) -> list[Expression]:
        others = (self._ambient.polynomial(from_sage(f)) for f in self._inner.integrals()[1:])
        return list(map(to_sage, [self._source.term, *map(self._ambient.integral, others)]))

    def _state(self) -> list[Any]:
        return [self._source, self._ambient.chart.graph, self._inner, self._energy]

    @classmethod
    def _restore(cls, *state: Any) -> "OnConstraints":
        return cls(Ambient(Chart(state[0], Graph(*state[1]))), *state[2:])


class ConstrainedWeb(OnConstraints):
    r"""
    Coordinates on the constraints in which the Hamilton-Jacobi equation separates.

    The formulas and the numbers are those of an ordinary web, in the user's coordinates and momenta.

    EXAMPLES::

        sage: from sage_lsep import NaturalHamiltonian
        sage: H = NaturalHamiltonian("(p_x^2 + p_y^2 + p_z^2)/2 + z", constraints="x^2 + y^2 + z^2 = 1")
        sage: point = {"x": 0.6, "y": 0, "z": -0.8, "p_x": 0, "p_y": 1, "p_z": 0}
        sage: H.separate().web().actions(point)[1]  # abs tol 1e-12
        0.6
    """

    _ordinary, _passed_on = Web, IN_NEW_COORDINATES + NUMBERS

    def _answering(self, name: str) -> Result:
        return self._numeric if name in NUMBERS else self._inner

    def _lifted(self, function: Expression) -> Expression:
        return to_sage(self._ambient.function(from_sage(function)))

    @limited
    def coordinates(self, timeout: float | None = None) -> list[Expression]:
        r"""
        Return `Q(q)`.

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: H = NaturalHamiltonian("(p_x^2 + p_y^2 + p_z^2)/2 + z", constraints="x^2 + y^2 + z^2 = 1")
            sage: H.separate().web().coordinates()
            [arccos(z), arctan2(y, x)]
        """
        return list(map(self._lifted, self._inner.coordinates()))

    @limited
    def integrals(self, timeout: float | None = None) -> list[Expression]:
        r"""
        Return independent commuting integrals, `H` first, whose values are the constants of the equations.

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: H = NaturalHamiltonian("(p_x^2 + p_y^2 + p_z^2)/2 + z", constraints="x^2 + y^2 + z^2 = 1")
            sage: H.separate().web().integrals()[1]
            1/2*(p_y*x - p_x*y)^2
        """
        return self._lifted_integrals()

    @remembered
    def gauge(self) -> Expression:
        r"""
        Return the function `\chi(q)` with `p \, dq = P \, dQ + d\chi` on the constraints.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: catalog.constrained_neumann(2).separate().web().gauge()
            0
        """
        return self._lifted(self._inner.gauge())

    @remembered
    def conditions(self) -> list[Expression]:
        r"""
        Return the inequalities, beyond the domain, under which this web and its formulas hold.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: catalog.constrained_neumann(2).separate().web().conditions()
            []
        """
        return [self._lifted(c.lhs() - c.rhs()) > 0 for c in self._inner.conditions()] + [
            to_sage(f) > 0 for f in self._piece
        ]

    @limited
    def named(self, timeout: float | None = None) -> "ConstrainedWeb":
        r"""
        Return the same web in the printed coordinates. Its constants are the energy and those that stand beside it.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: catalog.constrained_neumann(2).separate().web().named().variables()
            ((u1, u2), (p_u1, p_u2), (E, K))
        """
        return ConstrainedWeb(self._ambient, self._inner.named(), self._energy)

    @exclusive
    def certificate(self) -> str:
        r"""
        Return a script for ``sage -python`` that checks the formulas with Sage's manifolds, without this package.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: "Manifold" in catalog.constrained_neumann(2).separate().web().certificate()
            True
        """
        if self._energy is not None:
            raise UndecidedError(f"no script checks a web of one energy on constraints; {self._advice()}")
        return of_web(self._ambient.chart, self)

    @cached_property
    def _piece(self) -> list[Term]:
        """What is positive where the equations hold, unless they hold on all of the constraints."""
        new = dict(zip(map(str, self._inner.variables()[0]), map(from_sage, self.coordinates())))
        sides = [from_sage(e.lhs() - e.rhs()).replace_symbols(new) for e in self._inner.separated_equations()]
        return self._ambient.chart.piece([*sides, *new.values(), *map(from_sage, [*self.integrals(), self.gauge()])])

    @cached_property
    def _numeric(self) -> Web:
        """A copy of the chart's web that computes its numbers from formulas in the user's variables."""
        ambient, chart, web = self._ambient, self._ambient.chart, copy.copy(self._inner)
        if self._piece:
            raise UndecidedError(
                f"the separated equations hold only where {self._piece[0]} > 0, which an orbit may leave; "
                "write the system in coordinates on the constraints, such as angles"
            )
        own, stated = web._plain_formulas(), chart.stated
        formulas = own._replace(
            hamiltonian=to_sage(chart.projected),
            free_hamiltonian=to_sage(stated.term),
            constraints=list(map(to_expression, chart.equations)),
            old_coordinates=list(map(sage_symbol, stated.coordinates)),
            old_momenta=list(map(sage_symbol, stated.momenta)),
            coordinates=self.coordinates(),
            integrals=self.integrals(),
            gauge=self.gauge(),
            domain=[difference(larger, smaller) for larger, smaller, _ in stated.domain],
            level=self._energy and difference(stated.term, self._energy),
            # The chart's field holds its roots, each of which tells the two sides of a mirror apart.
            element=lambda f: chart.restrict(from_sage(f)),
            expression=lambda f: to_sage(ambient.function(to_term(f))),
        )
        web._numeric_formulas = lambda: formulas
        return web

    @remembered
    def _lines(self) -> list[Line]:
        inner, source = self._inner, self._source
        try:
            named = inner.named()
            constants = dict(zip(map(str, named.variables()[2]), map(from_sage, named.integrals())))
            book = lifted_book(self._ambient, inner._book[0], constants, self._piece)
        except UndecidedError as error:
            return [inner._title(), line(f"The formulas are undecided: {error}", indent=1)]
        level = None if self._energy is None else equation(hamiltonian_name(source), self._energy)
        count = inner._decided(count="free_constants")["count"]
        remarks = [line(f"This is one web of a family with {count} free constant{'s' * (count != 1)}.", indent=1)]
        own = [relation.left for relation in book.coordinates if inner._book[0].is_in_given_chart()]
        title = line(words("Separable in ", PARAGRAPH + "The equation separates in "), *listed(own), ".")
        return [title if own else inner._title(), *textbook_lines(book, level, remarks * bool(count))]

    def _json(self) -> dict[str, Any]:
        entries = self._inner._json() | dict.fromkeys(("centre", "axes", "foci"))
        names = [name for name in ("conditions", "coordinates", "integrals", "gauge") if entries[name] is not None]
        return entries | self._decided(**dict(zip(names, names)))
