"""The picture of a web."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from ...runtime.control import exclusive, time_limit
from ...runtime.errors import UndecidedError
from .equations import WebEquations

if TYPE_CHECKING:
    from sage.plot.graphics import Graphics

    from .web import Web


class WebPicture(WebEquations):
    """Drawing."""

    @exclusive
    def plot(
        self: "Web",
        values: Mapping[Any, Any] | None = None,
        *,
        orbit: Mapping[Any, Any] | None = None,
        duration: float = 50,
        window: Sequence[float] | None = None,
        section: Mapping[Any, Any] | None = None,
        timeout: float | None = None,
    ) -> "Graphics":
        r"""
        Draw the coordinate lines of :meth:`named`, with their values and foci, over the potential.

        A plane is drawn in Cartesian coordinates, a sphere in an oblique view, the hyperbolic plane as
        Poincaré's disc, and space as a section through the web's axis. Anything else is drawn in two
        of the user's coordinates, with the ignorable ones fixed; a radius and an angle get a polar grid.

        INPUT:

        - ``values`` -- a number for each parameter
        - ``orbit`` -- initial coordinates and momenta; the orbit and its caustics are then drawn
        - ``duration`` -- the time to follow the orbit
        - ``window`` -- ``(left, right, bottom, top)``: on the page in Euclidean space and on spheres,
          and otherwise in the two coordinates of the user's that are drawn
        - ``section`` -- numbers for all but two coordinates, to draw that section of the user's chart
        - ``timeout`` -- seconds, after which ``UndecidedError`` is raised

        OUTPUT: Sage graphics. If the orbit ends early, the legend and a warning say when and why.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: web = catalog.henon_heiles().separate().webs()[0]
            sage: picture = web.plot(orbit={"q1": 0.2, "q2": 0, "p1": 0, "p2": 0.03})  # long time
            sage: picture[-1]  # long time
            Legend: xi = ...; eta = ...; potential, darker where higher; orbit; caustics
        """
        from ...pictures.drawing import Scene, draw

        with time_limit(timeout):
            try:
                embedding = {**self._embedding(), **self._features(), "linear": self.cartesian_coordinates()}
            except UndecidedError:  # the curvature is not constant, so the user's chart is drawn
                embedding = None
            web, read = self.named(), self._context.values
            names = [list(map(str, symbols)) for symbols in web.variables()]
            formulas = web.coordinates(), web.separated_equations(), web.integrals()
            scene = Scene(self._context.source, self.name(), *formulas, names, embedding)
            start, fixed = (None if given is None else read(given) for given in (orbit, section))
            return draw(scene, read(values or {}), start, fixed, duration, window)
