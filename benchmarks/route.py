"""The paper's route, from the forms to the basis, at the paper's sizes."""

from typing import Any

from sage_lsep import catalog

from .limits import COLUMNS, cases_of, show
from .measure import heading, measure

WORKSHEET_SECONDS, CERTIFICATE_SECONDS = 10, 60


def forms_to_basis(case: dict[str, Any]) -> None:
    """Build the forms of one case, extract their equations, and solve them."""
    space = getattr(catalog, case["catalog"])(*case["arguments"]).conditions().solve()
    if not space.is_complete() or len([tensor.matrix() for tensor in space.basis()]) != case["dimension"]:
        raise RuntimeError("the answer is wrong")


def worksheet() -> None:
    """Print the worksheet of Henon and Heiles."""
    if "parabolic" not in str(catalog.henon_heiles().worksheet()):
        raise RuntimeError("the answer is wrong")


def certificate(name: str) -> None:
    """Write the certificate of a system's separation, and run it."""
    script = getattr(catalog, name)().separate().certificate()
    exec(script, {"print": lambda claim: None})


def run() -> None:
    """Print the table."""
    heading("The paper's route", *COLUMNS)
    for case in cases_of("route"):
        show(f"From the forms to the basis, `{case['name']}`", measure(forms_to_basis, case), case["seconds"])
    show("The worksheet of Hénon-Heiles, printed", measure(worksheet), WORKSHEET_SECONDS)
    figures = [(measure(certificate, name), name) for name in catalog.__all__ if name not in catalog.WIDER]
    slowest, name = max(figures, key=lambda pair: pair[0].seconds)
    show(f"The slowest certificate of a separation in the catalog, `{name}`", slowest, CERTIFICATE_SECONDS)
