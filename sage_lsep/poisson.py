"""A polynomial Hamiltonian with a polynomial Poisson bracket."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any

from .field.display import to_expression
from .field.terms import sage_symbol, to_sage
from .hamiltonian import Formula, Names, NaturalHamiltonian, given_values, operand
from .integrals import phase
from .integrals.wider.poisson import Model
from .printing.heading import heading
from .printing.report import Line
from .reading.names import read_names
from .reading.natural import read_term
from .reading.source import Source
from .reading.systems import with_parameters
from .reading.wider.brackets import read_poisson
from .results.integrals.polynomial_space import whole_number
from .results.wider.base import WiderResult
from .results.wider.cases import PoissonCases
from .results.wider.integrals import ALL, CASIMIRS, WiderIntegrals
from .runtime.control import exclusive, time_limit
from .runtime.errors import InputError
from .runtime.sage import Expression


class PoissonSystem(WiderResult):
    r"""
    The motion `\dot z = \{z, H\}` for a polynomial Hamiltonian and a polynomial Poisson bracket.

    INPUT:

    - ``hamiltonian`` -- plain text, LaTeX, or an expression of Sage or sympy
    - ``brackets`` -- ``"so(3)"``, ``"e(3)"`` or ``"so(4)"``; a Sage Lie algebra; the matrix of the brackets of the
      variables; or text such as ``"{x, y} = x*y, {y, z} = 1"``, in which the other brackets are zero
    - ``variables`` -- symbols or names, in the order of the algebra's basis. The angular momentum comes first.
    - ``constraints`` -- equations that fix Casimirs, such as ``"M1*x1 + M2*x2 + M3*x3 = 0"``
    - ``timeout`` -- seconds, after which ``UndecidedError`` is raised

    Every other symbol is a generic real parameter.

    EXAMPLES::

        sage: from sage_lsep import PoissonSystem
        sage: volterra = PoissonSystem("x + y + z", "{x, y} = x*y, {y, z} = y*z, {z, x} = z*x", "x, y, z")
        sage: volterra.first_integrals(3).generators()
        [x + y + z, x*y*z]

    TESTS::

        sage: PoissonSystem("x", "{x, y} = z, {y, z} = y", "x, y, z")
        Traceback (most recent call last):
        ...
        InputError: the bracket fails Jacobi's identity: ...
    """

    _ordinary = NaturalHamiltonian

    @exclusive
    def __init__(
        self,
        hamiltonian: Formula,
        brackets: object,
        variables: Names = None,
        constraints: Formula | Iterable[Formula] | None = None,
        *,
        timeout: float | None = None,
    ) -> None:
        super().__init__()
        with time_limit(timeout):
            self._source = read_poisson(hamiltonian, brackets, variables, constraints)
            self._model  # noqa: B018

    @cached_property
    def _model(self) -> Model:
        return Model(self._source)

    def _advice(self) -> str:
        return "ask first_integrals, casimirs or integrable_cases"

    def expr(self) -> Expression:
        r"""
        Return the Hamiltonian as a Sage expression.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: catalog.euler_top().expr()
            1/2*M1^2/A + 1/2*M2^2/B + 1/2*M3^2/C
        """
        return to_sage(self._source.term)

    def variables(self) -> tuple[Expression, ...]:
        r"""
        Return the variables.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: catalog.heavy_top().variables()
            (M1, M2, M3, x1, x2, x3)
        """
        return tuple(map(sage_symbol, self._source.coordinates))

    def parameters(self) -> tuple[Expression, ...]:
        r"""
        Return all other symbols.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: catalog.heavy_top().parameters()
            (A, B, C, a, b, c)
        """
        return tuple(map(sage_symbol, self._source.parameters()))

    def notes(self) -> list[str]:
        r"""
        Return a sentence on each likely slip in the input. Clean input has none.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: catalog.heavy_top().notes()
            []
        """
        return list(self._source.notes)

    @exclusive
    def subs(self, values: Mapping[Any, Formula] | None = None, **named: Formula) -> "PoissonSystem":
        r"""
        Return the system with values in place of some parameters, as :meth:`NaturalHamiltonian.subs` does.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: catalog.euler_top().subs(B="A").first_integrals(1).basis()
            [M3]
        """
        source = with_parameters(self._source, given_values(values, named))
        result = self._restore(source._replace(notes=self._source.notes * ("t" in source.parameters())))
        result._model  # noqa: B018
        return result

    @exclusive
    def poisson_bracket(self, f: "Formula | PoissonSystem", g: "Formula | PoissonSystem") -> Expression:
        r"""
        Return `\{f, g\}` in normal form, so that a bracket that is zero on the constraints is ``0``.

        INPUT:

        - ``f``, ``g`` -- text, expressions or systems. The text ``"H"`` is the Hamiltonian.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: top = catalog.heavy_top()
            sage: top.poisson_bracket("M1", "x2"), top.poisson_bracket("x1^2 + x2^2 + x3^2", "H")
            (x3, 0)
        """
        terms = (x._source.term if isinstance(x, PoissonSystem) else operand(x, self._source) for x in (f, g))
        model = Model(self._source)  # what the operands need to be real must not narrow this system's domain
        value = model.space.bracket(*(read_term(model.field, term) for term in terms))
        return to_expression(phase.value(model.normal(value.numerator()), model.variables) / value.denominator())

    def _invariants(self, degree: int, kind: str, timeout: float | None) -> WiderIntegrals:
        degree, model = whole_number(degree, "degree"), self._model
        model.check_size(degree)
        search = model.casimirs if kind == CASIMIRS else model.integrals
        return WiderIntegrals._search(self._source, degree, kind, search.summaries(degree), timeout)

    @exclusive
    def casimirs(self, degree: int, timeout: float | None = None) -> WiderIntegrals:
        r"""
        Return all polynomials up to a degree that commute with every variable.

        INPUT:

        - ``degree``, ``timeout`` -- as for :meth:`first_integrals`

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: catalog.euler_top().casimirs(2).basis()
            [M1^2 + M2^2 + M3^2]
        """
        return self._invariants(degree, CASIMIRS, timeout)

    @exclusive
    def first_integrals(self, degree: int, timeout: float | None = None) -> WiderIntegrals:
        r"""
        Return all polynomials up to a degree that commute with `H`. The Casimirs are among them.

        INPUT:

        - ``degree`` -- the highest total degree in the variables
        - ``timeout`` -- seconds, after which the degrees that are done are returned

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: integrals = catalog.goryachev_chaplygin_top().first_integrals(3)
            sage: integrals.is_integrable(), integrals.generators()[-1]
            (True, M1^2*M3 + M2^2*M3 - M1*g*x3)
        """
        return self._invariants(degree, ALL, timeout)

    @exclusive
    def integrable_cases(self, degree: int, parameters: Names = None, timeout: float | None = None) -> PoissonCases:
        r"""
        Return the real values of the parameters at which the system is Liouville integrable on a generic leaf.

        INPUT:

        - ``degree`` -- the highest total degree of the integrals besides `H`
        - ``parameters`` -- symbols or names, all by default. The others stay generic.
        - ``timeout`` -- seconds, after which the list is returned as incomplete

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: list(catalog.heavy_top().subs(A=1, B=1, b=0, c=0).integrable_cases(4, "C"))  # long time
            [C = 1: degree 1, C = 1/2: degree 4]
        """
        degree, known, names = (
            whole_number(degree, "degree"),
            self._source.parameters(),
            read_names(parameters, "parameters"),
        )
        if unknown := [name for name in names or () if name not in known]:
            raise InputError(f"{unknown[0]} is not a parameter; the parameters are: {', '.join(known) or 'none'}")
        self._model.check_size(degree)
        return PoissonCases._among(self._model, known if names is None else names, degree, timeout)

    def _lines(self) -> list[Line]:
        return heading(self._source)

    def _state(self) -> list[Source]:
        return [self._source]

    @classmethod
    def _restore(cls, *state: Any) -> "PoissonSystem":
        result = cls.__new__(cls)
        WiderResult.__init__(result)
        result._source = state[0]
        return result
