"""Which special orbits are there?"""

from collections.abc import Mapping
from typing import Any

from ...motion.special.circular import Circular
from ...motion.special.plane import Plane, find_plane
from ...runtime.control import exclusive, time_limit
from ...runtime.errors import InputError
from ..orbits.circular import CircularOrbits
from .topic import Topic


class OrbitQuestions(Topic):
    """Circular orbits."""

    @exclusive
    def circular_orbits(
        self, radius: Any, plane: Mapping[Any, Any] | None = None, timeout: Any = None
    ) -> CircularOrbits:
        r"""
        Return the circular orbits about an axis, in a mirror plane. The equation need not separate.

        INPUT:

        - ``radius`` -- the coordinate that is constant on an orbit. In Cartesian coordinates, ``x`` stands for the
          distance from the axis.
        - ``plane`` -- the values of the coordinates across the plane, as in ``{"theta": "pi/2"}``; by default the one
          mirror at 0 or `\pi/2`. One ignorable angle must be left, and on a spacetime a time.
        - ``timeout`` -- seconds, after which ``UndecidedError`` is raised

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: H = NaturalHamiltonian("(p_r^2 + p_phi^2/r^2)/2 - 1/(r - 2)", domain="r > 2")
            sage: H.circular_orbits("r").last_stable()
            [6]
        """
        context, name = self._context, str(radius)
        source = context.source
        if name not in source.coordinates:
            raise InputError(f"the radius must be one of the coordinates {', '.join(source.coordinates)}, not {name}")
        with time_limit(timeout):
            if plane is None:
                found = find_plane(source, name)
            else:
                values = context.values(plane, [x for x in source.coordinates if x != name])
                if any({*source.coordinates, *source.momenta} & set(term.symbols()) for term in values.values()):
                    raise InputError("the values that fix the plane must be constants")
                found = Plane(source, name, values)
            return CircularOrbits(context, name, found.plane, Circular(found))
