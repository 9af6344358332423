"""Pictures of a Hamiltonian that need no web."""

from collections.abc import Mapping, Sequence
from typing import Any

from ...runtime.control import exclusive
from .topic import Topic


class Drawings(Topic):
    """The motion, as numerical integration shows it."""

    @exclusive
    def poincare_section(
        self,
        values: Mapping[Any, Any] | None = None,
        *,
        energy: Any = None,
        section: Mapping[Any, Any] | None = None,
        orbits: Any = 24,
        duration: Any = None,
        window: Sequence[Any] | None = None,
        timeout: Any = None,
    ) -> Any:
        r"""
        Draw the points `(q, p)` at which orbits with `H = E` cross a surface `q' = c` with `\dot{q}' > 0`.

        An orbit with a second integral leaves a curve, and a chaotic one fills an area. The system
        must have two degrees of freedom, once the momenta of its ignorable coordinates have values.

        INPUT:

        - ``values`` -- a number for each parameter, and for those momenta
        - ``energy`` -- by default one that fills most of the potential's well, but lets nothing escape
        - ``section`` -- the value of one coordinate, as ``{"x": 0}``; by default a line through the bottom of the well
        - ``orbits`` -- how many, or a list of dictionaries with the starting `q` and `p` of each
        - ``duration`` -- the time to follow each orbit; by default that of up to 300 crossings
        - ``window`` -- ``(left, right, bottom, top)`` in `q` and `p`; the orbits start inside it
        - ``timeout`` -- seconds for the integration, after which the points found so far are drawn

        OUTPUT: Sage graphics. Orbits that end early are counted in the legend and in a warning.

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: H = NaturalHamiltonian("(p_x^2 + p_y^2 + x^2 + y^2)/2 + x^2*y - y^3/3")
            sage: H.poincare_section(energy=1/8, orbits=6, duration=100)  # long time
            Graphics object consisting of 8 graphics primitives
        """
        from ...pictures.poincare import draw_section

        read = self._context.values
        return draw_section(
            self._context.source,
            read({} if values is None else values),
            None if energy is None else read({"energy": energy})["energy"],
            None if section is None else read(section),
            list(map(read, orbits)) if isinstance(orbits, list | tuple) else orbits,
            duration,
            window,
            timeout,
        )
