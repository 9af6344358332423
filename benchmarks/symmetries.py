"""Conformal Killing tensors and Killing-Yano forms, from text to a basis of Sage's tensors."""

from typing import Any

from sage_lsep import NaturalHamiltonian

from .limits import COLUMNS, cases_of, show
from .measure import heading, measure

METRIC_SECONDS, KERR_SECONDS = 20, 2


def every_question(case: dict[str, Any]) -> None:
    """Ask all that one case asks of its metric."""
    system = NaturalHamiltonian(case["typed"], **case.get("options", {}))
    for asked in case["ask"]:
        space = getattr(system, asked["call"])(asked["rank"], **asked.get("keywords", {}))
        if not space.is_complete() or len(space.basis()) != asked["dimension"]:
            raise RuntimeError("the answer is wrong")


def run() -> None:
    """Print the table."""
    heading("Hidden symmetries", *COLUMNS)
    cases = {case["name"]: case for case in cases_of("symmetries")}
    for name, case in cases.items():
        show(f"All {len(case['ask'])} questions on `{name}`", measure(every_question, case), METRIC_SECONDS)
    form = {**cases["kerr"], "ask": [{"call": "killing_yano", "rank": 2, "dimension": 1}]}
    show("Kerr's Killing-Yano form", measure(every_question, form), KERR_SECONDS)
