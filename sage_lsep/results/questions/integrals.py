"""What is conserved?"""

from typing import Any

from ...runtime.control import exclusive
from ..integrals.first_integrals import FirstIntegrals
from ..integrals.polynomial_space import whole_number
from .topic import Topic


class IntegralQuestions(Topic):
    """The search for first integrals."""

    @exclusive
    def first_integrals(self, degree: Any, invariant: bool = False, timeout: Any = None) -> FirstIntegrals:
        r"""
        Return all functions `F` with `\{F, H\} = 0` that are polynomials of at most this degree in the momenta.

        INPUT:

        - ``degree`` -- a whole number from 1 to 16
        - ``invariant`` -- keep only the integrals that are free of the chart's ignorable coordinates
        - ``timeout`` -- seconds, after which the degrees that are done are returned, with the bound so far

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: integrals = catalog.periodic_toda(3).first_integrals(3)
            sage: integrals.dimension(), integrals.is_complete(), len(integrals.commuting())
            (6, True, 3)
        """
        return FirstIntegrals._search(self._context, whole_number(degree, "degree"), bool(invariant), timeout)
