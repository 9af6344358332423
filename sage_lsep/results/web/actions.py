"""The motion in a web, as numbers."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

from numpy.typing import ArrayLike

from ...field.terms import difference
from ...motion.numeric.formulas import Formulas
from ...motion.numeric.kinks import across_kinks
from ...motion.numeric.motion import Motion, Numbers
from ...reading.source import Source
from ...runtime.control import exclusive
from ..context import Context
from .equations import WebEquations

Values = Mapping[Any, ArrayLike]  # keyed by names or by Sage's symbols


class WebActions(WebEquations):
    """Action-angle variables and orbits, for one point of phase space or for arrays of them."""

    def _plain_formulas(self) -> Formulas:
        context, source = self._context, self._context.source
        old = context.expression, context.coordinates, context.momenta
        new = self.coordinates(), self.integrals(), self.variables()[2], self._quadratics
        domain = [difference(larger, smaller) for larger, smaller, _ in source.domain if larger not in source.kinks]
        level = None if context.energy is None else difference(source.term, context.energy)
        return Formulas(*old, *new, context.own_element, self.gauge(), domain, level)

    def _numeric_formulas(self) -> Formulas:
        """All that the numbers know of this web."""

        def webs(source: Source) -> Iterator[Formulas]:
            context = Context(source).asking(False, self._context.energy)
            for exact in context.general.webs():
                yield type(self)(context, exact.name, lambda exact=exact: exact)._plain_formulas()  # type: ignore[misc]

        return across_kinks(self._plain_formulas(), self._context.source, webs)

    @cached_property
    def _motion(self) -> Motion:
        return Motion(self._numeric_formulas)

    @exclusive
    def turning_points(self, values: Values, timeout: float | None = None) -> tuple[tuple[Numbers, Numbers], ...]:
        r"""
        Return the least and the greatest value of each `Q_i` on the orbit through a point.

        Each is a zero of `P_i^2` or an end of the coordinate's range, and it is proved that no zero lies between them.
        An ignorable coordinate, and an angle that rotates, have ``(-inf, inf)``. An orbit that escapes has its closest
        approach and an infinite end.

        INPUT:

        - ``values``, ``timeout`` -- as for :meth:`actions`

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: (web,) = NaturalHamiltonian("p^2/2 - cos(q)", ["q"], ["p"]).separate().webs()
            sage: web.turning_points({"q": 0, "p": 1})  # abs tol 1e-12
            ((-1.0471975511965976, 1.0471975511965976),)
            sage: web.turning_points({"q": 0, "p": 3})
            ((-inf, inf),)
            sage: (web,) = NaturalHamiltonian("p^2/2 + exp(-q)", ["q"], ["p"]).separate().webs()
            sage: web.turning_points({"q": 0, "p": -2})  # abs tol 1e-12
            ((-1.0986122886681098, inf),)
        """
        return self._motion.turning_points(values, timeout)

    @exclusive
    def actions(self, values: Values, timeout: float | None = None) -> tuple[Numbers, ...]:
        r"""
        Return the actions `J_i = \oint p \, dq / 2\pi`, over a basis of the closed cycles of the torus.

        An ignorable coordinate has its conserved momentum. The action of an angle that rotates has the sign of its
        momentum, and holds the flux of a magnetic line that it encloses.
        If the orbit is not bound, one point raises ``InputError``, and an entry of an array is NaN.

        INPUT:

        - ``values`` -- a dictionary of numbers or NumPy arrays for the coordinates, momenta and parameters,
          keyed by symbols or names. A masked entry gives NaN, and astropy's angles are converted
        - ``timeout`` -- seconds, after which the entries that are not finished are NaN, with a warning; if none is
          finished, ``UndecidedError`` is raised

        OUTPUT: a tuple of floats, or of arrays of the common shape, in the order of the `Q_i`

        EXAMPLES:

        Kepler's problem has `J_r + |L| = 1/\sqrt{-2E}`::

            sage: from sage_lsep import NaturalHamiltonian
            sage: H = NaturalHamiltonian("(p_r^2 + p_phi^2/r^2)/2 - 1/r", domain="r > 0")
            sage: web = next(web for web in H.separate().webs() if web.name() == "polar")
            sage: sum(web.actions({"r": 1, "phi": 0, "p_r": 0.8, "p_phi": 0.6}))  # abs tol 1e-12
            1.0
            sage: sum(web.actions({"r": 1, "phi": 0, "p_r": [0.8, 2], "p_phi": 0.6}))
            array([ 1., nan])
        """
        return self._motion.actions(values, timeout)

    @exclusive
    def frequencies(self, values: Values, timeout: float | None = None) -> tuple[Numbers, ...]:
        r"""
        Return the frequencies `\omega_i = \partial H/\partial J_i`. That of an ignorable coordinate is its mean rate.

        On a spacetime they are rates by the affine parameter. A web of one energy has none.

        INPUT:

        - ``values``, ``timeout`` -- as for :meth:`actions`

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: (web,) = NaturalHamiltonian("p^2/2 - cos(q)", ["q"], ["p"]).separate().webs()
            sage: web.frequencies({"q": 0, "p": [0, 1, 3, -3]})
            (array([ 1.        ,  0.93180839,  2.6040..., -2.6040...]),)
        """
        return self._motion.frequencies(values, timeout)

    @exclusive
    def angles(self, values: Values, timeout: float | None = None) -> tuple[Numbers, ...]:
        r"""
        Return the angles `\theta_i = \partial S/\partial J_i`, which advance at the :meth:`frequencies`.

        They are zero where every `Q_i` is at its lower turning point, or at zero if it has none. They lie in
        `[0, 2\pi)`, but that of an ignorable coordinate is the coordinate itself plus a periodic term.
        The angle of a cycle that has shrunk to a point, such as the radial one of a circular orbit, is arbitrary.

        INPUT:

        - ``values``, ``timeout`` -- as for :meth:`actions`

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: (web,) = NaturalHamiltonian("p^2/2 + q^2/2", ["q"], ["p"]).separate().webs()
            sage: web.angles({"q": 0, "p": 1})  # abs tol 1e-12
            (1.5707963267948966,)
        """
        return self._motion.angles(values, timeout)

    @exclusive
    def orbit(self, values: Values, times: ArrayLike, timeout: float | None = None) -> dict[str, Numbers]:
        r"""
        Return the coordinates and momenta at these times, on the orbit that is at ``values`` at the time 0.

        The orbit is not integrated: Jacobi's equations are solved at each time. So for a bound orbit a late time
        costs no more than an early one. After an orbit has ended in a singularity or a horizon, the entries are NaN.

        INPUT:

        - ``values``, ``timeout`` -- as for :meth:`actions`
        - ``times`` -- a number or an array, in any order; on a spacetime, values of the affine parameter

        OUTPUT: a dictionary from the names of the coordinates and momenta to arrays, whose last axis is the time

        EXAMPLES:

        A pendulum that is let go at one radian, a moment later and a million swings later::

            sage: from sage_lsep import NaturalHamiltonian
            sage: (web,) = NaturalHamiltonian("p^2/2 - cos(q)", ["q"], ["p"]).separate().webs()
            sage: start = {"q": 1, "p": 0}
            sage: period = 2*pi.n()/web.frequencies(start)[0]
            sage: web.orbit(start, [1/2, 10^6*period + 1/2])["q"].tolist()  # abs tol 1e-6
            [0.896032549, 0.896032549]
        """
        return self._motion.orbit(values, times, timeout)

    @exclusive
    def point(
        self,
        parameters: Values,
        actions: Sequence[ArrayLike],
        angles: Sequence[ArrayLike],
        timeout: float | None = None,
        *,
        near: Values | None = None,
    ) -> dict[str, Numbers]:
        r"""
        Return the coordinates and momenta that have these :meth:`actions` and :meth:`angles`.

        Tori of several families can have the same actions, as a swing and a rotation of a pendulum do. The family is
        that of ``near``, or of the point from which :meth:`actions` made this very tuple. With neither, orbits of all
        families are sampled, and if several fit, the one with the most energy is taken, with a warning.

        INPUT:

        - ``parameters`` -- a dictionary of numbers or arrays for the parameters
        - ``actions``, ``angles`` -- a number or an array for each `Q_i`
        - ``timeout`` -- as for :meth:`actions`
        - ``near`` -- the coordinates and momenta of any point on an orbit of the wanted family

        OUTPUT: a dictionary from the names of the coordinates and momenta to floats or arrays. If no torus is found,
        one point raises ``InputError``, and an entry of an array is NaN.

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: (web,) = NaturalHamiltonian("p^2/2 + w^2*q^2/2", ["q"], ["p"]).separate().webs()
            sage: web.point({"w": 2}, [1], [pi/3])  # abs tol 1e-10
            {'p': 1.7320508075688772, 'q': -0.5}
            sage: web.point({"w": 2}, [[1, 4, -1]], [0])["q"]
            array([-1., -2., nan])
        """
        return self._motion.point(parameters, actions, angles, near, timeout)

    @exclusive
    def deflection(self, values: Values, timeout: float | None = None) -> Numbers:
        r"""
        Return the angle that an orbit sweeps about the centre on its way from infinity to infinity, less `\pi`.

        It is positive if the orbit is bent towards the centre. The web must be polar or spherical, and without
        spherical symmetry the orbit must keep to the equator. ``values`` may be any point of the orbit.

        INPUT:

        - ``values``, ``timeout`` -- as for :meth:`actions`

        EXAMPLES:

        Rutherford's angle is `-2 \arctan(1/(L \sqrt{2E}))`::

            sage: from sage_lsep import NaturalHamiltonian
            sage: web = NaturalHamiltonian("(p_x^2 + p_y^2)/2 + 1/sqrt(x^2 + y^2)").separate().web("polar")
            sage: web.deflection({"x": 1, "y": 0, "p_x": 0, "p_y": 1})/pi.n()  # abs tol 1e-12
            -0.333333333333333
        """
        return self._motion.deflection(values, timeout)
