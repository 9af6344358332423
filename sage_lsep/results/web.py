"""One separable web, from its coordinates to the quadratures."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any

from ..algebra.display import to_expression
from ..algebra.terms import sage_symbol
from ..geometry.manifolds import new_chart, unsimplified
from ..runtime.control import exclusive
from ..runtime.errors import InputError, UndecidedError
from ..runtime.sage import SR, ZZ
from ..separation.webs import ExactWeb
from .context import Context, to_matrix
from .quadratures import quadrature
from .report import Line, line, listed
from .storage import Result, remembered
from .transform import Transform

LARGEST_PRINTED = 5
ESSENTIAL = ("coordinates", "integrals", "stackel_matrix", "_potentials", "_branch_conditions", "conditions")
STORED = (*ESSENTIAL, "_features", "free_constants", "inverse", "cartesian_coordinates", "_embedding")


class Web(Result):
    r"""
    Orthogonal coordinates `Q` in which the Hamilton-Jacobi equation separates.

    The separated equations are `P_i^2/2 + W_i(Q_i) = \sum_m S_{im}(Q_i) h_m`, where `h_m` is the
    value of the `m`-th integral and `S` the Staeckel matrix.

    EXAMPLES::

        sage: from sage_lsep import NaturalHamiltonian
        sage: (web,) = NaturalHamiltonian("(p_x^2 + p_y^2)/2 + (x^2 + y^2)^2").separate().webs()
        sage: web.name(), web.coordinates()
        ('polar', [sqrt(x^2 + y^2), arctan2(y, x)])
        sage: web.separated_equations()
        [Q1^4 + 1/2*P1^2 == h0 - h1/Q1^2, 1/2*P2^2 == h1]
        sage: web.inverse()
        [Q1*cos(Q2), Q1*sin(Q2)]
    """

    def __init__(self, context: Context, name: str, find: Callable[[], ExactWeb]) -> None:
        super().__init__()
        self._context, self._name, self._find = context, name, find

    @classmethod
    def _of(cls, context: Context, exact: ExactWeb) -> "Web":
        return cls(context, exact.name, lambda: exact)

    def name(self) -> str:
        """Return the name, which belongs to the geometry and not to the chart."""
        return self._name

    @remembered
    def variables(self) -> tuple[tuple[Any, ...], ...]:
        """Return three tuples of symbols: the coordinates `Q`, their momenta `P`, and the integrals' values `h`."""
        return self._context.new_symbols("Q"), self._context.new_symbols("P"), self._context.new_symbols("h", start=0)

    @remembered
    def coordinates(self) -> list[Any]:
        """Return `Q(q)`. Where radicals would be long, they are ``ordered_root`` of a polynomial."""
        return [to_expression(equation.coordinate.value) for equation in self._find().equations()]

    @remembered
    def conditions(self) -> list[Any]:
        """Return the inequalities, beyond the domain, under which this web and its formulas hold."""
        return [to_expression(c) > 0 for c in self._find().region()] + [c > 0 for c in self._branch_conditions()]

    @remembered
    def _branch_conditions(self) -> list[Any]:
        """What is positive on the branches of the roots in the separated equations."""
        needed = [c for equation in self._find().equations() for c in equation.coordinate.conditions]
        return [to_expression(c) for k, c in enumerate(needed) if c not in needed[:k]]

    @remembered
    def inverse(self) -> list[Any]:
        """Return `q(Q)`, on flat space and spheres. Where `Q` covers a region more than once, this is one branch."""
        return list(map(to_expression, self._find().inverse()))

    @remembered
    def cartesian_coordinates(self) -> list[Any]:
        """Return the Cartesian coordinates (on a sphere, the ambient ones) that centre, axes and foci refer to."""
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

    def centre(self) -> tuple[Any, ...] | None:
        """Return the centre of a web of Euclidean space, or ``None``. That of a parabolic web is its focus."""
        return self._features()["centre"]

    def axes(self) -> list[tuple[Any, ...]]:
        """Return the directions of the distinguished axes, in Euclidean space and on spheres."""
        return list(self._features()["axes"])

    def foci(self) -> list[tuple[Any, ...]]:
        """Return the foci on the main axis. An oblate web has a focal circle instead: see :meth:`focal_distances`."""
        return list(self._features()["foci"])

    def focal_distances(self) -> list[Any]:
        """Return the semi-axes of the focal conics of a web with a centre."""
        return list(self._features()["focal_distances"])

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
        """Return a Sage chart for `Q`. The transition map from the user's chart is registered on the manifold."""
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

    @remembered
    def integrals(self) -> list[Any]:
        """Return `n` independent commuting integrals, `H` first."""
        return list(map(self._context.integral, self._find().integrals()))

    @remembered
    def stackel_matrix(self) -> Any:
        """Return the matrix `S`, whose `i`-th row depends on `Q_i` alone."""
        equations = self._find().equations()
        zero = equations[0].potential.field.zero
        return to_matrix([[equation.row.get(m, zero) for m in range(len(equations))] for equation in equations])

    @remembered
    def _potentials(self) -> list[Any]:
        return [to_expression(equation.potential) for equation in self._find().equations()]

    @remembered
    def separated_equations(self) -> list[Any]:
        """Return the `n` equations; the `i`-th holds only `Q_i`, `P_i`, the `h` and parameters."""
        _, momenta, h = self.variables()
        sides = [
            sum((entry * value for entry, value in zip(row, h)), SR.zero()) for row in self.stackel_matrix().rows()
        ]
        return [p**2 / 2 + potential == side for p, potential, side in zip(momenta, self._potentials(), sides)]

    def _momenta(self, signs: Sequence[int] | None) -> list[Any]:
        signs = [1] * self._context.dimension if signs is None else list(signs)
        if len(signs) != self._context.dimension or any(sign not in (1, -1) for sign in signs):
            raise InputError(f"signs must be {self._context.dimension} numbers, each 1 or -1, not {signs}")
        pairs = zip(self.separated_equations(), self._potentials())
        return [(2 * (equation.rhs() - potential)).sqrt() * sign for (equation, potential), sign in zip(pairs, signs)]

    @exclusive
    def complete_integral(self, signs: Sequence[int] | None = None) -> Any:
        r"""
        Return `S = \sum_i \int P_i \, dQ_i`. A quadrature stays unevaluated unless a closed form checks.

        INPUT:

        - ``signs`` -- the sign of each `P_i`; all positive by default

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: (web,) = NaturalHamiltonian("(p_x^2 + p_y^2)/2 + x^4").separate().webs()[:1]
            sage: web.complete_integral()
            sqrt(2)*Q2*sqrt(h1) + integrate(sqrt(-2*Q1^4 + 2*h0 - 2*h1), Q1)
        """
        return sum(map(quadrature, self._momenta(signs), self.variables()[0]))

    @exclusive
    def jacobi_equations(self, signs: Sequence[int] | None = None) -> list[Any]:
        r"""
        Return the equations of motion `\partial S/\partial h_0 = t + \beta_0` and `\partial S/\partial h_m = \beta_m`.

        The time is ``tau`` if the Hamiltonian uses the name ``t``. For ``signs`` see :meth:`complete_integral`.
        """
        context, coordinates = self._context, self.variables()[0]
        taken = {*context.source.term.symbols(), *context.source.coordinates}
        time = sage_symbol(next(name for name in ("t", "tau", *context.new_names("t")) if name not in taken))
        momenta = self._momenta(signs)
        sides = [
            sum(quadrature(s / p, x) for s, p, x in zip(column, momenta, coordinates))
            for column in self.stackel_matrix().columns()
        ]
        return [
            side == beta + (0 if m else time)
            for m, (side, beta) in enumerate(zip(sides, context.new_symbols("beta", start=0)))
        ]

    @cached_property
    def _transform(self) -> Transform:
        context = self._context
        return Transform(self.coordinates(), context.coordinates, context.momenta, self._branch_conditions())

    @exclusive
    def transform(self, values: Mapping[Any, Any]) -> tuple[tuple[Any, ...], tuple[Any, ...]]:
        """
        Return the numbers `(Q, P)`, to 100 bits. Outside the region of an indefinite metric's web they are complex.

        INPUT:

        - ``values`` -- a dictionary of numbers for the coordinates, momenta and parameters, keyed by symbols or names

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: (web,) = NaturalHamiltonian("(p_x^2 + p_y^2)/2 + (x^2 + y^2)^2").separate().webs()
            sage: Q, P = web.transform({"x": 3, "y": 4, "p_x": 1, "p_y": 0})
            sage: Q[0], P[1]
            (5.0000000000000000000000000000, -4.0000000000000000000000000000)
        """
        if not isinstance(values, Mapping):
            raise InputError(f"expected a dictionary of values, not {type(values).__name__}")
        return self._transform({str(name): value for name, value in values.items()})

    @exclusive
    def plot(
        self,
        values: Mapping[Any, Any] | None = None,
        *,
        orbit: Mapping[Any, Any] | None = None,
        duration: Any = 50,
        window: Sequence[Any] | None = None,
        section: Mapping[Any, Any] | None = None,
    ) -> Any:
        """
        Return a picture of the coordinate lines over the contours of the potential.

        A plane is drawn in Cartesian coordinates, a sphere in an oblique view, and space as a section
        through the web's centre and axis. Other surfaces are drawn in the user's chart.

        INPUT:

        - ``values`` -- a number for each parameter
        - ``orbit`` -- initial coordinates and momenta; the orbit and its caustics are then drawn
        - ``duration`` -- the time to follow the orbit
        - ``window`` -- ``(left, right, bottom, top)``
        - ``section`` -- numbers for all but two coordinates, to draw that section of the user's chart

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: catalog.henon_heiles().separate().webs()[0].plot()  # long time
            Graphics object consisting of 3 graphics primitives
        """
        from ..pictures.drawing import draw

        embedding = self._snapshot("_embedding", "cartesian_coordinates")
        is_embedded = not any(isinstance(value, UndecidedError) for value in embedding.values())
        scene = {
            "source": self._context.source,
            "title": self.name(),
            "coordinates": self.coordinates(),
            "equations": self.separated_equations(),
            "integrals": self.integrals(),
            "variables": self.variables(),
            "embedding": {**self._embedding(), **self._features(), "linear": self.cartesian_coordinates()}
            if is_embedded
            else None,
        }
        start, fixed = (None if given is None else self._context.values(given) for given in (orbit, section))
        return draw(scene, self._context.values(values or {}), start, fixed, duration, window)

    def _is_ready(self) -> bool:
        return all(name in self._known for name in ESSENTIAL)

    def _lines(self) -> list[Line]:
        lines = [line(f"Web: {self.name()}")]
        if self._context.dimension > LARGEST_PRINTED and not self._is_ready():
            return [*lines, line("Its formulas are long; they are computed when its methods are called.", indent=1)]
        failures = [value for value in self._snapshot(*ESSENTIAL).values() if isinstance(value, UndecidedError)]
        if failures:
            return [*lines, line(f"Its formulas are undecided: {failures[0]}", indent=1)]
        features = self._snapshot("_features")["_features"]
        if not isinstance(features, UndecidedError):
            named = [
                ("centre", [features["centre"]] * bool(features["centre"])),
                ("axes", features["axes"]),
                ("foci", features["foci"]),
            ]
            parts = [part for label, items in named if items for part in ("; ", f"{label} ", *listed(items))][1:]
            lines += [line(*parts, indent=1)] * bool(parts)
        if self.conditions():
            lines.append(line("where ", *listed(self.conditions()), indent=1))
        new, _, h = self.variables()
        lines += [line("Coordinates", indent=1), *(line(x == f, indent=2) for x, f in zip(new, self.coordinates()))]
        integrals = [sage_symbol("H"), *self.integrals()[1:]]
        lines += [line("Integrals", indent=1), *(line(x == f, indent=2) for x, f in zip(h, integrals))]
        return [*lines, line("Separated equations", indent=1), *(line(e, indent=2) for e in self.separated_equations())]

    def _state(self) -> list[Any]:
        is_stored = self._context.dimension <= LARGEST_PRINTED or bool(self._known.keys() - {"variables"})
        return [self._context.source, self._name, self._snapshot(*STORED) if is_stored else {}]

    @classmethod
    def _restore(cls, *state: Any) -> "Web":
        context, name = Context(state[0]), state[1]

        def find() -> ExactWeb:
            for exact in context.decision.webs():
                if exact.name == name:
                    return exact
            raise UndecidedError(f"the stored web {name!r} was not found again")

        web = cls(context, name, find)
        web._known.update(state[2])
        return web
