"""Print the benchmark's tables in Markdown. Each figure comes from a fresh process, after import."""

import argparse
import json
import multiprocessing
import platform
import resource
import statistics
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from sage_lsep.runtime.sage import SR

from . import references, work

DATA = Path(__file__).parent.parent / "tests" / "data"


class Figure(NamedTuple):
    """Wall-clock time, and the peak resident memory of the process with Sage in it."""

    seconds: float
    megabytes: float


def _child(pipe: Any, job: Callable[..., Any], arguments: tuple[Any, ...]) -> None:
    if job is references.by_hand:
        SR("x").simplify_rational()  # the start of Maxima is not held against the reference
    start = time.perf_counter()
    job(*arguments)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    pipe.send(Figure(time.perf_counter() - start, peak))


def measure(job: Callable[..., Any], *arguments: Any) -> Figure:
    """Run one job in a forked process."""
    context = multiprocessing.get_context("fork")
    reader, writer = context.Pipe(duplex=False)
    process = context.Process(target=_child, args=(writer, job, arguments))
    process.start()
    writer.close()
    figure = reader.recv()
    process.join()
    return figure


def _row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def _heading(*cells: str) -> None:
    print()
    _row(*cells)
    _row(*["---"] * len(cells))


def _scaling(sizes: list[int]) -> dict[tuple[str, int], Figure]:
    figures = {}
    _heading("n", "`l_tensors()`", "peak memory", "`by_hand`", "`floor`")
    for n in sizes:
        own = figures["own", n] = measure(work.catalog_tensors, "anharmonic_oscillator", n)
        cells = []
        for name, largest in (("by_hand", 20), ("floor", 50)):
            if n <= largest:
                figures[name, n] = measure(getattr(references, name), n)
            cells.append(f"{figures[name, n].seconds:.2f} s" if n <= largest else "not run")
        _row(n, f"{own.seconds:.2f} s", f"{own.megabytes:.0f} MB", *cells)
    return figures


def main() -> int:
    """Return 1 if a target is missed."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--without-100", action="store_true", help="leave out n = 100")
    sizes = [5, 10, 20, 50] + [100] * (not parser.parse_args().without_100)
    print(f"Python {platform.python_version()}, {platform.machine()}, {multiprocessing.cpu_count()} cores")
    figures = _scaling(sizes)
    met = []

    def target(name: str, value: float, limit: float, rule: str = "", unit: str = "s") -> None:
        met.append(value <= limit)
        _row(
            name,
            f"{value:.{2 if unit == 's' else 0}f} {unit}",
            f"{limit:.3g} {unit}" if unit == "s" else f"{limit:.0f} {unit}",
            rule,
            "yes" if met[-1] else "NO",
        )

    _heading("Work", "Measured", "Limit", "Rule", "Met")
    target("Oscillator, n = 20", figures["own", 20].seconds, figures["by_hand", 20].seconds / 30, "`by_hand` / 30")
    target("Oscillator, n = 50", figures["own", 50].seconds, 5 * figures["floor", 50].seconds, "5 x `floor`")
    target("Oscillator, n = 50, memory", figures["own", 50].megabytes, 2048, unit="MB")
    tenfold = 10 * figures["by_hand", 10].seconds, "10 x `by_hand` at n = 10"
    target("Elliptic egg, n = 10", measure(work.catalog_tensors, "elliptic_egg", 10).seconds, *tenfold)
    target("Neumann, n = 10", measure(work.catalog_tensors, "neumann", 10).seconds, *tenfold)
    target("Ten integrals of the oscillator, numeric a_i", measure(work.oscillator_integrals, 10).seconds, *tenfold)
    cases = json.loads((DATA / "cases.json").read_text())
    for name, job, median, slowest in (("L-tensors", work.case_tensors, 1, 30), ("Webs", work.case_webs, 3, 60)):
        times = [measure(job, case).seconds for case in cases]
        target(f"{name} of the {len(cases)} test cases, median", statistics.median(times), median)
        target(f"{name} of the test cases, slowest", max(times), slowest)
    families = json.loads((DATA / "families.json").read_text())
    target(
        f"Cases of the {len(families)} test families, slowest",
        max(measure(work.family_cases, f).seconds for f in families),
        30,
    )
    target("Cases of the general quartic", measure(work.general_quartic).seconds, 120)
    return 0 if all(met) else 1


sys.exit(main())
