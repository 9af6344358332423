"""The searches over parameters, as timed work. Each starts from text and checks its own answer."""

from typing import Any

from sage_lsep import NaturalHamiltonian

from .limits import COLUMNS, cases_of, show
from .measure import heading, measure

FAMILY_SECONDS, FAMILY_MEGABYTES, MEMBERS_SECONDS = 120, 4096, 60
FAMILIES = cases_of("integrable")
ERNST = (
    "ds^2 = L^2*(-f*dt^2 + dr^2/f + r^2*dtheta^2) + r^2*sin(theta)^2*dphi^2/L^2,"
    " f = 1 - 2*M/r, L = 1 + B^2*r^2*sin(theta)^2/4"
)
JOHANNSEN_PSALTIS = (
    "ds^2 = (1 + h)*(-(1 - 2*M*r/Sigma)*dt^2 - 4*a*M*r*sin(theta)^2/Sigma*dt*dphi"
    " + Sigma/(Delta + a^2*sin(theta)^2*h)*dr^2) + Sigma*dtheta^2"
    " + sin(theta)^2*(r^2 + a^2 + (2*M*r + h*(Sigma + 2*M*r))*a^2*sin(theta)^2/Sigma)*dphi^2,"
    " Sigma = r^2 + a^2*cos(theta)^2, Delta = r^2 - 2*M*r + a^2, h = e*M^3*r/Sigma^2"
)
TOP = "(p_theta^2 + (p_psi - p_phi*cos(theta))^2/sin(theta)^2 + c*p_phi^2)/2 + sin(theta)*cos(phi)"
DEFORMED_KERR = (
    "((r^2 - 2*M*r + a^2)*p_r^2 - ((r^2 + a^2)*p_t + a*p_phi)^2/(r^2 - 2*M*r + a^2) + p_theta^2"
    " + (p_phi + a*sin(theta)^2*p_t)^2/sin(theta)^2)/(2*(r^2 + a^2*cos(theta)^2 + k*r*cos(theta)))"
)


def _require(cases: Any, conditions: list[str]) -> None:
    if not cases.is_complete() or sorted(str(case.conditions()) for case in cases) != conditions:
        raise RuntimeError("the answer is wrong")


def integrable_family(family: dict[str, Any]) -> None:
    """Find the integrable members of one of ``FAMILIES``."""
    hamiltonian = NaturalHamiltonian(
        family["hamiltonian"], family["coordinates"], family["momenta"], family.get("domain")
    )
    cases = hamiltonian.integrable_cases(family["degree"], family["parameters"])
    points = [dict(zip(family["parameters"], values)) for values in family["integrable"]]
    if not cases.is_complete() or not all(any(case.holds_at(point) for case in cases) for point in points):
        raise RuntimeError("the answer is wrong")


def heavy_top() -> None:
    """Find the ratios of inertia at which a top with its weight in the equatorial plane is integrable."""
    _require(NaturalHamiltonian(TOP).integrable_cases(4), ["[c == 1]", "[c == 2]"])


def deformed_kerr() -> None:
    """Prove that only Kerr itself keeps Carter's constant under a deformation."""
    _require(NaturalHamiltonian(DEFORMED_KERR).separable_cases(["k"]), ["[k == 0]"])


def holt_sextic() -> None:
    """Find the three integrable potentials of Holt's family, the last with an integral of degree six."""
    cases = NaturalHamiltonian("(p_x^2 + p_y^2)/2 + (c*x^2 + y^2 + d)/x^(2/3)").integrable_cases(6)
    _require(cases, ["[c == (3/4)]", "[c == (9/2)]", "[c == 12]"])


def members(family: dict[str, Any]) -> None:
    """Find the known members of a family of real metrics or potentials."""
    hamiltonian = NaturalHamiltonian(family["typed"], **family.get("options", {}))
    cases = getattr(hamiltonian, family["call"])(parameters=family["parameters"], **family.get("keywords", {}))
    points = [dict(zip(family["parameters"], values)) for values in family["inside"]]
    if not all(any(case.holds_at(point) for case in cases) for point in points):
        raise RuntimeError("the answer is wrong")


def general_quartic() -> None:
    """Find the four integrable families among all homogeneous quartics."""
    cases = NaturalHamiltonian("V(x, y) = a*x^4 + b*x^3*y + c*x^2*y^2 + d*x*y^3 + e*y^4").integrable_cases(4)
    if not cases.is_complete() or [case.degree() for case in cases] != [1, 2, 2, 4]:
        raise RuntimeError("the answer is wrong")


def run() -> None:
    """Print the table."""
    heading("Families of real metrics", *COLUMNS)
    spacetimes = [
        {"name": name, "typed": typed, "call": "separable_cases", "parameters": names, "inside": [[0, 1], [1, 0]]}
        for name, typed, names in (("ernst", ERNST, ["B", "M"]), ("johannsen_psaltis", JOHANNSEN_PSALTIS, ["a", "e"]))
    ]
    for family in (*cases_of("members"), *spacetimes):
        show(f"The cases of `{family['name']}`", measure(members, family), MEMBERS_SECONDS)
    show(
        "Integrable cases of the quartic with five coefficients, to degree 4", measure(general_quartic), FAMILY_SECONDS
    )
