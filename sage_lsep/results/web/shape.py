"""Where a web lies: its centre, axes and foci, and its chart."""

from typing import Any

from ...field.display import to_expression
from ...field.terms import sage_symbol
from ...geometry.manifolds import new_chart, unsimplified
from ...runtime.errors import UndecidedError
from ...runtime.sage import ZZ, Expression
from ..storage import remembered
from .equations import WebEquations


class WebShape(WebEquations):
    """The geometry of a web."""

    def centre(self) -> tuple[Expression, ...] | None:
        r"""
        Return the centre of a web of Euclidean space, or ``None``. That of a parabolic web is its focus.

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: NaturalHamiltonian("p_x^2 + p_y^2 + ((x - 1)^2 + (y + 2)^2)^2").separate().web().centre()
            (1, -2)
        """
        return self._features()["centre"]

    def axes(self) -> list[tuple[Expression, ...]]:
        r"""
        Return the directions of the distinguished axes, in Euclidean space and on spheres.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: catalog.stark().separate().web().axes()
            [(0, 0, 1)]
        """
        return list(self._features()["axes"])

    def foci(self) -> list[tuple[Expression, ...]]:
        r"""
        Return the foci on the main axis. An oblate web has a focal circle instead: see :meth:`focal_distances`.

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: H = NaturalHamiltonian("p_x^2 + p_y^2 + 1/sqrt((x - 3)^2 + y^2) + 2/sqrt((x + 1)^2 + y^2)")
            sage: H.separate().web().foci()
            [(3, 0), (-1, 0)]
        """
        return list(self._features()["foci"])

    def focal_distances(self) -> list[Expression]:
        r"""
        Return the semi-axes of the focal conics of a web with a centre.

        They are lengths for the multiple of the metric that has determinant one in :meth:`cartesian_coordinates`.

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: H = NaturalHamiltonian("p_x^2 + p_y^2 + 1/sqrt((x - 3)^2 + y^2) + 2/sqrt((x + 1)^2 + y^2)")
            sage: H.separate().web().focal_distances()
            [2]
        """
        return list(self._features()["focal_distances"])

    def focal_conditions(self) -> list[Expression]:
        r"""
        Return the inequalities under which :meth:`axes`, :meth:`foci` and :meth:`focal_distances` hold.

        For other values of the parameters the web is still there, with its foci on another axis.

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: web = NaturalHamiltonian("p_x^2 + p_y^2 + a*x^2 + (x^2 + y^2)^2").separate().web()
            sage: web.foci(), web.focal_conditions(), web.conditions()
            ([(0, sqrt(a)), (0, -sqrt(a))], [a > 0], [])
        """
        features = self._features()
        # A web that was stored without its conditions finds them again.
        known = features.get("conditions")
        return [to_expression(c) > 0 for c in self._find().features().conditions()] if known is None else list(known)

    @remembered
    def free_constants(self) -> Any:
        """
        Return how many constants (of the centre, axes and foci) can vary within this family of webs.

        To choose another member, pass a combination of L-tensors to ``H.l_tensor`` and call its ``webs``.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: {web.name(): web.free_constants() for web in catalog.kepler(2).separate().webs()}
            {'elliptic': 2, 'parabolic': 1, 'polar': 0}
        """
        return ZZ(self._find().free_constants())

    @remembered
    def chart(self) -> Any:
        r"""
        Return a Sage chart for `Q`. The transition map from the user's chart is registered on the manifold.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: catalog.kepler(2).separate().web("polar").chart()[:]  # long time
            (Q1, Q2)
        """
        cotangent = self._context.cotangent
        given = cotangent.chart
        symbols = self.variables()[0]
        # Sage identifies charts by their symbols, so each further web needs symbols of its own.
        taken = {str(x) for chart in given.manifold().atlas() for x in chart[:]}
        while taken & set(map(str, symbols)):
            symbols = tuple(sage_symbol(f"Q{x}") for x in symbols)
        chart = new_chart(given.domain(), symbols)
        with unsimplified(given), unsimplified(chart):
            transition = given.transition_map(chart, list(map(cotangent.on_chart, self.coordinates())))
            if not isinstance(inverse := self._snapshot("inverse")["inverse"], UndecidedError):
                renamed = dict(zip(self.variables()[0], symbols))
                transition.set_inverse(*(formula.subs(renamed) for formula in inverse), check=False)
        return chart
