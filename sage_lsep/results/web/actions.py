"""The motion in a web, as numbers."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

from ...field.terms import difference, to_sage
from ...motion.numeric.arithmetic.programs import Program
from ...motion.numeric.precision import Motion
from ...motion.numeric.torus import Formulas, Torus
from ...runtime.control import exclusive, time_limit
from ...runtime.errors import InputError
from .waves import WebWaves


class WebActions(WebWaves):
    """Action-angle variables, for one point of phase space or for arrays of them."""

    @cached_property
    def _motion(self) -> Motion:
        context, energy = self._context, self._context.energy
        old = context.expression, context.coordinates, context.momenta
        new = self.coordinates(), self.integrals(), self.variables()[2], self._quadratics
        level = None if energy is None else Program([difference(context.source.term, energy)])
        return Motion(Torus(Formulas(*old, *new, context.own_element, energy is not None)), level)

    def _need_every_energy(self, subject: str) -> None:
        if (energy := self._context.energy) is not None:
            raise InputError(f"this web separates at the energy {to_sage(energy)} only, and so does not give {subject}")

    def _answer(self, question: str, values: Mapping[Any, Any], timeout: Any) -> list[tuple[Any, ...]]:
        with time_limit(timeout):
            return self._motion(question, values)

    @exclusive
    def turning_points(self, values: Mapping[Any, Any], timeout: Any = None) -> tuple[tuple[Any, Any], ...]:
        r"""
        Return the least and the greatest value of each `Q_i` on the orbit through a point.

        Each is a zero of `P_i^2` or an end of the coordinate's range. An ignorable coordinate, and an angle that
        rotates, have ``(-inf, inf)``.

        INPUT:

        - ``values``, ``timeout`` -- as for :meth:`actions`

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: (web,) = NaturalHamiltonian("p^2/2 - cos(q)", ["q"], ["p"]).separate().webs()
            sage: web.turning_points({"q": 0, "p": 1})  # abs tol 1e-12
            ((-1.0471975511965976, 1.0471975511965976),)
            sage: web.turning_points({"q": 0, "p": 3})
            ((-inf, inf),)
        """
        return tuple(zip(*self._answer("turning_points", values, timeout)))

    @exclusive
    def actions(self, values: Mapping[Any, Any], timeout: Any = None) -> tuple[Any, ...]:
        r"""
        Return the actions `J_i = \oint P \, dQ / 2\pi`, over a basis of the closed cycles of the torus.

        For an ignorable coordinate `J_i = P_i`. The action of an angle that rotates has the sign of its momentum.
        If the orbit is not bound, one point raises ``InputError``, and an entry of an array is NaN.

        INPUT:

        - ``values`` -- a dictionary of numbers or NumPy arrays for the coordinates, momenta and parameters,
          keyed by symbols or names
        - ``timeout`` -- seconds, after which ``TimeLimitError`` is raised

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
        return self._answer("actions", values, timeout)[0]

    @exclusive
    def frequencies(self, values: Mapping[Any, Any], timeout: Any = None) -> tuple[Any, ...]:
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
        self._need_every_energy("frequencies")
        return self._answer("actions", values, timeout)[1]

    @exclusive
    def angles(self, values: Mapping[Any, Any], timeout: Any = None) -> tuple[Any, ...]:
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
        self._need_every_energy("angles")
        return self._answer("angles", values, timeout)[1]
