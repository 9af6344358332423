"""Shadows, circular orbits and orbits in closed form, each from the text of its metric."""

from typing import Any

from sage_lsep import NaturalHamiltonian

from .limits import COLUMNS, cases_of, show
from .measure import heading, measure

SECONDS = 5


def _system(case: dict[str, Any]) -> NaturalHamiltonian:
    return NaturalHamiltonian(case["typed"], **case.get("options", {}))


def _require(found: Any, wanted: Any, error: float) -> None:
    if any(abs(float(a) - b) > error for a, b in zip(found, wanted, strict=True)):
        raise RuntimeError("the answer is wrong")


def shadow(case: dict[str, Any]) -> None:
    """Separate, trace the curve, and print the critical constants."""
    alpha, beta = found = _system(case).separate().web().shadow(case["values"], case["inclination"])
    str(found)
    _require([min(alpha), max(alpha), min(beta), max(beta)], case["shadow"], 1e-3)


def circular(case: dict[str, Any]) -> None:
    """Find the formulas, the light rings and the last stable orbits."""
    orbits = _system(case).circular_orbits(**case["circular"])
    str(orbits)
    for name in ("light_rings", "last_stable"):
        _require(getattr(orbits, name)(case["values"]), case[name], 1e-9)


def solution(case: dict[str, Any]) -> None:
    """Separate, and write one orbit."""
    system = _system(case)
    found = system.separate().web().solution(case["values"])
    start = [f.subs({found.parameter(): 0.0}).n().real() for f in found.coordinates()]
    _require(start, [case["values"][str(x)] for x in system.coordinates()], 1e-9)


def run() -> None:
    """Print the table."""
    heading("Shadows and special orbits", *COLUMNS)
    cases = {case["name"]: case for case in cases_of("motion")}
    show("Kerr's shadow", measure(shadow, cases["kerr_shadow"]), SECONDS)
    show("Schwarzschild's shadow", measure(shadow, cases["schwarzschild_shadow"]), SECONDS)
    show("Kerr's circular orbits, with their radii", measure(circular, cases["kerr_circular"]), SECONDS)
    show("An orbit of Kerr in Mino's time", measure(solution, cases["kerr_orbit"]), 2 * SECONDS)
