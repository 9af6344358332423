"""The shadow of a black hole."""

import math
from collections.abc import Iterator
from typing import Any

import numpy

from ...certificates.mechanics import check_web
from ...motion.special.shadow import Shadow as Curve
from ...printing.formula import equation
from ...printing.lines import Line, line, listed
from ...printing.names import where, with_named_sums
from ...runtime.control import exclusive
from ...runtime.sage import SR, Expression
from .. import certify
from ..storage import Result
from .decimals import decimal, stated

CHECK = """
vanish("the radial momentum is zero where K has its critical value", [SR(radial).subs({carter: turning})])
vanish("that value is stationary where the critical factor is zero", [SR(turning).diff(radius) - cofactor * factor])
vanish("the printed equation makes that factor zero", [SR(factor).subs(rule) for rule in rules])
"""


class Shadow(Result):
    r"""
    The edge of a shadow. It unpacks as the arrays `(\alpha, \beta)` of a closed curve.

    EXAMPLES::

        sage: from sage_lsep import catalog
        sage: shadow = catalog.schwarzschild().separate().web().shadow({"M": 1}, pi/2)
        sage: alpha, beta = shadow
        sage: float(alpha.max())^2  # abs tol 1e-9
        27.0
    """

    def __init__(self, web: Any, curve: Curve, values: dict[str, float], inclination: float) -> None:
        super().__init__()
        self._web, self._curve, self._values, self._inclination = web, curve, values, inclination

    def __iter__(self) -> Iterator[Any]:
        return iter((self[0], self[1]))

    def __len__(self) -> int:
        return 2

    def __getitem__(self, position: int) -> Any:
        return numpy.array(self._curve[:2][position])

    def critical_constants(self) -> list[Expression]:
        r"""
        Return the equations of the spherical light rays.

        They are for `\xi = L/E`, and for `\eta`, which is `(p_\theta/E)^2` on the equator.
        Without spin the first is that of the photon sphere.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: catalog.schwarzschild().separate().web().shadow({"M": 1}, 1).critical_constants()
            [r == 3*M, eta == -r^3/(2*M - r) - xi^2]
        """
        return list(self._curve.critical)

    @exclusive
    def plot(self) -> Any:
        r"""
        Draw the shadow. The axis of rotation is vertical.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: catalog.kerr().separate().web().shadow({"M": 1, "a": 0.9}, 1).plot()  # long time
            Graphics object consisting of 3 graphics primitives
        """
        from ...pictures.shadow import draw_shadow

        return draw_shadow(self._curve.alpha, self._curve.beta, self._values, math.degrees(self._inclination))

    def definitions(self) -> list[Expression]:
        r"""
        Return the equations of auxiliary functions. There are none, since a shadow needs a metric with values.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: catalog.schwarzschild().separate().web().shadow({"M": 1}, 1).definitions()
            []
        """
        return []

    @exclusive
    def certificate(self) -> str:
        r"""
        Return a script for ``sage -python`` that checks the separation and the critical constants.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: exec(catalog.schwarzschild().separate().web().shadow({"M": 1}, 1).certificate(), {})  # long time
            proved: ...
            proved: the printed equation makes that factor zero
        """
        context, (radial, carter, turning, factor), radius = (
            self._web._context,
            self._curve.proof,
            self._curve.symbols[0],
        )
        script = certify.new_script("the spherical light rays that edge a shadow", context, self)
        check_web(script, self._web, context.energy)
        rules = [{e.lhs(): e.rhs()} for e in self._curve.critical[:-1] if e.lhs().is_symbol()]
        data = {"radius": radius, "carter": carter, "turning": turning, "factor": factor, "rules": rules}
        script.define("radial", radial, "The square of the radial momentum at H = 0, p_t = -E and p_phi = xi E.")
        for name, value in (*data.items(), ("cofactor", turning.diff(radius) / factor)):
            script.define(name, value)
        script.check(CHECK)
        script.leaves_out("the points of the curve are those of the least critical value outside the horizon")
        return script.text()

    def _lines(self) -> list[Line]:
        curve, (r, E, xi, eta, i) = self._curve, self._curve.symbols
        given = [equation(name, decimal(x)) for name, x in (*self._values.items(), (str(i), self._inclination))]
        given += [] if curve.energy is None else [equation(str(E), decimal(curve.energy))]
        relations, sums = with_named_sums(
            [stated(*e.operands()) for e in curve.critical], self._web._context.source, None
        )
        low, high = map(decimal, curve.radii)
        seen = (
            [r, " = ", low]
            if curve.radii[1] - curve.radii[0] < 1e-9 * curve.radii[1]
            else [low, " <= ", r, " <= ", high]
        )
        lines = [
            line("Shadow for a distant observer, with ", *listed(given), "."),
            line("Spherical light rays, with ", xi, " = L/E, and ", eta, " = (p_theta/E)^2 on the equator:"),
            *(line(relation, indent=1) for relation in relations),
            *where(sums, 1),
            line("On the sky, at the inclination ", i, ":"),
            line(
                stated(SR.symbol("alpha"), -xi / i.sin()), ", ", stated(SR.symbol("beta") ** 2, curve.height), indent=1
            ),
            line(
                "The horizon is at ",
                r,
                " = ",
                decimal(curve.horizon),
                ", and the edge is made by the rays at ",
                *seen,
                ".",
                indent=1,
            ),
            line("It spans ", decimal(min(curve.alpha)), " <= alpha <= ", decimal(max(curve.alpha)), ".", indent=1),
        ]
        return (
            lines
            + [line("Their curve does not close: rays that circle the extremal horizon add a straight edge.", indent=1)]
            * curve.has_straight_edge
        )

    def _json(self) -> dict[str, Any]:
        curve = self._curve
        given = {"values": self._values, "inclination": self._inclination, "energy": curve.energy}
        found = {
            "critical_constants": curve.critical,
            "horizon": curve.horizon,
            "alpha": curve.alpha,
            "beta": curve.beta,
        }
        return {"shadow": given | found}

    def _state(self) -> list[Any]:
        return [self._web, self._curve, self._values, self._inclination]

    @classmethod
    def _restore(cls, *state: Any) -> "Shadow":
        return cls(state[0], Curve(*state[1]), *state[2:])
