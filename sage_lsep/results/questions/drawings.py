"""Pictures of a Hamiltonian that need no web."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from ...runtime.control import exclusive
from ..context import Context
from .topic import Topic

if TYPE_CHECKING:
    from sage.plot.graphics import Graphics


class Drawings(Topic):
    """The motion, as numerical integration shows it."""

    @exclusive
    def poincare_section(
        self,
        values: Mapping[Any, Any] | None = None,
        *,
        energy: float | str | None = None,
        section: Mapping[Any, Any] | None = None,
        orbits: int | Sequence[Mapping[Any, Any]] = 24,
        duration: float | None = None,
        window: Sequence[float] | None = None,
        timeout: float | None = None,
    ) -> "Graphics":
        r"""
        Draw the points `(q, p)` at which orbits with `H = E` cross a surface `q' = c` with `\dot{q}' > 0`.

        An orbit with a second integral leaves a curve, and a chaotic one fills an area. The system
        must have two degrees of freedom, once the momenta of its ignorable coordinates have values.

        If `H` holds the time, the section is stroboscopic: it shows `(q, p)` of one degree of freedom once in each
        period of the drive. There is then no ``energy``, and ``section`` may give the first moment, as ``{"t": 1}``.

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
            sage: H = NaturalHamiltonian("p^2/2 - (1 + cos(2*t)/4)*cos(q)", time="t")
            sage: H.poincare_section(orbits=6, duration=100)  # long time
            Graphics object consisting of 7 graphics primitives
        """
        from ...pictures.poincare import draw_section

        # The context refuses a system with constraints, and one that holds the time.
        source = self._context.source if self._source.constraints else self._source
        read = Context(source).values
        return draw_section(
            source,
            read({} if values is None else values),
            None if energy is None else read({"energy": energy})["energy"],
            None if section is None else read(section),
            list(map(read, orbits)) if isinstance(orbits, list | tuple) else orbits,
            duration,
            window,
            timeout,
        )
