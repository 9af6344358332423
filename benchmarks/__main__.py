"""Print the benchmark's tables in Markdown, and fail if a limit is missed."""

import argparse
import multiprocessing
import platform
import sys

from . import (
    algebra,
    conditions,
    families,
    integrability,
    literature,
    orbits,
    references,
    route,
    shadows,
    symmetries,
    systems,
    web_lists,
    work,
)
from . import integrals as polynomial_integrals
from .limits import COLUMNS, cases_of, check, many, missed, show
from .measure import heading, measure, row


def integrals() -> None:
    """Polynomial integrals and their algebra."""
    heading("What is conserved", *COLUMNS)
    cases = cases_of("general")
    many("Integrals", work.case_integrals, cases, 2, 60)
    polynomial_integrals.run()
    show("Brackets and relations of Kepler in space", measure(algebra.kepler_algebra), algebra.KEPLER_SECONDS)


def separation() -> None:
    """Verdicts and webs."""
    heading("Does it separate", *COLUMNS)
    show("Kerr, with symbolic M and a", measure(work.kerr_equations), 5)
    many("L-tensors", work.case_tensors, cases_of("cases"), 1, 30)
    many("Classical: webs", work.case_webs, cases_of("cases"), 3, 60)
    many("Magnetic and relativistic: webs", work.case_webs, (c for c in cases_of("general") if "verdict" in c), 3, 60)
    many("Disguised: webs", work.case_webs, cases_of("hard"), 5, 10)
    literature.run()
    for space in ("Euclidean space", "hyperbolic 3-space", "Minkowski 3-space"):
        show(f"The names of all {web_lists.SPACES[space][2]} webs of {space}", measure(web_lists.web_names, space), 60)
    conditions.run()


def parameters() -> None:
    """Searches over parameters."""
    heading("For which parameters", *COLUMNS)
    many("Separable cases", work.family_cases, cases_of("families"), 30, 30)
    show("Separable cases of the general quartic", measure(work.general_quartic), 120)
    show("Separable cases of a deformed Kerr metric", measure(families.deformed_kerr), 120)
    for family in families.FAMILIES:
        name = f"Integrable cases of `{family['name']}`, to degree {family['degree']}"
        show(name, measure(families.integrable_family, family), families.FAMILY_SECONDS, families.FAMILY_MEGABYTES)
    show("Integrable cases of the heavy top, to degree 4", measure(families.heavy_top), families.FAMILY_SECONDS)
    families.run()


def dimensions(largest: int = 200) -> None:
    """L-tensors in many dimensions, beside two references."""
    heading("Many degrees of freedom", "n", "`l_tensors()`", "Memory", "`by_hand`", "`floor`")
    others: dict[tuple[str, int], float] = {}
    for n in (n for n in (5, 10, 20, 50, 100, 200) if n <= largest):
        own = measure(work.catalog_tensors, "anharmonic_oscillator", n)
        for name, most in (("by_hand", 20), ("floor", 50)):
            others |= {(name, n): measure(getattr(references, name), n).seconds} if n <= most else {}
        cells = [f"{others[name, n]:.2f} s" if (name, n) in others else "not run" for name in ("by_hand", "floor")]
        row(n, f"{own.seconds:.2f} s", f"{own.megabytes:.0f} MB", *cells)
        limit = others["by_hand", n] / 30 if n == 20 else 5 * others["floor", n] if n == 50 else 10 if n < 200 else 240
        check(f"The oscillator at n = {n}", own, limit)
    heading("Ten degrees of freedom", *COLUMNS)
    limit = 10 * others["by_hand", 10]
    show("L-tensors of the elliptic egg", measure(work.catalog_tensors, "elliptic_egg", 10), limit)
    show("L-tensors of Neumann's system", measure(work.catalog_tensors, "neumann", 10), limit)
    show("The ten integrals of the oscillator, numeric a_i", measure(work.oscillator_integrals, 10), limit)


def main() -> int:
    """Return 1 if a limit is missed."""
    parts = {
        "route": route.run,
        "integrals": integrals,
        "symmetries": symmetries.run,
        "separation": separation,
        "integrability": integrability.run,
        "parameters": parameters,
        "systems": systems.run,
        "motion": orbits.run,
        "shadows": shadows.run,
        "dimensions": dimensions,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts), help="run these parts")
    parser.add_argument("--without-100", action="store_true", help="leave out n = 100 and n = 200")
    arguments = parser.parse_args()
    print(f"Python {platform.python_version()}, {platform.machine()}, {multiprocessing.cpu_count()} cores")
    for name in arguments.only:
        dimensions(50) if name == "dimensions" and arguments.without_100 else parts[name]()
    print("\n" + ("Missed:\n" + "\n".join(missed) if missed else "Every limit holds."))
    return int(bool(missed))


sys.exit(main())
