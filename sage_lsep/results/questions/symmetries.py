"""Which symmetries does the metric have?"""

from ...integrals.symmetries.conformal import most_conformal_tensors
from ...integrals.symmetries.spaces import MOST_SOLUTIONS, check_size
from ...integrals.symmetries.yano import most_forms
from ...runtime.control import exclusive
from ...runtime.errors import InputError
from ..integrals.polynomial_space import whole_number
from ..killing_tensors import KillingTensors
from ..symmetries.conformal import ConformalKillingTensors
from ..symmetries.yano import KillingYanoForms
from .topic import Topic


def _flag(conformal: object) -> bool:
    if conformal not in (True, False):
        raise InputError(f"conformal must be True or False, not {conformal!r}")
    return bool(conformal)


class SymmetryQuestions(Topic):
    """Killing tensors and forms."""

    @exclusive
    def killing_tensors(
        self, rank: int, timeout: float | None = None, *, conformal: bool = False
    ) -> KillingTensors | ConformalKillingTensors:
        r"""
        Return the symmetric tensors with `\nabla^{(i} K^{j \dots k)} = 0`, of the metric alone.

        INPUT:

        - ``rank`` -- a whole number; 1 gives the Killing vectors
        - ``timeout`` -- seconds, after which the result is marked as incomplete
        - ``conformal`` -- return the trace-free tensors for which the left side is a multiple of `g^{(ij}`

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: vectors = catalog.spherical_pendulum().killing_tensors(1)
            sage: vectors.dimension(), vectors.basis()[0][:]
            (3, [0, 1])
            sage: catalog.kepler(3).killing_tensors(1, conformal=True).dimension()
            10
        """
        context, rank = self._context, whole_number(rank, "rank")
        if timeout is True:
            raise InputError("the second argument is the time limit; for conformal tensors write conformal=True")
        if not _flag(conformal):
            return KillingTensors._search(context, rank, False, timeout)
        if context.dimension > 2:
            most = most_conformal_tensors(context.dimension, min(rank, MOST_SOLUTIONS))
            check_size(most, f"conformal Killing tensors of rank {rank}", context.dimension)
        return ConformalKillingTensors(context, rank, True)._run(timeout)

    @exclusive
    def killing_yano(self, rank: int, conformal: bool = False, timeout: float | None = None) -> KillingYanoForms:
        r"""
        Return the differential forms with `\nabla_{(a} f_{b) c \dots} = 0`, of the metric alone.

        INPUT:

        - ``rank`` -- the degree of the forms, from 1 to the dimension
        - ``conformal`` -- return the conformal Killing-Yano forms, with the closed ones marked
        - ``timeout`` -- seconds, after which the result is marked as incomplete

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: forms = catalog.schwarzschild().killing_yano(2)  # long time
            sage: forms.dimension(), forms.basis()[0][2, 3]  # long time
            (1, r^3*sin(theta))
        """
        context, rank, conformal = self._context, whole_number(rank, "rank"), _flag(conformal)
        if rank > context.dimension:
            raise InputError(f"the rank of a form must be at most the dimension, {context.dimension}, not {rank}")
        check_size(most_forms(context.dimension, rank, conformal), f"these forms of degree {rank}", context.dimension)
        return KillingYanoForms(context, rank, conformal)._run(timeout)
