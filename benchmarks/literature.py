"""Systems as papers print them, from the text to the printed answer."""

from typing import Any

from sage_lsep import NaturalHamiltonian

from .limits import cases_of, many, show
from .measure import measure

AS_TYPED = ("kerr_nut_ads_6", "johannsen", "rotating_bardeen", "plebanski_demianski")


def answer(case: dict[str, Any]) -> None:
    """Read one system, answer its questions, and print the answers."""
    system = NaturalHamiltonian(case["typed"])
    if "verdicts" in case:
        result = system.separate(energy=case.get("energy"))
        if result.verdict() not in case["verdicts"] or bool(result) != ("Separated equations" in str(result)):
            raise RuntimeError("the verdict is wrong, or its formulas are missing")
    for asked in case.get("ask", []):
        space = getattr(system, asked["call"])(asked["rank"])
        if not space.is_complete() or space.dimension() != asked["dimension"] or not str(space):
            raise RuntimeError("the space is wrong")


def run() -> None:
    """Print the median and the slowest, and a row for each metric that separates as typed."""
    cases = cases_of("literature")
    many("From papers: answers", answer, cases, 3, 20)
    for case in (case for case in cases if case["name"] in AS_TYPED):
        show(f"Separable as typed, `{case['name']}`", measure(answer, case), 2)
