"""The verdict on integrability, from text to the printed answer."""

from typing import Any

from sage_lsep import NaturalHamiltonian

from .limits import COLUMNS, cases_of, many
from .measure import heading

POLYNOMIAL = ("yang_mills", "quartic", "henon_heiles", "three_modes", "kaup_kupershmidt")


def verdict(case: dict[str, Any]) -> None:
    """Decide one case, and check the verdict."""
    answer = NaturalHamiltonian(case["typed"], **case.get("options", {})).integrability(case.get("degree", 4))
    if answer.verdict() not in case["verdicts"] or not str(answer):
        raise RuntimeError("the answer is wrong")


def run() -> None:
    """Print the table."""
    heading("Is it integrable", *COLUMNS)
    cases = cases_of("integrability")
    many("Polynomial potentials: verdicts", verdict, (case for case in cases if case["name"] in POLYNOMIAL), 5, 5)
    many("Others: verdicts", verdict, (case for case in cases if case["name"] not in POLYNOMIAL), 60, 60)
