r"""
Well-known Hamiltonians.

The first seven are the systems of Grigoryev and Tsiganov, "Symbolic software for separation of
variables in the Hamilton-Jacobi equation for the L-systems". They keep that paper's normalisation.

EXAMPLES::

    sage: from sage_lsep import catalog
    sage: catalog.henon_heiles().potential()
    q1^2*q2 + 2*q2^3 + 1/2*q1^2 + 1/2*q2^2
    sage: catalog.neumann(3).parameters()
    (a1, a2, a3, a4)
"""

import itertools
import operator
from collections.abc import Iterable, Sequence
from typing import Any

from .hamiltonian import NaturalHamiltonian
from .poisson import PoissonSystem
from .runtime.errors import InputError
from .runtime.limits import LARGEST_DIMENSION

__all__ = [
    "anharmonic_oscillator",
    "constrained_neumann",
    "darboux",
    "double_pendulum",
    "driven_pendulum",
    "ellipsoid_geodesics",
    "elliptic_egg",
    "euler_top",
    "euler_two_centres",
    "goryachev_chaplygin_top",
    "hartmann",
    "heavy_top",
    "henon_heiles",
    "higgs_oscillator",
    "jacobi_calogero",
    "kepler",
    "kerr",
    "kerr_newman",
    "kirchhoff",
    "kowalevski_top",
    "lagrange_top",
    "monopole",
    "neumann",
    "parametric_oscillator",
    "periodic_toda",
    "schwarzschild",
    "smorodinsky_winternitz",
    "spherical_pendulum",
    "stark",
    "uniform_field",
]
# These have a time, constraints or a bracket of their own, and so answer fewer questions.
WIDER = (
    *("constrained_neumann", "double_pendulum", "driven_pendulum", "parametric_oscillator"),
    *("euler_top", "goryachev_chaplygin_top", "heavy_top", "kirchhoff"),
)
ROTATION, BODY = "M1^2/(2*A) + M2^2/(2*B) + M3^2/(2*C)", "M1, M2, M3, x1, x2, x3"


def __dir__() -> list[str]:
    return __all__


def _indices(n: int, least: int = 1, most: int = LARGEST_DIMENSION) -> range:
    if not hasattr(n, "__index__") or not least <= operator.index(n) <= most:
        raise InputError(f"expected a whole number from {least} to {most}, not {n!r}")
    return range(1, operator.index(n) + 1)


def _sum(pattern: str, items: Iterable[Any]) -> str:
    return (
        "("
        + " + ".join(pattern.format(*item) if isinstance(item, tuple) else pattern.format(item) for item in items)
        + ")"
    )


def _numbered(text: str, indices: range, domain: Sequence[str] = ()) -> NaturalHamiltonian:
    return NaturalHamiltonian(text, [f"q{i}" for i in indices], [f"p{i}" for i in indices], domain)


def _cartesian(n: int) -> list[tuple[str, str]]:
    """Pairs of a coordinate and its momentum: x, y, z up to three dimensions, numbered beyond."""
    indices = _indices(n)
    return (
        [(x, f"p_{x}") for x in "xyz"[: len(indices)]] if len(indices) <= 3 else [(f"q{i}", f"p{i}") for i in indices]
    )


def henon_heiles() -> NaturalHamiltonian:
    r"""
    Return an integrable case of the Henon-Heiles system, a star in a galaxy's meridional plane.

    Its cubic terms are `q_1^2 q_2 + 2 q_2^3`. The original system, with `-q_2^3/3`, is chaotic.

    EXAMPLES::

        sage: from sage_lsep import catalog
        sage: catalog.henon_heiles().potential()
        q1^2*q2 + 2*q2^3 + 1/2*q1^2 + 1/2*q2^2
    """
    return NaturalHamiltonian("p1^2 + p2^2 + (q1^2 + q2^2)/2 + q1^2*q2 + 2*q2^3")


def anharmonic_oscillator(n: int = 2) -> NaturalHamiltonian:
    r"""
    Return an oscillator with a quartic central term, `\sum p_i^2 + \sum a_i q_i^2 + (\sum q_i^2)^2`.

    EXAMPLES::

        sage: from sage_lsep import catalog
        sage: catalog.anharmonic_oscillator(2).parameters()
        (a1, a2)
    """
    indices = _indices(n)
    return _numbered(f"{_sum('p{0}^2 + a{0}*q{0}^2', indices)} + {_sum('q{}^2', indices)}^2", indices)


def euler_two_centres() -> NaturalHamiltonian:
    r"""
    Return the motion in a plane under two fixed centres at `(\pm c, 0)`.

    EXAMPLES::

        sage: from sage_lsep import catalog
        sage: catalog.euler_two_centres().parameters()
        (a1, a2, c)
    """
    return NaturalHamiltonian("p1^2 + p2^2 - a1/sqrt((q1 - c)^2 + q2^2) - a2/sqrt((q1 + c)^2 + q2^2)")


def periodic_toda(n: int = 3) -> NaturalHamiltonian:
    r"""
    Return the closed Toda chain of ``n`` particles.

    EXAMPLES::

        sage: from sage_lsep import catalog
        sage: catalog.periodic_toda(3).coordinates()
        (q1, q2, q3)
    """
    indices = _indices(n, least=2)
    links = [(i, i % len(indices) + 1) for i in indices]
    return _numbered(f"{_sum('p{}^2', indices)}/2 + {_sum('exp(q{} - q{})', links)}", indices)


def neumann(n: int = 2) -> NaturalHamiltonian:
    r"""
    Return Neumann's oscillator on the ``n``-sphere.

    Its potential is `\frac12 \sum a_i x_i^2`, and the coordinates are `q_i = x_i^2`.

    EXAMPLES::

        sage: from sage_lsep import catalog
        sage: catalog.neumann(2).parameters()
        (a1, a2, a3)
    """
    indices = _indices(n)
    kinetic = f"2*{_sum('q{0}*p{0}^2', indices)} - 2*{_sum('q{0}*p{0}', indices)}^2"
    potential = _sum(f"(a{{0}} - a{len(indices) + 1})*q{{0}}", indices)
    return _numbered(
        f"{kinetic} + {potential}/2", indices, [*(f"q{i} > 0" for i in indices), f"{_sum('q{}', indices)} < 1"]
    )


def jacobi_calogero(n: int = 3) -> NaturalHamiltonian:
    r"""
    Return ``n`` particles on a line that repel each other with the inverse square potential.

    EXAMPLES::

        sage: from sage_lsep import catalog
        sage: catalog.jacobi_calogero(2).potential()
        (q1 - q2)^(-2)
    """
    indices = _indices(n, least=2)
    return _numbered(
        f"{_sum('p{}^2', indices)} + {_sum('1/(q{} - q{})^2', itertools.combinations(indices, 2))}", indices
    )


def elliptic_egg(n: int = 2) -> NaturalHamiltonian:
    r"""
    Return a particle inside a soft ellipsoidal wall, `\sum p_i^2 + c/(1 - \sum q_i^2/a_i^2)`.

    EXAMPLES::

        sage: from sage_lsep import catalog
        sage: catalog.elliptic_egg(2).parameters()
        (a1, a2, c)
    """
    indices = _indices(n)
    return _numbered(f"{_sum('p{}^2', indices)} + c/(1 - {_sum('q{0}^2/a{0}^2', indices)})", indices)


def kepler(n: int = 3) -> NaturalHamiltonian:
    r"""
    Return the Kepler problem, a planet or an electron in the potential `-k/r`, in ``n`` dimensions.

    EXAMPLES::

        sage: from sage_lsep import catalog
        sage: catalog.kepler(2).potential()
        -k/sqrt(x^2 + y^2)
    """
    pairs = _cartesian(n)
    return NaturalHamiltonian(
        f"{_sum('{1}^2', pairs)}/2 - k/sqrt{_sum('{0}^2', pairs)}", domain=["x > 0"] * (len(pairs) == 1)
    )


def stark() -> NaturalHamiltonian:
    r"""
    Return the Kepler problem in a uniform field ``F``.

    EXAMPLES::

        sage: from sage_lsep import catalog
        sage: catalog.stark().potential()
        -F*z - k/sqrt(x^2 + y^2 + z^2)
    """
    return NaturalHamiltonian("(p_x^2 + p_y^2 + p_z^2)/2 - k/sqrt(x^2 + y^2 + z^2) - F*z")


def hartmann() -> NaturalHamiltonian:
    r"""
    Return the Kepler problem with Hartmann's ring-shaped term.

    EXAMPLES::

        sage: from sage_lsep import catalog
        sage: catalog.hartmann().potential()
        -k/sqrt(x^2 + y^2 + z^2) + a/(x^2 + y^2)
    """
    return NaturalHamiltonian("(p_x^2 + p_y^2 + p_z^2)/2 - k/sqrt(x^2 + y^2 + z^2) + a/(x^2 + y^2)")


def smorodinsky_winternitz(n: int = 2) -> NaturalHamiltonian:
    r"""
    Return the isotropic oscillator with an inverse square barrier in each coordinate.

    EXAMPLES::

        sage: from sage_lsep import catalog
        sage: catalog.smorodinsky_winternitz(2).potential()
        w*x^2 + w*y^2 + a1/x^2 + a2/y^2
    """
    pairs = _cartesian(n)
    barriers = _sum("a{0}/{1}^2", ((i, x) for i, (x, _) in enumerate(pairs, 1)))
    return NaturalHamiltonian(f"{_sum('{1}^2', pairs)}/2 + w*{_sum('{0}^2', pairs)} + {barriers}")


def higgs_oscillator(n: int = 2) -> NaturalHamiltonian:
    r"""
    Return the oscillator on the ``n``-sphere, in the gnomonic projection.

    EXAMPLES::

        sage: from sage_lsep import catalog
        sage: catalog.higgs_oscillator(2).potential()
        1/2*(x^2 + y^2)*w
    """
    pairs = _cartesian(n)
    radius = _sum("{0}^2", pairs)
    return NaturalHamiltonian(f"(1 + {radius})*({_sum('{1}^2', pairs)} + {_sum('{0}*{1}', pairs)}^2)/2 + w*{radius}/2")


def spherical_pendulum() -> NaturalHamiltonian:
    r"""
    Return a particle on the unit sphere under gravity ``g``.

    EXAMPLES::

        sage: from sage_lsep import catalog
        sage: catalog.spherical_pendulum().potential()
        g*cos(theta)
    """
    return NaturalHamiltonian("(p_theta^2 + p_phi^2/sin(theta)^2)/2 + g*cos(theta)", domain=["0 < theta < pi"])


def ellipsoid_geodesics() -> NaturalHamiltonian:
    r"""
    Return Jacobi's free motion on the ellipsoid `x^2/a + y^2/b + z^2/c = 1`, in the coordinates ``x`` and ``y``.

    EXAMPLES::

        sage: from sage_lsep import catalog
        sage: catalog.ellipsoid_geodesics().parameters()
        (a, b, c)
    """
    text = "p_x^2 + p_y^2 - (x*p_x/a + y*p_y/b)^2/(x^2/a^2 + y^2/b^2 + (1 - x^2/a - y^2/b)/c)"
    return NaturalHamiltonian(text, domain=["a > 0", "b > 0", "c > 0", "x^2/a + y^2/b < 1"])


def darboux(kind: int = 1) -> NaturalHamiltonian:
    r"""
    Return the free motion on the Darboux surface of type 1, 2, 3 or 4.

    EXAMPLES::

        sage: from sage_lsep import catalog
        sage: catalog.darboux(1).expr()
        1/4*(p_x^2 + p_y^2)/x
    """
    text, domain = (
        ("(p_x^2 + p_y^2)/(4*x)", "x > 0"),
        ("x^2*(p_x^2 + p_y^2)/(x^2 + 1)", "x > 0"),
        ("(p_x^2 + p_y^2)/(4 + x^2 + y^2)", ""),
        ("sin(2*x)^2*(p_x^2 + p_y^2)/(2*cos(2*x) + a)", "a > 2, 0 < x < pi/2"),
    )[_indices(kind, most=4)[-1] - 1]
    return NaturalHamiltonian(text, domain=domain)


def schwarzschild() -> NaturalHamiltonian:
    r"""
    Return the geodesics outside a black hole of mass ``M``.

    EXAMPLES::

        sage: from sage_lsep import catalog
        sage: catalog.schwarzschild().coordinates()
        (t, r, theta, phi)
    """
    text = "(-p_t^2/(1 - 2*M/r) + (1 - 2*M/r)*p_r^2 + p_theta^2/r^2 + p_phi^2/(r^2*sin(theta)^2))/2"
    return NaturalHamiltonian(text, domain=["M > 0", "r > 2*M", "0 < theta < pi"])


def _rotating_black_hole(delta: str, field: str) -> NaturalHamiltonian:
    radial = f"({delta})*p_r^2 - ((r^2 + a^2)*p_t + a*p_phi{field})^2/({delta})"
    polar = "p_theta^2 + (p_phi + a*sin(theta)^2*p_t)^2/sin(theta)^2"
    domain = ["M > 0", "r > M", f"{delta} > 0", "0 < theta < pi"]
    return NaturalHamiltonian(f"({radial} + {polar})/(2*(r^2 + a^2*cos(theta)^2))", domain=domain)


def kerr() -> NaturalHamiltonian:
    r"""
    Return the geodesics outside a black hole of mass ``M`` and spin ``a``, in Boyer-Lindquist coordinates.

    EXAMPLES::

        sage: from sage_lsep import catalog
        sage: catalog.kerr().parameters()
        (M, a)
    """
    return _rotating_black_hole("r^2 - 2*M*r + a^2", "")


def kerr_newman() -> NaturalHamiltonian:
    r"""
    Return a particle of charge ``q`` outside a rotating black hole of charge ``Q``.

    EXAMPLES::

        sage: from sage_lsep import catalog
        sage: catalog.kerr_newman().parameters()
        (M, Q, a, q)
    """
    return _rotating_black_hole("r^2 - 2*M*r + a^2 + Q^2", " + q*Q*r")


def lagrange_top() -> NaturalHamiltonian:
    r"""
    Return the heavy symmetric top with moments ``A``, ``A``, ``C`` and torque ``w``, in Euler's angles.

    EXAMPLES::

        sage: from sage_lsep import catalog
        sage: catalog.lagrange_top().potential()
        w*cos(theta)
    """
    text = "(p_theta^2 + (p_phi - p_psi*cos(theta))^2/sin(theta)^2)/(2*A) + p_psi^2/(2*C) + w*cos(theta)"
    return NaturalHamiltonian(text, domain=["A > 0", "C > 0", "0 < theta < pi"])


def kowalevski_top() -> NaturalHamiltonian:
    r"""
    Return Kowalevski's heavy top, in Euler's angles.

    Its moments of inertia are 1, 1 and 1/2, and its centre of mass lies in the equatorial plane.

    EXAMPLES::

        sage: from sage_lsep import catalog
        sage: catalog.kowalevski_top().coordinates()
        (theta, phi, psi)
    """
    text = "(p_theta^2 + (p_phi - p_psi*cos(theta))^2/sin(theta)^2)/2 + p_psi^2 + g*sin(theta)*cos(psi)"
    return NaturalHamiltonian(text, domain=["0 < theta < pi"])


def uniform_field() -> NaturalHamiltonian:
    r"""
    Return a unit charge of unit mass in the uniform magnetic field ``B`` along z, in the symmetric gauge.

    EXAMPLES::

        sage: from sage_lsep import catalog
        sage: catalog.uniform_field().magnetic_field().display()
        F = B dx∧dy
    """
    return NaturalHamiltonian("((p_x + B*y/2)^2 + (p_y - B*x/2)^2 + p_z^2)/2")


def monopole() -> NaturalHamiltonian:
    r"""
    Return a unit charge of unit mass in the field of Dirac's magnetic monopole of strength ``g``.

    EXAMPLES::

        sage: from sage_lsep import catalog
        sage: catalog.monopole().magnetic_field()[:]
        [            0             0             0]
        [            0             0  g*sin(theta)]
        [            0 -g*sin(theta)             0]
    """
    text = "(p_r^2 + (p_theta^2 + (p_phi + g*cos(theta))^2/sin(theta)^2)/r^2)/2"
    return NaturalHamiltonian(text, domain=["r > 0", "0 < theta < pi"])


def parametric_oscillator() -> NaturalHamiltonian:
    r"""
    Return the oscillator whose frequency ``w(t)`` is any function of the time.

    EXAMPLES::

        sage: from sage_lsep import catalog
        sage: catalog.parametric_oscillator().expr()
        1/2*x^2*w(t)^2 + 1/2*p_x^2
    """
    return NaturalHamiltonian("p_x^2/2 + w(t)^2*x^2/2", time="t")


def driven_pendulum() -> NaturalHamiltonian:
    r"""
    Return a pendulum in a travelling wave of amplitude ``e`` and frequency ``w``.

    EXAMPLES::

        sage: from sage_lsep import catalog
        sage: catalog.driven_pendulum().parameters()
        (e, w)
    """
    return NaturalHamiltonian("p_x^2/2 - cos(x) + e*cos(x - w*t)", time="t")


def constrained_neumann(n: int = 2) -> NaturalHamiltonian:
    r"""
    Return Neumann's oscillator on the ``n``-sphere, in the Cartesian coordinates of the space around it.

    EXAMPLES::

        sage: from sage_lsep import catalog
        sage: catalog.constrained_neumann(2).coordinates()
        (x1, x2, x3)
    """
    indices = range(1, len(_indices(n)) + 2)
    q, p = ([f"{stem}{i}" for i in indices] for stem in "xp")
    text = f"{_sum('p{}^2', indices)}/2 + {_sum('a{0}*x{0}^2', indices)}/2"
    return NaturalHamiltonian(text, q, p, constraints=f"{_sum('x{}^2', indices)} = 1")


def double_pendulum() -> NaturalHamiltonian:
    r"""
    Return two unit masses on rods of unit length under gravity ``g``, in Cartesian coordinates.

    EXAMPLES::

        sage: from sage_lsep import catalog
        sage: catalog.double_pendulum().coordinates()
        (x1, y1, x2, y2)
    """
    rods = "x1^2 + y1^2 = 1, (x2 - x1)^2 + (y2 - y1)^2 = 1"
    return NaturalHamiltonian(f"L = (x1dot^2 + y1dot^2 + x2dot^2 + y2dot^2)/2 - g*(y1 + y2), {rods}")


def euler_top() -> PoissonSystem:
    r"""
    Return the free rigid body with the moments of inertia ``A``, ``B``, ``C``, on so(3).

    EXAMPLES::

        sage: from sage_lsep import catalog
        sage: catalog.euler_top().variables()
        (M1, M2, M3)
    """
    return PoissonSystem(ROTATION, "so(3)", "M1, M2, M3")


def heavy_top() -> PoissonSystem:
    r"""
    Return the heavy rigid body on e(3). The vertical is ``x``, and ``(a, b, c)`` the weight times the centre of mass.

    EXAMPLES::

        sage: from sage_lsep import catalog
        sage: catalog.heavy_top().parameters()
        (A, B, C, a, b, c)
    """
    return PoissonSystem(f"{ROTATION} + a*x1 + b*x2 + c*x3", "e(3)", BODY)


def goryachev_chaplygin_top() -> PoissonSystem:
    r"""
    Return the heavy top with the moments 1, 1 and 1/4, whose angular momentum about the vertical is zero.

    EXAMPLES::

        sage: from sage_lsep import catalog
        sage: catalog.goryachev_chaplygin_top().expr()
        1/2*M1^2 + 1/2*M2^2 + 2*M3^2 + g*x1
    """
    return PoissonSystem("(M1^2 + M2^2 + 4*M3^2)/2 + g*x1", "e(3)", BODY, "M1*x1 + M2*x2 + M3*x3 = 0")


def kirchhoff() -> PoissonSystem:
    r"""
    Return Kirchhoff's rigid body in an ideal fluid, with three planes of symmetry. Its impulse is ``x``.

    EXAMPLES::

        sage: from sage_lsep import catalog
        sage: catalog.kirchhoff().parameters()
        (a1, a2, a3, c1, c2, c3)
    """
    return PoissonSystem(_sum("a{0}*M{0}^2 + c{0}*x{0}^2", range(1, 4)) + "/2", "e(3)", BODY)
