"""One L-tensor."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

from ...certificates.paper import check_general
from ...field import polynomials
from ...field.display import to_expression
from ...field.linear import (
    Matrix,
    Vector,
    characteristic,
    combine,
    coordinates_in,
    flatten,
    identity,
    independent_over_constants,
)
from ...geometry.tensors import failed_condition, integrals_by_killing, integrals_by_recursion
from ...printing.report import Line, line
from ...runtime.control import exclusive
from ...runtime.errors import InputError, UndecidedError
from ...runtime.sage import SR, Expression, PolynomialRing, library, symbolic_function
from ...separation.orthogonal.search import follow
from ...separation.orthogonal.webs import TreeWeb
from ..certify import new_script
from ..context import Context, to_matrix
from ..integrals.definitions import as_relations
from ..storage import Result, remembered
from ..web.web import Web

FAILURES = {
    "symmetry": "it is not symmetric with respect to the metric, so the geodesic condition fails",
    "geodesic": "the geodesic condition fails",
    "potential": "the geodesic condition holds, but the potential condition fails",
}
INTEGRALS = {"killing": integrals_by_killing, "recursion": integrals_by_recursion}


class LTensor(Result):
    r"""
    A tensor `L^i_j` that meets both conditions.

    EXAMPLES::

        sage: from sage_lsep import catalog
        sage: H = catalog.henon_heiles()
        sage: L = H.l_tensors().basis()[1]
        sage: L.matrix()
        [   3 2*q1]
        [2*q1 4*q2]
        sage: L.characteristic_polynomial()
        z^2 + (-4*q2 - 3)*z - 4*q1^2 + 12*q2
        sage: H0, H1 = L.integrals()
        sage: H.poisson_bracket(H0, H1)
        0
    """

    def __init__(self, context: Context, build: Callable[[], Matrix], is_verified: bool = True) -> None:
        super().__init__()
        self._context, self._build, self._is_verified = context, build, is_verified

    @cached_property
    def _exact(self) -> Matrix:
        return self._build()

    @cached_property
    def _verified(self) -> Matrix:
        """The components. A solution of edited equations must first meet the two conditions."""
        system = self._context.natural
        if not self._is_verified and (failure := failed_condition(system.space, system.forces, self._exact)):
            raise InputError(f"this is not an L-tensor: {FAILURES[failure]}")
        return self._exact

    @cached_property
    def _characteristic(self) -> Vector:
        return characteristic(self._exact)[::-1]

    @remembered
    def matrix(self) -> Any:
        r"""
        Return the components; entry ``[i, j]`` is `L^i_j`.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: L = catalog.henon_heiles().l_tensors().basis()[1]
            sage: L.matrix()
            [   3 2*q1]
            [2*q1 4*q2]
        """
        return to_matrix(self._exact)

    @remembered
    def tensor(self) -> Any:
        r"""
        Return `L` as a tensor field of type (1, 1).

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: L = catalog.henon_heiles().l_tensors().basis()[1]
            sage: L.tensor()
            Tensor field L of type (1,1) on the 2-dimensional differentiable manifold Q
        """
        return self._context.cotangent.endomorphism(self.matrix())

    @remembered
    def characteristic_polynomial(self) -> Any:
        r"""
        Return `\det(z - L)`, a polynomial over the symbolic ring. If ``z`` is taken, its variable is ``zz``.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: L = catalog.henon_heiles().l_tensors().basis()[1]
            sage: L.characteristic_polynomial()
            z^2 + (-4*q2 - 3)*z - 4*q1^2 + 12*q2
        """
        name, taken = "z", {*self._context.source.term.symbols(), *self._context.source.coordinates}
        while name in taken:
            name += "z"
        return PolynomialRing(SR, name)([to_expression(c) for c in self._characteristic])

    @remembered
    def eigenvalues(self) -> list[Expression]:
        r"""
        Return the eigenvalues, repeated by multiplicity.

        Those of an irreducible factor of degree three or more are ``ordered_root(k, c_0, ..., c_n)``,
        the `k`-th smallest root of `c_0 + c_1 z + \dots + c_n z^n`.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: catalog.periodic_toda(3).l_tensors().basis()[1].eigenvalues()
            [2, -1, -1]
        """
        parts = polynomials.squarefree_parts(self._characteristic)
        return [
            to_expression(z)
            for part, count in parts
            for z in polynomials.roots(part, together=False)
            for _ in range(count)
        ]

    @remembered
    def nijenhuis_torsion(self) -> Any:
        r"""
        Return the tensor field `T(X, Y) = [LX, LY] - L[LX, Y] - L[X, LY] + L^2 [X, Y]`.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: catalog.henon_heiles().l_tensors().basis()[1].nijenhuis_torsion().display()
            T = 0
        """
        return self._context.cotangent.torsion(self.matrix())

    @remembered
    def killing_tensors(self) -> list[Any]:
        r"""
        Return `K_0 = 1, \dots, K_{n-1}` as tensor fields of type (1, 1).

        With `\det(z - L) = \sum \sigma_m z^{n-m}`, they obey `K_m = \sigma_m + K_{m-1} L`.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: catalog.henon_heiles().l_tensors().basis()[1].killing_tensors()[1][:]
            [-4*q2  2*q1]
            [ 2*q1    -3]
        """
        return self._context.cotangent.killing_tensors(self.matrix(), self.characteristic_polynomial().list()[::-1])

    @remembered
    def recursion_operator(self) -> Any:
        r"""
        Return the complete lift `N` of `L`, a tensor field of type (1, 1) on the phase space.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: L = catalog.henon_heiles().l_tensors().basis()[1]
            sage: L.recursion_operator()[:]
            [    3  2*q1     0     0]
            [ 2*q1  4*q2     0     0]
            [    0 -2*p1     3  2*q1]
            [ 2*p1     0  2*q1  4*q2]
        """
        return self._context.cotangent.recursion_operator(self.matrix())

    @exclusive
    def integrals(self, method: str = "killing") -> list[Expression]:
        r"""
        Return `n` commuting integrals, `H` first. They are independent if the eigenvalues are simple.

        INPUT:

        - ``method`` -- ``"killing"`` for `dV_m = K_m dV`, or ``"recursion"`` for
          `dH_{m+1} = N^* dH_m + \sigma_{m+1} dH`; the results agree up to additive constants

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: H = catalog.henon_heiles()
            sage: H0, H1 = H.l_tensors().basis()[1].integrals(method="recursion")
            sage: H.poisson_bracket(H0, H1)
            0
        """
        if method not in INTEGRALS:
            raise InputError(f"method must be 'killing' or 'recursion', not {method!r}")
        if method not in self._known:
            found = INTEGRALS[method](self._context.natural, self._verified)
            self._known[method] = [self._context.expression, *map(self._context.integral, found)]
        return list(self._known[method])

    @remembered
    def webs(self) -> list[Web]:
        """
        Return the webs whose recursion starts with this tensor, one of each name.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: L = catalog.kepler(2).l_tensor([["x^2 - 6*x", "x*y - 3*y"], ["x*y - 3*y", "y^2"]])
            sage: [(web.name(), web.foci()) for web in L.webs()]
            [('elliptic', [(6, 0), (0, 0)])]
        """
        context = self._context
        factor, form = context.decision.factor, None
        if (
            len(independent_over_constants([flatten(identity(factor.field, factor.dimension)), flatten(self._exact)]))
            < 2
        ):
            return []
        if factor.model is not None:
            forms = [factor.model.to_matrix(entries) for entries in factor.solutions().forms]
            weights = coordinates_in(flatten(self._exact), [flatten(factor.model.tensor(form)) for form in forms])
            if weights is None:
                raise UndecidedError("the tensor was not recognised among the solutions")
            form = combine(weights, forms)
        trees = follow(factor, (self._verified, form)).webs
        return [
            Web._of(context, TreeWeb(context.natural, factor, context.new_names("Q"), *item)) for item in trees.items()
        ]

    @remembered
    def separable_potential(self) -> Expression:
        r"""
        Return the most general potential that separates with `L`, in arbitrary functions ``U1, U2, ...``.

        It is `\sum_i U_i(u_i) / \prod_{j \ne i} (u_i - u_j)`. The eigenvalues `u_i` must be simple and not constant.

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: H = NaturalHamiltonian("(p_x^2 + p_y^2)/(x + y)")
            sage: H.l_tensor([["x", 0], [0, "-y"]]).separable_potential()
            -U1(-y)/(x + y) + U2(x)/(x + y)
        """
        polynomial = self._characteristic
        if len(polynomials.constant_part(polynomial)) > 1:
            raise InputError("the eigenvalues must be independent, and one of them is constant")
        if len(polynomials.gcd(polynomial, polynomials.derivative(polynomial))) > 1:
            raise InputError("the eigenvalues must be simple, and one of them is repeated")
        roots = self.eigenvalues()
        gaps = [library.prod(u - v for j, v in enumerate(roots) if j != i) for i, u in enumerate(roots)]
        return sum(symbolic_function(name)(u) / gap for name, u, gap in zip(self._context.new_names("U"), roots, gaps))

    @exclusive
    def definitions(self) -> list[Expression]:
        r"""
        Return the differential equations of the auxiliary functions in the formulas.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: catalog.henon_heiles().l_tensors().basis()[1].definitions()
            []
        """
        return as_relations(self._context.source, [])

    @exclusive
    def certificate(self) -> str:
        r"""
        Return a script for ``sage -python`` that checks the two conditions and the torsion, without this package.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: exec(catalog.henon_heiles().l_tensors().basis()[1].certificate(), {})  # long time
            proved: the geodesic two-form is zero for L
            ...
        """
        script = new_script("an L-tensor", self._context, self)
        check_general(script, self.matrix(), [], bool(self._context.system.drift))
        return script.text()

    def _lines(self) -> list[Line]:
        return [
            line("L-tensor" if self._is_verified else "Solution of the edited equations"),
            line(self.matrix(), indent=1),
        ]

    def _state(self) -> list[Any]:
        return [self._context.source, self.matrix(), self._is_verified]

    @classmethod
    def _restore(cls, *state: Any) -> "LTensor":
        return cls._stored(Context(state[0]), *state[1:])

    @classmethod
    def _stored(cls, context: Context, entries: Any, is_verified: bool = True) -> "LTensor":
        """Return the tensor of a matrix that was verified before it was stored."""
        tensor = cls(
            context, lambda: [[context.own_element(entry) for entry in row] for row in entries.rows()], is_verified
        )
        tensor._known["matrix"] = entries
        return tensor
