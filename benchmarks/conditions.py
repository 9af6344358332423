"""The conditions on arbitrary functions, and the potentials that keep a web, from text to print."""

from typing import Any

from sage_lsep import NaturalHamiltonian

from .limits import COLUMNS, cases_of, show
from .measure import heading, measure

SECONDS = 20


def answer(case: dict[str, Any]) -> None:
    """Find the general form that one case asks for."""
    system = NaturalHamiltonian(case["typed"])
    if "free_functions" in case:
        is_right = f"F{case['free_functions']}(" in str(system.separate().web().potentials())
    else:
        conditions = system.separation_conditions(case.get("energy"))
        is_right = len(conditions) == len(conditions.general_solution()) == 1 and "only if" in str(conditions)
    if not is_right:
        raise RuntimeError("the answer is wrong")


def run() -> None:
    """Print the table."""
    heading("Free functions", *COLUMNS)
    for case in cases_of("conditions"):
        show(f"`{case['name']}`", measure(answer, case), SECONDS)
