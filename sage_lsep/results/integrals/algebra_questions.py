"""The questions about the algebra that a space of integrals or of Killing tensors generates."""

from typing import Any

from ...field.terms import sage_symbol
from ...runtime.control import exclusive
from .integral_algebra import IntegralAlgebra
from .polynomial_space import PolynomialSpace


class AlgebraQuestions(PolynomialSpace):
    """A space whose generators have names."""

    def _names(self) -> list[str]:
        raise NotImplementedError

    def _algebra(self, timeout: Any, brackets: bool = False, relations: bool = False) -> IntegralAlgebra:
        if "algebra" not in self._known:
            generators = [function for row in self._summary() for function in row["new"]]
            caveat = "" if self.is_complete() else self.reason()
            kind = "killing" if self._of_metric else "invariant" if self._invariant else "all"
            self._known["algebra"] = IntegralAlgebra(
                self._context, self._names(), generators, self._degree, kind, caveat
            )
        self._known["algebra"] = result = self._known["algebra"]._work(timeout, brackets, relations)
        return result

    @exclusive
    def symbols(self) -> list[Any]:
        r"""
        Return a symbol for each generator: its usual name, or a numbered one.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: catalog.kepler(2).first_integrals(2).symbols()
            [L_z, H, K1, K2]
        """
        return list(map(sage_symbol, self._names()))

    @exclusive
    def algebra(self, timeout: Any = None) -> IntegralAlgebra:
        r"""
        Return the brackets of the generators and the relations among them, as one result that prints as a table.

        INPUT:

        - ``timeout`` -- seconds, after which what was found so far is returned, marked as incomplete

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: algebra = catalog.smorodinsky_winternitz().first_integrals(3).algebra()
            sage: algebra.is_complete(), len(algebra.symbols()), len(algebra.relations())
            (True, 4, 1)
        """
        return self._algebra(timeout, brackets=True, relations=True)

    @exclusive
    def brackets(self, timeout: Any = None) -> Any:
        r"""
        Return the matrix of the brackets `\{F_i, F_j\}` of the generators, as polynomials in the symbols.

        Killing tensors have the other sign, so that their bracket is the commutator of two vector fields. If a bracket
        needs a generator of higher degree, ``UndecidedError`` says which degree to ask for.

        INPUT:

        - ``timeout`` -- seconds, after which ``UndecidedError`` is raised

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: catalog.kepler(2).first_integrals(2).brackets()
            [       0        0      -K2       K1]
            [       0        0        0        0]
            [      K2        0        0  2*H*L_z]
            [     -K1        0 -2*H*L_z        0]
        """
        return self._algebra(timeout, brackets=True).brackets()

    @exclusive
    def relations(self, timeout: Any = None) -> list[Any]:
        r"""
        Return polynomials in the symbols that vanish on the generators, and generate the ideal of all that do.

        If that is not proved, ``UndecidedError`` is raised, and :meth:`algebra` has those that were found.

        INPUT:

        - ``timeout`` -- seconds, after which ``UndecidedError`` is raised

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: catalog.kepler(2).first_integrals(2).relations()
            [-2*H*L_z^2 + K1^2 + K2^2 - k^2]
        """
        return self._algebra(timeout, relations=True).relations()

    @exclusive
    def lie_algebra(self, timeout: Any = None) -> Any:
        r"""
        Return the Sage Lie algebra with the generators as its basis. Their brackets must be linear in them.

        A constant in a bracket gives a further, central element `Z`, which stands for the function 1.

        INPUT:

        - ``timeout`` -- seconds, after which ``UndecidedError`` is raised

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: rotations = catalog.spherical_pendulum().killing_tensors(1).lie_algebra()
            sage: rotations.dimension(), rotations.is_semisimple()
            (3, True)
        """
        return self._algebra(timeout, brackets=True).lie_algebra()
