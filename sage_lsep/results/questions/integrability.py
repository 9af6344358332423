"""Is the system integrable?"""

from ...runtime.control import exclusive
from ..integrability import Integrability
from ..integrals.first_integrals import FirstIntegrals
from ..integrals.polynomial_space import whole_number
from .topic import Topic


class IntegrabilityQuestions(Topic):
    """The verdict on integrability."""

    @exclusive
    def integrability(self, degree: int = 4, timeout: float | None = None) -> Integrability:
        r"""
        Decide Liouville integrability: find the integrals, or prove that there are too few of any degree.

        INPUT:

        - ``degree`` -- the highest degree in the momenta at which integrals are sought
        - ``timeout`` -- seconds, after which the verdict is ``"undecided"`` unless it was proved by then

        OUTPUT: an :class:`~sage_lsep.results.integrability.Integrability`

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: H = NaturalHamiltonian("(p_x^2 + p_y^2)/2 + x^4 + b*x^2*y^2 + 8*y^4")
            sage: H.subs(b=6).integrability().verdict(), H.subs(b=5).integrability().verdict()
            ('integrable', 'not integrable')
        """
        context = self._context

        def integrals(degree: int, invariant: bool) -> FirstIntegrals:
            return FirstIntegrals._search(context, degree, invariant, None)

        return Integrability._decide(context, whole_number(degree, "degree"), integrals, timeout)
