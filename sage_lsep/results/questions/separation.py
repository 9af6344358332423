"""Does the Hamilton-Jacobi equation separate?"""

from typing import Any

from ...field.terms import Term
from ...reading.source import read_expression
from ...runtime.control import exclusive
from ...runtime.errors import InputError
from ..separation import Separation
from .topic import Topic


class SeparationQuestions(Topic):
    """The verdict on separation."""

    @exclusive
    def separate(self, timeout: Any = None, *, orthogonal: bool = False, energy: Any = None) -> Separation:
        r"""
        Decide whether the Hamilton-Jacobi equation separates, after a point transformation and a change of gauge.

        INPUT:

        - ``timeout`` -- seconds for the verdict, the first web and its printed form. If they pass before there is a
          verdict, it is ``"undecided"``. Further webs are searched for when they are asked for.
        - ``orthogonal`` -- ask for orthogonal coordinates only
        - ``energy`` -- a constant; ask on that one level of `H`. For a spacetime, 0 means light rays.

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian, catalog
            sage: catalog.kerr().separate().web().name()  # long time
            'non-orthogonal with ignorable t, phi'
            sage: H = NaturalHamiltonian("(p_x^2 + p_y^2 - x^4 - y^6)/(1 + x*y)")
            sage: H.separate().verdict(), H.separate(energy=0).verdict()
            ('not separable', 'separable')
        """
        context = self._context.asking(bool(orthogonal), None if energy is None else self._energy(energy))
        if timeout is not None:
            return Separation._decide(context, timeout)
        key = f"separate {context.orthogonal} {context.energy}"
        if key not in self._known or not self._known[key]._is_final:
            self._known[key] = Separation._decide(context, None)
        return self._known[key]

    def _energy(self, given: Any) -> Term:
        source = self._context.source
        term = read_expression(given, source.coordinates)
        if inside := set(term.symbols()) & {*source.coordinates, *source.momenta}:
            raise InputError(f"the energy must be a constant, and {min(inside)} is a variable")
        self._context.element(given)
        return term
