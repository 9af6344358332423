"""The motion in a web, as formulas."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, cast

from ...field.terms import Term, difference, sage_symbol, to_sage
from ...motion.closed_form.actions import Actions, find_actions, find_hamiltonian
from ...motion.closed_form.quadratures import Quadratures
from ...motion.closed_form.solution import find_solution
from ...motion.closed_form.start import Separated, value
from ...motion.numeric.transform import Transform
from ...motion.special.shadow import find_shadow
from ...printing.names import used_names
from ...runtime.control import exclusive, time_limit
from ...runtime.errors import InputError, UndecidedError
from ...runtime.sage import Expression
from ..orbits.action_formulas import ActionFormulas
from ..orbits.shadow import Shadow
from ..orbits.solution import Solution
from ..orbits.values import read_angle, read_values
from .equations import WebEquations

if TYPE_CHECKING:
    from .web import Web


class WebMotion(WebEquations):
    """Quadratures, orbits and actions in closed form, shadows, and the transformation of points."""

    def _signs(self, signs: Sequence[int] | None) -> list[int]:
        count = self._context.dimension
        listed = [1] * count if signs is None else list(signs) if hasattr(signs, "__iter__") else []
        if len(listed) != count or not all(sign in (1, -1) for sign in listed):
            raise InputError(f"signs must be a list of {count} number{'s' * (count > 1)}, each 1 or -1, not {signs!r}")
        return list(map(int, listed))

    @cached_property
    def _separated(self) -> Separated:
        context, source = self._context, self._context.source
        domain = [difference(larger, smaller) for larger, smaller, _ in source.domain]
        taken = {*used_names(source), *(str(x) for part in self.variables() for x in part)}
        old = context.expression, context.coordinates, context.momenta
        new = self.coordinates(), self.integrals(), self.variables()[2], self._quadratics
        return Separated(*old, *new, self._facts, domain, context.energy, context.simplify, taken)

    @cached_property
    def _known_quadratures(self) -> dict[Any, Quadratures]:
        return {}

    def _quadratures(self, near: Mapping[Any, Any] | None) -> Quadratures:
        new, _, h = self.variables()
        given = read_values(self._context, near, [], [*map(str, (*h, *new)), *self._context.source.parameters()])
        key = frozenset(given.items())
        if key not in self._known_quadratures:
            numbers = {name: float(value(to_sage(term), {}).real().mid()) for name, term in given.items()}
            self._known_quadratures[key] = Quadratures(self._separated, numbers)
        return self._known_quadratures[key]

    def _point(self, values: Mapping[Any, Any] | None, is_whole: bool) -> dict[str, Term]:
        context, source = self._context, self._context.source
        if source.functions():
            raise InputError(f"the function {source.functions()[0]} has no formula, and so the motion has none")
        names = [
            *source.coordinates,
            *source.momenta,
            *source.parameters(),
            *(context.energy.symbols() if context.energy else ()),
        ]
        return read_values(context, values, names if is_whole else [], names)

    @exclusive
    def solution(self, values: Mapping[Any, Any], timeout: Any = None) -> Solution:
        r"""
        Return the orbit through a point, in elementary or Jacobi's functions of one parameter.

        The time and the ignorable coordinates are elliptic integrals. All formulas hold across turning points and for
        any number of periods. At higher genus ``UndecidedError`` says so; :meth:`orbit` then has the numbers.

        INPUT:

        - ``values`` -- a number for each coordinate, momentum and parameter, keyed by symbols or names
        - ``timeout`` -- seconds, after which ``UndecidedError`` is raised

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: web = NaturalHamiltonian("p^2/2 + q^4/2").separate().web()
            sage: web.solution({"q": 1, "p": 0}).coordinates()
            [jacobi_cn(1.41421356237310*s, 1/2)]
        """
        with time_limit(timeout):
            given, web = self._point(values, True), cast("Web", self).named()
            try:
                inverse = web.inverse()
            except UndecidedError as error:
                raise UndecidedError(f"{error}; web.orbit(values, times) gives the orbit as numbers") from None
            formulas, source = find_solution(web._separated, inverse, given), self._context.source
            start = [to_sage(given[name]) for name in (*source.coordinates, *source.momenta)]
            return Solution(
                self._context, formulas, list(web.variables()[2][self._context.energy is not None :]), start
            )

    def _actions(self, values: Mapping[Any, Any] | None) -> Actions:
        return find_actions(self._separated, self.gauge(), self._point(values, False), cast("Web", self).actions)

    @exclusive
    def action_formulas(self, values: Mapping[Any, Any] | None = None, timeout: Any = None) -> ActionFormulas:
        r"""
        Return the :meth:`actions` as formulas in the constants `h` and the parameters.

        They are sums of residues or of complete elliptic integrals, and are checked against the quadratures.

        INPUT:

        - ``values`` -- numbers for some or all of the coordinates, momenta and parameters. They pick the kind of
          orbit, such as libration or rotation, and the signs. The others are those of a slow bound orbit.
        - ``timeout`` -- seconds, after which ``UndecidedError`` is raised

        OUTPUT: a sequence of Sage expressions, which prints with names for the roots

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: web = NaturalHamiltonian("(p_r^2 + p_phi^2/r^2)/2 - k/r", domain="r > 0").separate().web("polar")
            sage: list(web.named().action_formulas())
            [1/2*sqrt(2)*k/sqrt(-E) - p_phi, p_phi]
        """
        with time_limit(timeout):
            return ActionFormulas(self, self._actions(values))

    @exclusive
    def hamiltonian_in_actions(self, values: Mapping[Any, Any] | None = None, timeout: Any = None) -> Expression:
        r"""
        Return `H` as a formula in the parameters and in ``J1``, ``J2``, ..., the :meth:`actions`.

        It holds where the actions and the parameters have the signs that they have on the orbit that is picked.

        INPUT:

        - ``values``, ``timeout`` -- as for :meth:`action_formulas`

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: web = NaturalHamiltonian("(p_r^2 + p_phi^2/r^2)/2 - k/r", domain="r > 0").separate().web("polar")
            sage: web.hamiltonian_in_actions()
            -1/2*k^2/(J1 + J2)^2
        """
        if self._context.energy is not None:
            raise InputError("this web separates at one energy only, and so does not give H in the actions")
        with time_limit(timeout):
            return find_hamiltonian(self._separated, self._actions(values), self._context.new_symbols("J"))

    @exclusive
    def shadow(self, values: Mapping[Any, Any], inclination: Any, timeout: Any = None) -> Shadow:
        r"""
        Return the edge of a black hole's shadow for a distant observer, from the rays with `H = 0`.

        On the sky, `\alpha = -L/(E \sin i)` and `\beta = p_\theta/E`. ``InputError`` says if the spacetime is not
        flat far away, has no horizon, or has no closed shadow.

        INPUT:

        - ``values`` -- a number for each parameter. In a plasma the shadow depends on the energy `E` of the light,
          which is 1 unless the momentum of the time is given, as in ``p_t: -2``.
        - ``inclination`` -- the angle `i` between the axis and the line of sight, in radians
        - ``timeout`` -- seconds, after which ``UndecidedError`` is raised

        OUTPUT: a result that unpacks as the arrays `(\alpha, \beta)`, and prints the critical constants

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: alpha, beta = catalog.kerr().separate().web().shadow({"M": 1, "a": 1}, pi/2)  # long time
            sage: float(alpha.min()), float(alpha.max())  # long time, abs tol 1e-4
            (-2.0, 7.0)
        """
        context, source = self._context, self._context.source
        with time_limit(timeout):
            given, angle = self._point(values, False), read_angle(inclination)
            if context.energy is not None and not to_sage(context.energy).is_trivial_zero():
                raise InputError(f"light has H = 0, and this web separates at the energy {context.energy} only")
            if missing := [name for name in source.parameters() if name not in given]:
                raise InputError(f"a value for {missing[0]} is needed")
            parameters, web = {name: given[name] for name in source.parameters()}, cast("Web", self).named()
            momenta = {x: given[p] for x, p in zip(source.coordinates, source.momenta) if p in given}
            curve = find_shadow(web._separated, parameters, momenta, angle)
            return Shadow(web, curve, {name: float(to_sage(term)) for name, term in parameters.items()}, angle)

    @exclusive
    def complete_integral(
        self, signs: Sequence[int] | None = None, *, near: Mapping[Any, Any] | None = None, timeout: Any = None
    ) -> Expression:
        r"""
        Return `S = \sum_i \int P_i \, dQ_i`. In the old coordinates the complete integral is `S + \chi`.

        An elementary or elliptic quadrature is evaluated, and checked by differentiation. Any other stays a Sage
        integral, as does one whose formula would pass 60,000 operations.
        The closed forms hold between turning points, under :meth:`quadrature_conditions`.

        INPUT:

        - ``signs`` -- the sign of the root in each `P_i`; all positive by default
        - ``near`` -- values of some of the `h`, the `Q` and the parameters, near which the closed forms are to be real;
          by default they are those of bound motion
        - ``timeout`` -- seconds, after which ``UndecidedError`` is raised

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: (web,) = NaturalHamiltonian("p^2/2 + q^2/2", ["q"], ["p"]).separate().webs()
            sage: web.complete_integral()
            h0*arctan(Q1/sqrt(-Q1^2 + 2*h0)) + 1/2*sqrt(-Q1^2 + 2*h0)*Q1
            sage: (web,) = NaturalHamiltonian("p^2/2 + q^6 + q", ["q"], ["p"]).separate().webs()
            sage: web.complete_integral()
            integrate(sqrt(-2*Q1^6 - 2*Q1 + 2*h0), Q1)
        """
        with time_limit(timeout):
            signs = self._signs(signs)
            return self._quadratures(near).total(0, signs)

    @exclusive
    def jacobi_equations(
        self, signs: Sequence[int] | None = None, *, near: Mapping[Any, Any] | None = None, timeout: Any = None
    ) -> list[Expression]:
        r"""
        Return the equations of motion `\partial S/\partial h_0 = t + \beta_0` and `\partial S/\partial h_m = \beta_m`.

        The time is ``tau`` if the Hamiltonian uses the name ``t``. A web of one energy has no equation for the time.

        INPUT:

        - ``signs``, ``near``, ``timeout`` -- as for :meth:`complete_integral`

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: (web,) = NaturalHamiltonian("p^2/2 + q^2/2", ["q"], ["p"]).separate().webs()
            sage: web.jacobi_equations()
            [arctan(Q1/sqrt(-Q1^2 + 2*h0)) == beta0 + t]
        """
        context, signs = self._context, self._signs(signs)
        taken = {*context.source.term.symbols(), *context.source.coordinates}
        time = sage_symbol(next(name for name in ("t", "tau", *context.new_names("t")) if name not in taken))
        with time_limit(timeout):
            return [
                self._quadratures(near).total(m + 1, signs) == beta + (0 if m else time)
                for m, beta in enumerate(context.new_symbols("beta", start=0))
                if m or context.energy is None
            ]

    @exclusive
    def quadrature_conditions(self, *, near: Mapping[Any, Any] | None = None, timeout: Any = None) -> list[Expression]:
        r"""
        Return the conditions on the constants under which the closed forms of the quadratures are real and finite.

        INPUT:

        - ``near``, ``timeout`` -- as for :meth:`complete_integral`

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: (web,) = NaturalHamiltonian("p^2/2 + k*q^2/2", ["q"], ["p"]).separate().webs()
            sage: web.quadrature_conditions(), web.quadrature_conditions(near={"k": -1})
            ([k > 0], [-k > 0])
        """
        with time_limit(timeout):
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

        - ``values`` -- numbers or arrays for the coordinates, momenta and parameters, keyed by symbols or names;
          arrays give doubles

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
