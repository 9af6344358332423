"""The coordinates, integrals and separated equations of a web."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, wraps
from typing import Any, cast

from ...field.display import to_expression
from ...field.kinds.unknown import definitions
from ...field.terms import Term, build_sage, difference, from_sage, to_sage
from ...runtime.control import exclusive, time_limit
from ...runtime.sage import Expression
from ...separation.abbreviations import written_out
from ...separation.constant_curvature.features import signed_squares
from ...separation.quadratics import Quadratic, quadratics
from ...separation.webs import ExactWeb
from ..context import Context, to_matrix
from ..storage import Method, Result, frozen_matrix, remembered

LARGEST_PRINTED = 5  # above this, coordinates that are roots of polynomials take long and fill pages
ESSENTIAL = (
    "coordinates",
    "integrals",
    "stackel_matrix",
    "_left_sides",
    "_branch_conditions",
    "conditions",
    "gauge",
    "is_orthogonal",
    "_abbreviated",
    "definitions",
)
STORED = (*ESSENTIAL, "_features", "_family_size", "inverse", "cartesian_coordinates", "_embedding")


def limited(method: Method) -> Method:
    """Like ``remembered``, for a method whose one argument is ``timeout``. The limit is set here."""
    compute = remembered(method)

    @wraps(method)
    @exclusive
    def wrapper(self: Result, timeout: Any = None) -> Any:
        with time_limit(timeout):
            return compute(self)

    return cast(Method, wrapper)


class WebEquations(Result):
    """The formulas on which the topics of a web build. Those stand side by side."""

    def __init__(self, context: Context, name: str, find: Callable[[], ExactWeb]) -> None:
        super().__init__()
        self._context, self._name, self._find = context, name, find
        self._is_typed = self._was_cut_short = False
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
    def variables(self) -> tuple[tuple[Expression, ...], ...]:
        r"""
        Return three tuples of symbols: the coordinates `Q`, their momenta `P`, and the integrals' values `h`.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: catalog.henon_heiles().separate().web().variables()
            ((Q1, Q2), (P1, P2), (h0, h1))
        """
        return self._context.new_symbols("Q"), self._context.new_symbols("P"), self._context.new_symbols("h", start=0)

    @limited
    def coordinates(self, timeout: Any = None) -> list[Expression]:
        r"""
        Return `Q(q)`. Where radicals would be long, they are ``ordered_root`` of a polynomial.

        INPUT:

        - ``timeout`` -- seconds, after which ``UndecidedError`` is raised

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: catalog.kepler(2).separate().web("polar").coordinates()
            [sqrt(x^2 + y^2), arctan2(y, x)]
        """
        return [to_expression(coordinate.value) for coordinate in self._find().coordinates()]

    @remembered
    def conditions(self) -> list[Expression]:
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
    def definitions(self) -> list[Expression]:
        r"""
        Return the differential equations of the functions in the formulas that have no closed form.

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian, catalog
            sage: catalog.stark().separate().web().definitions()
            []
        """
        exact = self._find()
        polynomials = [*(f for terms in exact.constants() for f in terms), *(r.left for r in exact.relations())]
        functions = [c for f in polynomials for c in f.values()] + [c.value for c in exact.coordinates()]
        return definitions([*functions, exact.gauge(), *(c for r in exact.relations() for c in r.weights.values())])

    @remembered
    def _branch_conditions(self) -> list[Any]:
        """What is positive on the branches of the roots in the separated equations."""
        needed = [c for coordinate in self._find().coordinates() for c in coordinate.conditions]
        return [to_expression(c) for k, c in enumerate(needed) if c not in needed[:k]]

    @limited
    def integrals(self, timeout: Any = None) -> list[Expression]:
        r"""
        Return `n` independent commuting integrals, `H` first. At one energy they are conserved on that level only.

        INPUT:

        - ``timeout`` -- seconds, after which ``UndecidedError`` is raised

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: catalog.lagrange_top().separate().web().integrals()[1:]
            [p_phi, p_psi]
        """
        return [self._context.expression, *map(self._written_out, self._short_integrals)]

    @cached_property
    def _short_integrals(self) -> list[Any]:
        exact = self._find()
        return [self._context.sum_of(terms, is_gauged=bool(exact.system.drift)) for terms in exact.constants()]

    @cached_property
    def _short_sides(self) -> list[list[Any]]:
        """For each equation, its left side and its row of the Staeckel matrix."""
        (_, momenta, h), zero = self.variables(), self._find().system.space.field.zero
        return [
            [self._context.polynomial(left, (p, *h[1:])), *(to_expression(row.get(m, zero)) for m in range(len(h)))]
            for p, (_, left, row) in zip(momenta, self._find().relations())
        ]

    def _written_out(self, expression: Any) -> Any:
        names = self._find().abbreviations
        return to_sage(written_out(from_sage(expression), names)) if names else expression

    @remembered
    def _abbreviated(self) -> list[Any] | None:
        """The user's sums that are functions in the exact web, and the integrals and equations in those functions."""
        if not (names := self._find().abbreviations):
            return None
        return [names, self._short_integrals, [self._equation(left, row) for left, *row in self._short_sides]]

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
        return frozen_matrix([list(map(self._written_out, row)) for _, *row in self._short_sides])

    @remembered
    def _left_sides(self) -> list[Any]:
        return [self._written_out(left) for left, *_ in self._short_sides]

    @limited
    def separated_equations(self, timeout: Any = None) -> list[Expression]:
        r"""
        Return the `n` equations; the `i`-th is a polynomial in `P_i` that holds only `Q_i`, the `h` and parameters.

        For an orthogonal web of `T + V` they are `P_i^2/2 + W_i(Q_i) = \sum_m S_{im}(Q_i) h_m`. In other webs
        an ignorable coordinate has `P_i = h_i`. At one energy, its value stands in place of `h_0`.

        INPUT:

        - ``timeout`` -- seconds, after which ``UndecidedError`` is raised

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: NaturalHamiltonian("p_x^2 + x*p_y^2 + x^3*p_y").separate().web().separated_equations()
            [Q1^3*h1 + Q1*h1^2 + P1^2 == h0, P2 == h1]
        """
        return list(map(self._equation, self._left_sides(), self.stackel_matrix().rows()))

    def _equation(self, left: Any, row: Sequence[Any]) -> Any:
        energy, h = self._context.energy, self.variables()[2]
        values = (h[0] if energy is None else to_sage(energy), *h[1:])
        return left == build_sage("add", [s * x for s, x in zip(row, values)], None)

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
    def gauge(self) -> Expression:
        r"""
        Return the function `\chi(q)` with `p \, dq = P \, dQ + d\chi`.

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: H = NaturalHamiltonian("(p_x^2 + (p_y - B*x)^2)/2 + x^2 + y^2")
            sage: web = H.separate().web()
            sage: web.name(), web.gauge()
            ('polar', 1/2*B*x*y)
        """
        exact = self._find()
        return to_expression(
            self._context.gauge if self._context.system.drift and not exact.system.drift else exact.gauge()
        )

    @limited
    def inverse(self, timeout: Any = None) -> list[Expression]:
        r"""
        Return `q(Q)`, on flat space and spheres. Where `Q` covers a region more than once, this is one branch.

        INPUT:

        - ``timeout`` -- seconds, after which ``UndecidedError`` is raised

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: catalog.kepler(2).separate().web("polar").inverse()
            [Q1*cos(Q2), Q1*sin(Q2)]
        """
        if self._unnamed is not None:
            return [formula.subs(self._former) for formula in self._unnamed.inverse()]
        return list(map(to_expression, self._find().inverse()))

    @remembered
    def cartesian_coordinates(self) -> list[Expression]:
        r"""
        Return the Cartesian coordinates (on a sphere, the ambient ones) that centre, axes and foci refer to.

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: NaturalHamiltonian("p_r^2 + p_s^2/r^2 + r^4").separate().web().cartesian_coordinates()
            [r*cos(s), r*sin(s)]
        """
        return list(map(to_expression, self._find().modelled()[1].linear))

    @remembered
    def _features(self) -> dict[str, Any]:
        found = self._find().features()

        def point(entries: Sequence[Any]) -> tuple[Any, ...]:
            return tuple(
                to_expression(c) if c.is_constant() else sum(s * to_expression(f).sqrt() for s, f in signed_squares(c))
                for c in entries
            )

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

    @remembered
    def _family_size(self) -> int:
        """The number of free constants, as far as it is known without a search for other webs."""
        return self._find().free_constants() if self._find().may_have_family else 0

    def _is_long(self) -> bool:
        """Whether the formulas are computed only on request. Those of the given chart are always short."""
        return self._context.dimension > LARGEST_PRINTED and not self._is_typed and not self._is_ready()

    def _is_ready(self) -> bool:
        return all(name in self._known for name in ESSENTIAL)
