"""The questions that a family of Hamiltonians answers."""

from typing import Any

from ...reading.names import read_names
from ...reading.source import read_energy
from ...runtime.control import exclusive
from ...runtime.errors import InputError
from ..families.integrable_cases import IntegrableCases
from ..families.separable_cases import SeparableCases
from ..integrals.polynomial_space import whole_number
from .topic import Topic


class FamilyQuestions(Topic):
    """The searches over the parameters."""

    @exclusive
    def separable_cases(
        self,
        parameters: Any = None,
        subcases: bool = False,
        timeout: float | None = None,
        *,
        orthogonal: bool = False,
        energy: Any = None,
    ) -> SeparableCases:
        r"""
        Return the values of the parameters at which the equation separates.

        INPUT:

        - ``parameters`` -- symbols or names, all by default. The others stay generic.
        - ``subcases`` -- also list the cases inside others where the space of L-tensors grows
        - ``timeout`` -- seconds, after which the list is returned as incomplete. Without it, the proof that a
          curved space with ignorable coordinates has no further case is given up after 40 s.
        - ``orthogonal`` -- ask for orthogonal coordinates only, as in :meth:`separate`
        - ``energy`` -- a constant, which may hold the parameters; ask on that one level of `H`

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: H = NaturalHamiltonian("(p_x^2 + p_y^2)/2 + x^2 + b*y^2")
            sage: list(H.separable_cases())
            [always: cartesian]
            sage: sorted(str(case) for case in H.separable_cases(subcases=True))
            ['always: cartesian',
             'b = 1/4: cartesian, parabolic',
             'b = 1: cartesian, elliptic, polar',
             'b = 4: cartesian, parabolic']

        A potential that depends on a null coordinate alone separates, but in no orthogonal coordinates::

            sage: H = NaturalHamiltonian("p_x*p_y + x^3 + b*x^2*y^2")
            sage: [[case.conditions() for case in H.separable_cases(orthogonal=flag)] for flag in (False, True)]
            [[[b == 0]], []]

        On one level more members can separate::

            sage: H = NaturalHamiltonian("(1 + x^2 + y^4)*(p_x^2 + p_y^2 + x^3 + y^3 + b*x*y)")
            sage: [case.conditions() for case in H.separable_cases(energy=0)]  # long time
            [[b == 0]]
        """
        level = None if energy is None else read_energy(energy, self._context.source)
        return SeparableCases._search(self._context, self._listed(parameters), subcases, orthogonal, level, timeout)

    @exclusive
    def integrable_cases(self, degree: Any, parameters: Any = None, timeout: float | None = None) -> IntegrableCases:
        r"""
        Return the real values of the parameters at which there are `n` independent commuting integrals.

        One of the integrals is `H`. The others are polynomials in the momenta of at most the given degree.

        INPUT:

        - ``degree`` -- the highest degree in the momenta
        - ``parameters`` -- symbols or names, all by default. The others stay generic.
        - ``timeout`` -- seconds, after which the list is returned as incomplete

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: H = NaturalHamiltonian("(p_x^2 + p_y^2)/2 + x^2*y + b*y^3")
            sage: sorted(str(case) for case in H.integrable_cases(4))
            ['b = 1/3: degree 2', 'b = 16/3: degree 4', 'b = 2: degree 2']
        """
        return IntegrableCases._search(self._context, self._listed(parameters), whole_number(degree, "degree"), timeout)

    def _listed(self, parameters: Any) -> list[str]:
        known = self._context.source.parameters()
        names = read_names(parameters, "parameters")
        if unknown := [name for name in names or () if name not in known]:
            raise InputError(f"{unknown[0]} is not a parameter; the parameters are: {', '.join(known) or 'none'}")
        return known if names is None else names
