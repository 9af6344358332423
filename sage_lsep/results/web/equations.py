"""The coordinates, integrals and separated equations of a web."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any

from ...field.display import to_expression
from ...field.terms import Term, build_sage, difference, from_sage, to_sage
from ...runtime.errors import UndecidedError
from ...separation.quadratics import Quadratic, quadratics
from ...separation.webs import ExactWeb
from ..context import Context, to_matrix
from ..storage import Result, remembered

LARGEST_PRINTED = 5
ESSENTIAL = (
    "coordinates",
    "integrals",
    "stackel_matrix",
    "_left_sides",
    "_branch_conditions",
    "conditions",
    "gauge",
    "is_orthogonal",
)
STORED = (*ESSENTIAL, "_features", "free_constants", "inverse", "cartesian_coordinates", "_embedding")


class WebEquations(Result):
    """The formulas on which the topics of a web build. Those stand side by side."""

    def __init__(self, context: Context, name: str, find: Callable[[], ExactWeb]) -> None:
        super().__init__()
        self._context, self._name, self._find = context, name, find
        # The web in the printed letters knows the one that it came from, and that one's Q in its own coordinates.
        self._in_print: Any = None
        self._unnamed: Any = None
        self._former: dict[Any, Any] = {}

    def name(self) -> str:
        r"""
        Return the name. That of a classical web belongs to the geometry and not to the chart.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: catalog.stark().separate().web().name()
            'rotational parabolic'
        """
        return self._name

    @remembered
    def variables(self) -> tuple[tuple[Any, ...], ...]:
        r"""
        Return three tuples of symbols: the coordinates `Q`, their momenta `P`, and the integrals' values `h`.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: catalog.henon_heiles().separate().web().variables()
            ((Q1, Q2), (P1, P2), (h0, h1))
        """
        return self._context.new_symbols("Q"), self._context.new_symbols("P"), self._context.new_symbols("h", start=0)

    @remembered
    def coordinates(self) -> list[Any]:
        r"""
        Return `Q(q)`. Where radicals would be long, they are ``ordered_root`` of a polynomial.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: catalog.kepler(2).separate().web("polar").coordinates()
            [sqrt(x^2 + y^2), arctan2(y, x)]
        """
        return [to_expression(coordinate.value) for coordinate in self._find().coordinates()]

    @remembered
    def conditions(self) -> list[Any]:
        r"""
        Return the inequalities, beyond the domain, under which this web and its formulas hold.

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: H = NaturalHamiltonian("(p_x^2 + p_y^2 + p_z^2)/2 + a*z^2 + (x^2 + y^2 + z^2)^2")
            sage: H.separate().web("oblate spheroidal").conditions()
            [a > 0]
        """
        stated = [to_expression(c) > 0 for c in self._find().conditions()] + [c > 0 for c in self._branch_conditions()]
        return [c for k, c in enumerate(stated) if not any(c.lhs().is_trivially_equal(d.lhs()) for d in stated[:k])]

    @remembered
    def _branch_conditions(self) -> list[Any]:
        """What is positive on the branches of the roots in the separated equations."""
        needed = [c for coordinate in self._find().coordinates() for c in coordinate.conditions]
        return [to_expression(c) for k, c in enumerate(needed) if c not in needed[:k]]

    @remembered
    def integrals(self) -> list[Any]:
        r"""
        Return `n` independent commuting integrals, `H` first. At one energy they are conserved on that level only.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: catalog.lagrange_top().separate().web().integrals()[1:]
            [p_phi, p_psi]
        """
        context, form = self._context, self._find().general_form()
        if form is None:
            return list(map(context.integral, self._find().integrals()))
        return [context.expression, *map(context.polynomial, form.integrals)]

    @remembered
    def stackel_matrix(self) -> Any:
        r"""
        Return the matrix `S` of the right sides `\sum_m S_{im} h_m`, whose `i`-th row depends on `Q_i` alone.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: catalog.kepler(2).separate().web("polar").stackel_matrix()
            [      1 -1/Q1^2]
            [      0       1]
        """
        form, zero = self._find().general_form(), self._context.system.space.field.zero
        rows = [e.row for e in self._find().equations()] if form is None else [r.weights for r in form.relations]
        return to_matrix([[row.get(m, zero) for m in range(len(rows))] for row in rows])

    @remembered
    def _left_sides(self) -> list[Any]:
        form, (_, momenta, h) = self._find().general_form(), self.variables()
        if form is None:
            return [p**2 / 2 + to_expression(e.potential) for p, e in zip(momenta, self._find().equations())]
        return [self._context.polynomial(r.left, (p, *h[1:])) for p, r in zip(momenta, form.relations)]

    @remembered
    def separated_equations(self) -> list[Any]:
        r"""
        Return the `n` equations; the `i`-th is a polynomial in `P_i` that holds only `Q_i`, the `h` and parameters.

        For an orthogonal web of `T + V` they are `P_i^2/2 + W_i(Q_i) = \sum_m S_{im}(Q_i) h_m`. In other webs
        an ignorable coordinate has `P_i = h_i`. At one energy, its value stands in place of `h_0`.

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: NaturalHamiltonian("p_x^2 + x*p_y^2 + x^3*p_y").separate().web().separated_equations()
            [Q1^3*h1 + Q1*h1^2 + P1^2 == h0, P2 == h1]
        """
        energy, h = self._context.energy, self.variables()[2]
        values = (h[0] if energy is None else to_sage(energy), *h[1:])
        sides = [build_sage("add", [s * x for s, x in zip(row, values)], None) for row in self.stackel_matrix().rows()]
        return [left == right for left, right in zip(self._left_sides(), sides)]

    @remembered
    def is_orthogonal(self) -> bool:
        r"""
        Tell whether the metric is diagonal in the coordinates `Q`.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: [H.separate().web().is_orthogonal() for H in (catalog.stark(), catalog.lagrange_top())]
            [True, False]
        """
        return self._find().is_orthogonal

    @remembered
    def gauge(self) -> Any:
        r"""
        Return the function `\chi(q)` with `p \, dq = P \, dQ + d\chi`.

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: H = NaturalHamiltonian("(p_x^2 + (p_y - B*x)^2)/2 + x^2 + y^2")
            sage: web = H.separate().web()
            sage: web.name(), web.gauge()
            ('polar', 1/2*B*x*y)
        """
        form = self._find().general_form()
        return to_expression(self._context.gauge if form is None else form.gauge)

    @remembered
    def inverse(self) -> list[Any]:
        r"""
        Return `q(Q)`, on flat space and spheres. Where `Q` covers a region more than once, this is one branch.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: catalog.kepler(2).separate().web("polar").inverse()
            [Q1*cos(Q2), Q1*sin(Q2)]
        """
        if self._unnamed is not None:
            return [formula.subs(self._former) for formula in self._unnamed.inverse()]
        return list(map(to_expression, self._find().inverse()))

    @remembered
    def cartesian_coordinates(self) -> list[Any]:
        r"""
        Return the Cartesian coordinates (on a sphere, the ambient ones) that centre, axes and foci refer to.

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: NaturalHamiltonian("p_r^2 + p_s^2/r^2 + r^4").separate().web().cartesian_coordinates()
            [r*cos(s), r*sin(s)]
        """
        return list(map(to_expression, self._find().linear_functions()))

    @remembered
    def _features(self) -> dict[str, Any]:
        found = self._find().features()

        def point(entries: Sequence[Any]) -> tuple[Any, ...]:
            return tuple(map(to_expression, entries))

        return {
            "centre": found.centre and point(found.centre),
            "axes": list(map(point, found.axes)),
            "foci": list(map(point, found.foci)),
            "focal_distances": list(point(found.focal_distances)),
            "conditions": [c > 0 for c in point(found.conditions())],
        }

    @remembered
    def _embedding(self) -> dict[str, Any]:
        """What a picture needs: the geometry, the metric in the linear coordinates, and ``q`` in them."""
        names = self._context.new_names("X", count=self._context.dimension + 1)
        geometry, gram, formulas = self._find().embedding(names)
        return {
            "geometry": geometry,
            "gram": to_matrix(gram),
            "names": names,
            "formulas": list(map(to_expression, formulas)),
        }

    @cached_property
    def _quadratics(self) -> list[Quadratic]:
        return quadratics(self.separated_equations(), *self.variables()[:2])

    def _domain_in(self, own: Mapping[str, Term]) -> list[Term]:
        """What the domain says is positive, as far as it can be said with the parameters and these coordinates."""
        source = self._context.source
        hidden = set(source.coordinates) - set(own)
        facts = [difference(larger, smaller) for larger, smaller, is_strict in source.domain if is_strict]
        return [fact.replace_symbols(own) for fact in facts if not hidden & set(fact.symbols())]

    @cached_property
    def _facts(self) -> list[Term]:
        return self._domain_in({str(f): from_sage(x) for f, x in zip(self.coordinates(), self.variables()[0])})

    def _was_cut_short(self) -> bool:
        return any(isinstance(v, UndecidedError) and "time limit" in str(v) for v in self._known.values())

    def _is_ready(self) -> bool:
        return all(name in self._known for name in ESSENTIAL)
