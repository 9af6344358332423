"""The natural Hamiltonian, from which every computation starts."""

import itertools
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from time import monotonic
from typing import TYPE_CHECKING, Any, TypeAlias

from .field.display import to_expression, to_term
from .field.elements import Element
from .field.evaluation.samples import base_point
from .field.terms import Term, sage_symbol, to_sage
from .geometry.phase_space import PhaseSpace
from .geometry.space import signature
from .integrals.wider.ambient import Ambient
from .integrals.wider.search import Search
from .integrals.wider.summary import Summary
from .printing.heading import heading
from .printing.report import Line
from .reading.natural import read_term
from .reading.source import Source, chart_domain, read_expression
from .reading.systems import read_source, source_of_metric, with_parameters
from .reading.wider.brackets import rows_of
from .reading.wider.spaces import Chart, frozen, reduced
from .results.context import Context, to_matrix
from .results.integrals.first_integrals import FirstIntegrals
from .results.integrals.polynomial_space import whole_number
from .results.questions.drawings import Drawings
from .results.questions.families import FamilyQuestions
from .results.questions.free_functions import FreeFunctionQuestions
from .results.questions.integrability import IntegrabilityQuestions
from .results.questions.integrals import IntegralQuestions
from .results.questions.l_tensors import LTensorQuestions
from .results.questions.orbits import OrbitQuestions
from .results.questions.separation import SeparationQuestions
from .results.questions.symmetries import SymmetryQuestions
from .results.separation import Separation
from .results.storage import Result, remembered
from .results.wider.integrals import ALL, INVARIANT, WiderIntegrals
from .results.wider.separation import ConstrainedSeparation
from .runtime.control import exclusive, time_limit
from .runtime.errors import InputError, UndecidedError
from .runtime.sage import Expression

if TYPE_CHECKING:
    from sage.manifolds.differentiable.diff_form import DiffForm
    from sage.manifolds.differentiable.manifold import DifferentiableManifold
    from sage.manifolds.differentiable.metric import PseudoRiemannianMetric


LEAST_SECONDS = 0.5  # for the formulas after a verdict that took all of its time
Formula: TypeAlias = str | int | Expression  # or an expression of sympy, or any other number
Names: TypeAlias = str | Iterable[str | Expression] | None
Relations: TypeAlias = str | Expression | Iterable[str | Expression] | None


def _components(g: Any, potential: Any, chart: Any) -> tuple[list[list[Any]], Any]:
    """The rows of a Sage metric and the potential, in Sage's symbolic ring whatever the manifold's calculus method."""
    try:
        components, indices = g.comp(chart.frame()), list(chart.manifold().irange())
        rows = [[components[[i, j]].coord_function(chart).expr("SR") for j in indices] for i in indices]
        return rows, potential.coord_function(chart).expr("SR") if hasattr(potential, "coord_function") else potential
    except (AttributeError, ValueError) as error:
        raise InputError(f"the metric and the potential need components in {chart}: {error}") from None


def given_values(values: object, named: Mapping[str, Formula]) -> dict[str, Formula]:
    """Return the arguments of ``subs`` as one dictionary."""
    if values is not None and not isinstance(values, Mapping):
        raise InputError(f"expected a dictionary of values or keywords, as in subs(k=1), not {type(values).__name__}")
    return {str(name): value for name, value in (values or {}).items()} | dict(named)


def operand(given: object, source: Source) -> Term:
    """Return the term of an expression, or of text in which ``H`` stands for the Hamiltonian."""
    term = read_expression(given, source.coordinates)
    is_free = isinstance(given, str) and "H" not in (*source.parameters(), *source.coordinates)
    return term.replace_symbols({"H": source.term}) if is_free else term


class NaturalHamiltonian(
    LTensorQuestions,
    IntegralQuestions,
    SymmetryQuestions,
    SeparationQuestions,
    FreeFunctionQuestions,
    FamilyQuestions,
    IntegrabilityQuestions,
    OrbitQuestions,
    Drawings,
):
    r"""
    A Hamiltonian `H = \frac12 g^{ij}(q) p_i p_j + A^i(q) p_i + V(q)`.

    INPUT:

    - ``hamiltonian`` -- plain text, LaTeX, or an expression of Sage or sympy. In place of the Hamiltonian it
      may be a Lagrangian ``L = ...``, a line element ``ds^2 = ...`` or a potential ``V(x, y) = ...``, and text
      may hold definitions.
    - ``coordinates``, ``momenta`` -- symbols or names; if left out, they are paired by name, as
      ``q1`` with ``p1``, and ``x`` with ``p_x`` or ``px``
    - ``domain`` -- inequalities such as ``["r > 0", "0 < theta < pi"]``, which settle signs
    - ``time`` -- the name of the time. Without it, ``t`` is the time in a Lagrangian, if the header lists it as in
      ``H(x, p_x, t) = ...``, or if `H` has the term ``+ p_t``.
    - ``constraints`` -- equations among the coordinates, such as ``"x^2 + y^2 + z^2 = 1"``. They may also follow a
      Lagrangian or a line element. The momentum ``p_x`` is then `\partial L/\partial \dot x` on the constraints.
    - ``timeout`` -- seconds for reading and checking the input, after which ``UndecidedError`` is raised

    Every other symbol is a generic real parameter, and every other function name an arbitrary function.

    EXAMPLES::

        sage: from sage_lsep import NaturalHamiltonian
        sage: H = NaturalHamiltonian("(p_r^2 + p_phi^2/r^2)/2 - k/sqrt(r^2)", domain=["r > 0"])
        sage: H.coordinates(), H.momenta(), H.parameters(), H.potential()
        ((r, phi), (p_r, p_phi), (k,), -k/r)
        sage: NaturalHamiltonian(r"L = \frac{m}{2}(\dot{r}^2 + r^2\dot{\phi}^2) + \frac{k}{r}").momenta()
        (p_r, p_phi)
        sage: NaturalHamiltonian("V(x, y) = -k/r, where r = sqrt(x^2 + y^2)").potential()
        -k/sqrt(x^2 + y^2)

    TESTS::

        sage: NaturalHamiltonian("p1^2 + p2^2 + q1*p2^3")
        Traceback (most recent call last):
        ...
        InputError: the term p2^3*q1 is cubic in the momenta; a natural Hamiltonian is quadratic in them
    """

    @exclusive
    def __init__(
        self,
        hamiltonian: Formula,
        coordinates: Names = None,
        momenta: Names = None,
        domain: Relations = None,
        *,
        time: str | Expression | None = None,
        constraints: Relations = None,
        timeout: float | None = None,
    ) -> None:
        with time_limit(timeout):
            self._start(read_source(hamiltonian, coordinates, momenta, domain, time=time, constraints=constraints))
            self._check()

    def _start(self, source: Source, chart: Any = None) -> None:
        Result.__init__(self)
        self._source, self._chart = source, chart

    @cached_property
    def _frozen(self) -> Context:
        """The system without its constraints, at one instant."""
        return Context(frozen(self._source), self._chart)

    @cached_property
    def _context(self) -> Context:  # type: ignore[override]
        """What every question starts from, unless it deals with the time and the constraints itself."""
        source = self._source
        if source.constraints:
            raise InputError(
                "this question is for a system without constraints. Ask first_integrals or separate; or call "
                "reduce(), which solves the constraints and returns a Hamiltonian in the remaining coordinates"
            )
        if source.time in source.term.symbols():
            raise InputError(
                f"this question is for a system that does not depend on the time, and H holds the time {source.time}. "
                "Ask first_integrals or poincare_section"
            )
        return self._frozen

    @cached_property
    def _ambient(self) -> Ambient:
        return Ambient(Chart(self._source))

    @cached_property
    def _in_chart(self) -> "NaturalHamiltonian":
        return self._restore(self._ambient.chart.tidy_source())

    def _check(self) -> None:
        """Build the exact system now, so that bad input is refused at once."""
        try:
            self._ambient if self._source.constraints else self._frozen.system  # noqa: B018
        except UndecidedError as error:
            raise InputError(str(error)) from None

    @classmethod
    @exclusive
    def from_metric(
        cls, g: Any, potential: Any = 0, chart: Any = None, domain: Relations = None, coordinates: Names = None
    ) -> "NaturalHamiltonian":
        r"""
        Return the Hamiltonian `\frac12 g^{ij} p_i p_j + V` of a metric `g_{ij}`.

        INPUT:

        - ``g`` -- a metric of a Sage manifold, on which the tensors then live; or a matrix of
          Sage or sympy, a list of rows, or the text of a matrix
        - ``potential`` -- text, a Sage expression or a scalar field
        - ``chart`` -- the default chart if left out; its ranges and restrictions join the domain
        - ``domain`` -- further inequalities
        - ``coordinates`` -- for a matrix: symbols or names. A list of them may stand for the potential or chart.

        OUTPUT: a :class:`NaturalHamiltonian`, in which the momentum of ``x`` is ``p_x``

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: M = Manifold(2, "M"); X.<u, v> = M.chart()
            sage: g = M.metric("g"); g[0, 0], g[1, 1] = 1, (2 + cos(u))^2
            sage: H = NaturalHamiltonian.from_metric(g, potential=sin(u))
            sage: H.l_tensors().basis()[1].tensor()
            Tensor field L of type (1,1) on the 2-dimensional differentiable manifold M
            sage: NaturalHamiltonian.from_metric([[1, 0], [0, "r^2"]], coordinates="r, phi").expr()
            1/2*p_r^2 + 1/2*p_phi^2/r^2
        """
        result = cls.__new__(cls)
        if hasattr(g, "christoffel_symbols"):
            if coordinates is not None:
                raise InputError("the metric of a manifold takes a chart, not coordinates")
            chart = g.domain().default_chart() if chart is None else chart
            rows, potential = _components(g, potential, chart)
            ranges, notes = chart_domain(chart)
            source = source_of_metric(rows, potential, chart[:], [ranges, domain])
            result._start(source._replace(notes=(*source.notes, *notes)), chart)
            result._known["metric"] = g
        else:
            if (table := g if isinstance(g, str) else rows_of(g)) is None:
                kinds = "a metric of a Sage manifold, a matrix or a list of rows"
                raise InputError(f"expected {kinds}, not {type(g).__name__}")
            if coordinates is None and isinstance(potential, list | tuple):
                potential, coordinates = 0, potential
            if coordinates is None and isinstance(chart, list | tuple | str):
                chart, coordinates = None, chart
            if coordinates is None or chart is not None:
                raise InputError(
                    "a matrix takes its coordinates and no chart, as in from_metric(g, coordinates='r, phi')"
                )
            result._start(source_of_metric(table, potential, coordinates, [domain]))
        result._check()
        return result

    def expr(self) -> Expression:
        r"""
        Return the Hamiltonian as a Sage expression.

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: NaturalHamiltonian("L = xdot^2/2 - x^2").expr()
            1/2*p_x^2 + x^2
        """
        return self._frozen.expression

    def coordinates(self) -> tuple[Expression, ...]:
        r"""
        Return the coordinates.

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: NaturalHamiltonian("(p_r^2 + p_phi^2/r^2)/2 - k/r").coordinates()
            (r, phi)
        """
        return self._frozen.coordinates

    def momenta(self) -> tuple[Expression, ...]:
        r"""
        Return the momenta, in the order of the coordinates.

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: NaturalHamiltonian("(p_r^2 + p_phi^2/r^2)/2 - k/r").momenta()
            (p_r, p_phi)
        """
        return self._frozen.momenta

    def parameters(self) -> tuple[Expression, ...]:
        r"""
        Return all other symbols.

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: NaturalHamiltonian("(p_r^2 + p_phi^2/r^2)/2 - k/r").parameters()
            (k,)
        """
        return tuple(map(sage_symbol, self._source.parameters()))

    @exclusive
    def domain(self) -> list[Expression]:
        r"""
        Return the stated inequalities, as a list of Sage relations.

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: NaturalHamiltonian("p_r^2 + 1/r", domain="0 < r <= 1").domain()
            [r > 0, 1 >= r]
        """
        return self._source.inequalities()

    def notes(self) -> list[str]:
        r"""
        Return a sentence on each likely slip in the input. Clean input has none.

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: NaturalHamiltonian("p_x^2 + ax^2").notes()
            ['ax is read as one parameter; for a product, write a*x.']
        """
        return list(self._source.notes)

    @exclusive
    def subs(self, values: Mapping[str | Expression, Formula] | None = None, **named: Formula) -> "NaturalHamiltonian":
        r"""
        Return the Hamiltonian with values in place of some parameters.

        INPUT:

        - ``values`` -- a dictionary from symbols or names to numbers, text or expressions
        - ``named`` -- the same, as keywords

        OUTPUT: a :class:`NaturalHamiltonian` with the same coordinates, momenta and chart

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: H = NaturalHamiltonian("p_x^2 + p_y^2 + a*x^4 + b*y^4", domain="a > 0")
            sage: H.subs(a=1).potential(), H.subs({"b": "2*a"}).parameters()
            (b*y^4 + x^4, (a,))
            sage: H.subs(x=1)
            Traceback (most recent call last):
            ...
            InputError: x is not a parameter; the parameters are a, b
        """
        result = type(self).__new__(type(self))
        result._start(with_parameters(self._source, given_values(values, named)), self._chart)
        if self._source.constraints:
            result._check()
        return result

    @exclusive
    def reduce(self, **momenta: Formula) -> "NaturalHamiltonian":
        r"""
        Return the Hamiltonian with fewer degrees of freedom in which some conserved momenta have values.

        Without arguments, solve the constraints. The coordinates that remain have the momenta ``P_x``.

        INPUT:

        - ``momenta`` -- a number or a constant symbol for each momentum of an ignorable coordinate

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian, catalog
            sage: catalog.spherical_pendulum().reduce(p_phi="L").potential()
            g*cos(theta) + 1/2*L^2/sin(theta)^2
            sage: catalog.spherical_pendulum().reduce(p_theta=0)
            Traceback (most recent call last):
            ...
            InputError: theta is not ignorable, so p_theta is not conserved; type reduce(p_phi=0) or give it a symbol
            sage: catalog.constrained_neumann(2).reduce().momenta()
            (P_x1, P_x2)
        """
        if self._source.constraints and not momenta:
            return self._in_chart
        result = self._restore(reduced(self._source, momenta))
        result._check()
        return result

    @exclusive
    def first_integrals(
        self, degree: int, invariant: bool = False, timeout: float | None = None
    ) -> FirstIntegrals | WiderIntegrals:
        r"""
        Return all conserved functions `F` that are polynomials of at most this degree in the momenta.

        With a time they solve `\partial F/\partial t + \{F, H\} = 0`. Two that agree on the constraints are one.

        INPUT:

        - ``degree`` -- a whole number from 1 to 16
        - ``invariant`` -- keep only the integrals that are free of the chart's ignorable coordinates
        - ``timeout`` -- seconds, after which the degrees that are done are returned, with the bound so far

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian, catalog
            sage: integrals = catalog.periodic_toda(3).first_integrals(3)
            sage: integrals.dimension(), integrals.is_complete(), len(integrals.commuting())
            (6, True, 3)
            sage: NaturalHamiltonian("p_x^2/2", time="t").first_integrals(1).basis()
            [p_x, p_x*t - x]
        """
        source, degree, kind = self._source, whole_number(degree, "degree"), INVARIANT if invariant else ALL
        if not source.time and not source.constraints:
            return super().first_integrals(degree, invariant, timeout)

        def summaries() -> Iterator[Summary]:
            search = Search(source, self._ambient if source.constraints else None, bool(invariant))
            search.integrals.check_size(degree)
            yield from search.summaries(degree)

        return WiderIntegrals._search(source, degree, kind, summaries(), timeout)

    @exclusive
    def separate(
        self, timeout: float | None = None, *, orthogonal: bool = False, energy: Formula | None = None
    ) -> Separation | ConstrainedSeparation:
        if not self._source.constraints:
            return super().separate(timeout, orthogonal=orthogonal, energy=energy)
        level = None if energy is None else read_expression(energy, self._source.coordinates)
        if level and (inside := set(level.symbols()) & {*self._source.coordinates, *self._source.momenta}):
            raise InputError(f"the energy must be a constant, and {min(inside)} is a variable")
        start = monotonic()
        result = ConstrainedSeparation(
            self._ambient, self._in_chart.separate(timeout, orthogonal=orthogonal, energy=energy), level
        )
        if timeout is not None:
            result._write_within(max(timeout - (monotonic() - start), LEAST_SECONDS))
        return result

    separate.__doc__ = SeparationQuestions.separate.__doc__

    @remembered
    def metric(self) -> "PseudoRiemannianMetric":
        r"""
        Return the metric `g` as a Sage metric. For `H = p_1^2 + p_2^2` it is half the Euclidean one.

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: NaturalHamiltonian("(p_r^2 + p_phi^2/r^2)/2").metric()[:]
            [  1   0]
            [  0 r^2]
        """
        space = self._context.system.space
        _, negative = signature(space.cometric, base_point(space.field))
        return self._context.cotangent.metric(to_matrix(space.metric), negative)

    @remembered
    def potential(self) -> Expression:
        r"""
        Return the part `V` of the Hamiltonian that holds no momentum, as a Sage expression.

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: NaturalHamiltonian("(p_r^2 + p_phi^2/r^2)/2 - k/r").potential()
            -k/r
        """
        return self._context.potential

    @remembered
    def vector_potential(self) -> "DiffForm":
        r"""
        Return the one-form `A` with `H = \frac12 g^{ij} (p_i - A_i) (p_j - A_j) + \Phi`.

        OUTPUT: a one-form on the manifold of :meth:`metric`

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: NaturalHamiltonian("(p_x^2 + (p_y - B*x)^2)/2").vector_potential().display()
            A = B*x dy
        """
        return self._form(1, "A", {(i,): entry for i, entry in enumerate(self._context.system.vector_potential)})

    @remembered
    def magnetic_field(self) -> "DiffForm":
        r"""
        Return the two-form `F = dA`, where `A` is the :meth:`vector_potential`.

        OUTPUT: a two-form on the manifold of :meth:`metric`

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: NaturalHamiltonian("(p_x^2 + (p_y - B*x)^2)/2").magnetic_field()[:]
            [ 0  B]
            [-B  0]
        """
        field = self._context.system.magnetic_field
        return self._form(2, "F", {(i, j): field[i][j] for i, j in itertools.combinations(range(len(field)), 2)})

    def _form(self, degree: int, name: str, entries: Mapping[tuple[int, ...], Element]) -> "DiffForm":
        """A differential form with exact components, indexed from 0."""
        components = {index: to_expression(entry) for index, entry in entries.items() if entry}
        return self._context.cotangent.form(degree, components, name)

    @remembered
    def phase_space(self) -> "DifferentiableManifold":
        r"""
        Return the Sage manifold `T^*Q`, whose default chart is `(q, p)`.

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: NaturalHamiltonian("(p_r^2 + p_phi^2/r^2)/2 - k/r").phase_space().default_chart()[:]
            (r, phi, p_r, p_phi)
        """
        return self._context.cotangent.phase_chart.manifold()

    @exclusive
    def poisson_bracket(self, f: "Formula | NaturalHamiltonian", g: "Formula | NaturalHamiltonian") -> Expression:
        r"""
        Return `\{f, g\} = f_q g_p - f_p g_q` in normal form, so that a zero bracket is ``0``.

        With constraints it is Dirac's bracket.

        INPUT:

        - ``f``, ``g`` -- text, expressions or Hamiltonians. The text ``"H"`` is this Hamiltonian, unless a
          symbol has that name.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: H = catalog.kepler(2)
            sage: H.poisson_bracket("x", "p_x"), H.poisson_bracket("x*p_y - y*p_x", H)
            (1, 0)
        """
        source, system = self._source, self._frozen.system
        terms = (x._source.term if isinstance(x, NaturalHamiltonian) else operand(x, source) for x in (f, g))
        if not source.constraints:
            space = PhaseSpace.canonical(system.space.coordinates, system.momenta, system.space.field.zero)
            return to_expression(space.bracket(*map(self._frozen.element, terms)))
        ambient = Ambient(Chart(source))  # what the operands need to be real must not narrow this system's domain
        space = ambient.chart.space
        return to_sage(ambient.short(to_term(space.bracket(*(read_term(space.field, term) for term in terms)))))

    def _lines(self) -> list[Line]:
        return heading(self._source)

    def _state(self) -> list[Any]:
        return [self._source]

    @classmethod
    def _restore(cls, *state: Any) -> "NaturalHamiltonian":
        result = cls.__new__(cls)
        result._start(state[0])
        return result
