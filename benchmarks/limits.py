"""Figures beside their limits."""

import json
import statistics
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from .measure import Figure, measure, row

DATA = Path(__file__).parent.parent / "tests" / "data"
COLUMNS = ("Work", "Time", "Memory")
MOST_MEGABYTES = 4096
missed: list[str] = []


def cases_of(name: str) -> list[dict[str, Any]]:
    """Return the cases of one file of ``tests/data``."""
    return json.loads((DATA / f"{name}.json").read_text())


def check(name: str, figure: Figure, seconds: float, megabytes: float = MOST_MEGABYTES) -> None:
    """Record a figure that misses its limits."""
    if figure.seconds > seconds or figure.megabytes > megabytes:
        missed.append(f"{name}: the limits are {seconds:.3g} s and {megabytes} MB")


def show(name: str, figure: Figure, seconds: float, megabytes: float = MOST_MEGABYTES) -> None:
    """Print a figure, and check it."""
    row(name, f"{figure.seconds:.2f} s", f"{figure.megabytes:.0f} MB")
    check(name, figure, seconds, megabytes)


def many(name: str, job: Callable[..., Any], cases: Iterable[dict[str, Any]], median: float, slowest: float) -> None:
    """Show the median and the slowest of several cases."""
    figures = [(measure(job, case), case["name"]) for case in cases]
    middle = Figure(*(statistics.median(figure[k] for figure, _ in figures) for k in (0, 1)), None)
    worst, which = max(figures, key=lambda pair: pair[0].seconds)
    show(f"{name} of {len(figures)} systems, median", middle, median)
    show(f"The slowest of these, `{which}`", worst, slowest)
