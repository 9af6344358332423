"""The motion in a web, as formulas."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

from ...field.terms import sage_symbol
from ...motion.closed_form.quadratures import Quadratures
from ...motion.numeric.numerics import compute
from ...motion.numeric.transform import Transform
from ...runtime.control import exclusive
from ...runtime.errors import InputError
from .actions import WebActions


class WebMotion(WebActions):
    """Quadratures, and the transformation of one point."""

    def _signs(self, signs: Sequence[int] | None) -> list[int]:
        signs = [1] * self._context.dimension if signs is None else list(signs)
        if len(signs) != self._context.dimension or any(sign not in (1, -1) for sign in signs):
            raise InputError(f"signs must be {self._context.dimension} numbers, each 1 or -1, not {signs}")
        return signs

    @cached_property
    def _known_quadratures(self) -> dict[Any, Quadratures]:
        return {}

    def _quadratures(self, near: Mapping[Any, Any] | None) -> Quadratures:
        h = self.variables()[2]
        given = self._context.values({} if near is None else near, [*map(str, h), *self._context.source.parameters()])
        if symbolic := [name for name, value in given.items() if value.symbols()]:
            raise InputError(f"the value of {symbolic[0]} must be a number")
        key = frozenset(given.items())
        if key not in self._known_quadratures:
            numbers = {name: compute(value, {}) for name, value in given.items()}
            self._known_quadratures[key] = Quadratures(self._quadratics, h, self._facts, numbers)
        return self._known_quadratures[key]

    @exclusive
    def complete_integral(self, signs: Sequence[int] | None = None, *, near: Mapping[Any, Any] | None = None) -> Any:
        r"""
        Return `S = \sum_i \int P_i \, dQ_i`. In the old coordinates the complete integral is `S + \chi`.

        An elementary quadrature is evaluated, and checked by differentiation; any other stays a Sage integral.
        The closed forms hold between turning points, under :meth:`quadrature_conditions`.

        INPUT:

        - ``signs`` -- the sign of the root in each `P_i`; all positive by default
        - ``near`` -- values of some of the `h` and the parameters, near which the closed forms are to be real;
          by default they are those of bound motion

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: (web,) = NaturalHamiltonian("p^2/2 + q^2/2", ["q"], ["p"]).separate().webs()
            sage: web.complete_integral()
            h0*arctan(Q1/sqrt(-Q1^2 + 2*h0)) + 1/2*sqrt(-Q1^2 + 2*h0)*Q1
            sage: (web,) = NaturalHamiltonian("p^2/2 + q^4", ["q"], ["p"]).separate().webs()
            sage: web.complete_integral()
            integrate(sqrt(-2*Q1^4 + 2*h0), Q1)
        """
        return self._quadratures(near).total(0, self._signs(signs))

    @exclusive
    def jacobi_equations(
        self, signs: Sequence[int] | None = None, *, near: Mapping[Any, Any] | None = None
    ) -> list[Any]:
        r"""
        Return the equations of motion `\partial S/\partial h_0 = t + \beta_0` and `\partial S/\partial h_m = \beta_m`.

        The time is ``tau`` if the Hamiltonian uses the name ``t``. A web of one energy has no equation for the time.

        INPUT:

        - ``signs``, ``near`` -- as for :meth:`complete_integral`

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: (web,) = NaturalHamiltonian("p^2/2 + q^2/2", ["q"], ["p"]).separate().webs()
            sage: web.jacobi_equations()
            [arctan(Q1/sqrt(-Q1^2 + 2*h0)) == beta0 + t]
        """
        context, signs, quadratures = self._context, self._signs(signs), self._quadratures(near)
        taken = {*context.source.term.symbols(), *context.source.coordinates}
        time = sage_symbol(next(name for name in ("t", "tau", *context.new_names("t")) if name not in taken))
        return [
            quadratures.total(m + 1, signs) == beta + (0 if m else time)
            for m, beta in enumerate(context.new_symbols("beta", start=0))
            if m or context.energy is None
        ]

    @exclusive
    def quadrature_conditions(self, *, near: Mapping[Any, Any] | None = None) -> list[Any]:
        r"""
        Return the conditions on the constants under which the closed forms of the quadratures are real and finite.

        INPUT:

        - ``near`` -- as for :meth:`complete_integral`

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: (web,) = NaturalHamiltonian("p^2/2 + k*q^2/2", ["q"], ["p"]).separate().webs()
            sage: web.quadrature_conditions(), web.quadrature_conditions(near={"k": -1})
            ([k > 0], [-k > 0])
        """
        return self._quadratures(near).conditions()

    @cached_property
    def _transform(self) -> Transform:
        context = self._context
        momenta = [p - self.gauge().diff(x) for p, x in zip(context.momenta, context.coordinates)]
        return Transform(self.coordinates(), context.coordinates, momenta, self._branch_conditions())

    @exclusive
    def transform(self, values: Mapping[Any, Any]) -> tuple[tuple[Any, ...], tuple[Any, ...]]:
        r"""
        Return the numbers `(Q, P)`, to 100 bits, with `p \, dq = P \, dQ + d\chi`.

        Outside the region of an indefinite metric's web they are complex.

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
