"""Time, constraints, reduction and Poisson brackets, as timed work. Each starts from text and checks its own answer."""

from typing import Any

import sage_lsep
from sage_lsep import catalog

from .limits import COLUMNS, cases_of, many, show
from .measure import heading, measure


def _require(holds: bool) -> None:
    if not holds:
        raise RuntimeError("the answer is wrong")


def answers(case: dict[str, Any]) -> None:
    """Print the integrals of one case, and its web if it has one."""
    system = getattr(sage_lsep, case.get("class", "NaturalHamiltonian"))(case["typed"], **case.get("options", {}))
    system = system.reduce(**case["reduce"]) if "reduce" in case else system
    if "verdicts" in case:
        _require("Separated equations" in str(system.separate()))
    for asked in case["ask"]:
        _require(
            f"a space of dimension {asked['dimension']}" in " ".join(str(system.first_integrals(asked["rank"])).split())
        )


def neumann(n: int) -> None:
    """Print Uhlenbeck's integrals and the separated equation on the n-sphere."""
    _require(f"F{n + 1}/(a{n + 1} - u)" in str(catalog.constrained_neumann(n).separate()))


def heavy_top() -> None:
    """Find the cases of Lagrange, Euler and Kowalevski among all moments of inertia and centres of mass."""
    cases = catalog.heavy_top().integrable_cases(4)
    _require(cases.is_complete() and [case.degree() for case in cases] == [1, 1, 1, 1, 2, 4, 4, 4])


def run() -> None:
    """Print the table."""
    heading("Time, constraints and Poisson brackets", *COLUMNS)
    many("The printed answers", answers, cases_of("systems"), 1, 20)
    show("Neumann's system on the 5-sphere, to its separated equation", measure(neumann, 5), 20)
    show("The integrable cases of the heavy top, with six parameters, to degree 4", measure(heavy_top), 120)
