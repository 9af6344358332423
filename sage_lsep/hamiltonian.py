"""The natural Hamiltonian, from which every computation starts."""

import itertools
from collections.abc import Mapping
from functools import cached_property
from typing import Any

from .field.display import to_expression
from .field.evaluation.samples import base_point
from .field.terms import sage_symbol
from .geometry.manifolds import unsimplified
from .geometry.space import signature
from .geometry.tensors import poisson_bracket
from .printing.heading import heading
from .printing.report import Line
from .reading.source import Source, chart_domain, read_expression
from .reading.systems import read_source, source_of_metric, with_parameters
from .results.context import Context, to_matrix
from .results.questions.drawings import Drawings
from .results.questions.families import FamilyQuestions
from .results.questions.free_functions import FreeFunctionQuestions
from .results.questions.integrability import IntegrabilityQuestions
from .results.questions.integrals import IntegralQuestions
from .results.questions.l_tensors import LTensorQuestions
from .results.questions.orbits import OrbitQuestions
from .results.questions.separation import SeparationQuestions
from .results.questions.symmetries import SymmetryQuestions
from .results.storage import Result, remembered
from .runtime.control import exclusive, time_limit
from .runtime.errors import InputError, UndecidedError


def _components(g: Any, potential: Any, chart: Any) -> tuple[list[list[Any]], Any]:
    """The rows of a Sage metric and the potential, in Sage's symbolic ring whatever the manifold's calculus method."""
    try:
        components, indices = g.comp(chart.frame()), list(chart.manifold().irange())
        rows = [[components[[i, j]].coord_function(chart).expr("SR") for j in indices] for i in indices]
        return rows, potential.coord_function(chart).expr("SR") if hasattr(potential, "coord_function") else potential
    except (AttributeError, ValueError) as error:
        raise InputError(f"the metric and the potential need components in {chart}: {error}") from None


def _rows(g: Any) -> list[list[Any]]:
    """The rows of a matrix of Sage, sympy or NumPy, or of a list."""
    rows = g.tolist() if hasattr(g, "tolist") else [list(row) for row in g.rows()] if hasattr(g, "nrows") else g
    if not isinstance(rows, list | tuple) or not all(isinstance(row, list | tuple) for row in rows):
        raise InputError(f"expected a metric of a Sage manifold, a matrix or a list of rows, not {type(g).__name__}")
    return [list(row) for row in rows]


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
        hamiltonian: Any,
        coordinates: Any = None,
        momenta: Any = None,
        domain: Any = None,
        *,
        time: Any = None,
        constraints: Any = None,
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
        return Context(self._source._replace(time=None, constraints=()), self._chart)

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

    def _check(self) -> None:
        """Build the exact system now, so that bad input is refused at once."""
        try:
            self._frozen.system  # noqa: B018
        except UndecidedError as error:
            raise InputError(str(error)) from None

    @classmethod
    @exclusive
    def from_metric(
        cls, g: Any, potential: Any = 0, chart: Any = None, domain: Any = None, coordinates: Any = None
    ) -> "NaturalHamiltonian":
        r"""
        Return the Hamiltonian `\frac12 g^{ij} p_i p_j + V` of a metric `g_{ij}`.

        INPUT:

        - ``g`` -- a metric of a Sage manifold, on which the tensors then live; or a matrix of
          Sage or sympy, or a list of rows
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
            rows = _rows(g)
            if coordinates is None and isinstance(potential, list | tuple):
                potential, coordinates = 0, potential
            if coordinates is None and isinstance(chart, list | tuple | str):
                chart, coordinates = None, chart
            if coordinates is None or chart is not None:
                raise InputError(
                    "a matrix takes its coordinates and no chart, as in from_metric(g, coordinates='r, phi')"
                )
            result._start(source_of_metric(rows, potential, coordinates, [domain]))
        result._check()
        return result

    def expr(self) -> Any:
        r"""
        Return the Hamiltonian as a Sage expression.

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: NaturalHamiltonian("L = xdot^2/2 - x^2").expr()
            1/2*p_x^2 + x^2
        """
        return self._frozen.expression

    def coordinates(self) -> tuple[Any, ...]:
        r"""
        Return the coordinates.

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: NaturalHamiltonian("(p_r^2 + p_phi^2/r^2)/2 - k/r").coordinates()
            (r, phi)
        """
        return self._frozen.coordinates

    def momenta(self) -> tuple[Any, ...]:
        r"""
        Return the momenta, in the order of the coordinates.

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: NaturalHamiltonian("(p_r^2 + p_phi^2/r^2)/2 - k/r").momenta()
            (p_r, p_phi)
        """
        return self._frozen.momenta

    def parameters(self) -> tuple[Any, ...]:
        r"""
        Return all other symbols.

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: NaturalHamiltonian("(p_r^2 + p_phi^2/r^2)/2 - k/r").parameters()
            (k,)
        """
        return tuple(map(sage_symbol, self._source.parameters()))

    @exclusive
    def domain(self) -> list[Any]:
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
    def subs(self, values: Any = None, **named: Any) -> "NaturalHamiltonian":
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
        if values is not None and not isinstance(values, Mapping):
            raise InputError(
                f"expected a dictionary of values or keywords, as in subs(k=1), not {type(values).__name__}"
            )
        given = {str(name): value for name, value in (values or {}).items()} | named
        result = type(self).__new__(type(self))
        result._start(with_parameters(self._source, given), self._chart)
        return result

    @remembered
    def metric(self) -> Any:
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
    def potential(self) -> Any:
        r"""
        Return the part `V` of the Hamiltonian that holds no momentum, as a Sage expression.

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: NaturalHamiltonian("(p_r^2 + p_phi^2/r^2)/2 - k/r").potential()
            -k/r
        """
        return self._context.potential

    @remembered
    def vector_potential(self) -> Any:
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
    def magnetic_field(self) -> Any:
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

    def _form(self, degree: int, name: str, entries: Mapping[tuple[int, ...], Any]) -> Any:
        """A differential form with exact components, indexed from 0."""
        cotangent = self._context.cotangent
        chart = cotangent.chart
        with unsimplified(chart):
            form = chart.domain().diff_form(degree, name=name)
            components, start = form.add_comp(chart.frame()), chart.manifold().start_index()
            for index, entry in entries.items():
                if entry:
                    components[(*(k + start for k in index), chart)] = cotangent.on_chart(to_expression(entry))
        return form

    @remembered
    def phase_space(self) -> Any:
        r"""
        Return the Sage manifold `T^*Q`, whose default chart is `(q, p)`.

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: NaturalHamiltonian("(p_r^2 + p_phi^2/r^2)/2 - k/r").phase_space().default_chart()[:]
            (r, phi, p_r, p_phi)
        """
        return self._context.cotangent.phase_chart.manifold()

    @exclusive
    def poisson_bracket(self, f: Any, g: Any) -> Any:
        r"""
        Return `\{f, g\} = f_q g_p - f_p g_q` in normal form, so that a zero bracket is ``0``.

        INPUT:

        - ``f``, ``g`` -- text, expressions or Hamiltonians. The text ``"H"`` is this Hamiltonian, unless a
          symbol has that name.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: H = catalog.kepler(2)
            sage: H.poisson_bracket("x", "p_x"), H.poisson_bracket("x*p_y - y*p_x", H)
            (1, 0)
        """
        context = self._context
        return to_expression(poisson_bracket(context.system, *(context.element(self._operand(x)) for x in (f, g))))

    def _operand(self, given: Any) -> Any:
        """The term of a Hamiltonian, or of text in which ``H`` stands for this one."""
        source = self._source
        if isinstance(given, NaturalHamiltonian):
            return given._source.term
        if isinstance(given, str) and "H" not in (*source.term.symbols(), *source.coordinates):
            return read_expression(given, source.coordinates).replace_symbols({"H": source.term})
        return given

    def _lines(self) -> list[Line]:
        return heading(self._source)

    def _state(self) -> list[Any]:
        return [self._source]

    @classmethod
    def _restore(cls, *state: Any) -> "NaturalHamiltonian":
        result = cls.__new__(cls)
        result._start(state[0])
        return result
