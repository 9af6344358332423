"""Which symmetries does the metric have?"""

from typing import Any

from ...runtime.control import exclusive
from ..integrals.polynomial_space import whole_number
from ..killing_tensors import KillingTensors
from .topic import Topic


class SymmetryQuestions(Topic):
    """Killing tensors and forms."""

    @exclusive
    def killing_tensors(self, rank: Any, timeout: Any = None) -> KillingTensors:
        r"""
        Return the symmetric tensors with `\nabla^{(i} K^{j \dots k)} = 0`, of the metric alone.

        INPUT:

        - ``rank`` -- a whole number; 1 gives the Killing vectors
        - ``timeout`` -- seconds, after which the result is marked as incomplete

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: vectors = catalog.spherical_pendulum().killing_tensors(1)
            sage: vectors.dimension(), vectors.basis()[0][:]
            (3, [0, 1])
        """
        return KillingTensors._search(self._context, whole_number(rank, "rank"), False, timeout)
