"""The steps of the paper's program, as lines."""

from collections.abc import Mapping, Sequence
from typing import Any

from .forms import form_lines
from .formula import symbol
from .lines import DISPLAY, PARAGRAPH, Line, line, listed, words

MOST_ODES = 6


def step(number: int, title: str) -> Line:
    """Return the heading of a step."""
    return line(words(f"{number}. {title}", f"{PARAGRAPH}Step {number}. {title}."))


def shown(*parts: Any) -> Line:
    """Return a formula on a line of its own."""
    return line(*parts, indent=2)


def said(*parts: Any) -> Line:
    """Return a sentence within a step."""
    return line(*parts, indent=1)


def counted(count: int, noun: str) -> str:
    """Return a count with its noun."""
    return f"{count} {noun}{'s' * (count != 1)}"


def _more(count: int) -> list[Line]:
    return [shown(f"and {count} more")] * (count > 0)


def named(name: str, values: Sequence[Any], start: int = 1) -> list[Line]:
    """Return ``name1 = ...``, ``name2 = ...``. A matrix stands below its name."""
    lines = []
    for k, value in enumerate(values, start):
        label = symbol(f"{name}{k}")
        lines += [said(label, " =", DISPLAY), shown(value)] if hasattr(value, "nrows") else [shown(label, " = ", value)]
    return lines


def forms_lines(forms: Mapping[str, Any], names: Sequence[str]) -> list[Line]:
    """Show theta and some components of the two-forms. ``names`` are the coordinates and then the momenta."""
    first, slope = forms["example"]
    lines = [
        step(1, "The forms on the phase space"),
        said("The components of L are unknown functions such as ", first, ", with derivatives such as ", slope, "."),
        *(form_lines("theta", forms["theta"], names, 2) if forms["theta"] else ()),
    ]
    for name, letter in (("geodesic", "T"), ("potential", "V")):
        count, components = forms[name]
        formula = f"d(i_X d theta - {letter} d tr L), for the Hamiltonian vector field X of {letter},"
        lines.append(said(f"The {name} form {formula} has {counted(count, 'term')}{':' if components else '.'}"))
        lines += form_lines(f"Omega_{letter}", components, names, 2) if components else []
        lines += _more(count - len(components)) if components else []
    return lines


def equation_lines(equations: Mapping[str, Any], dimension: int) -> list[Line]:
    """Count the equations, and show the first few of each form."""
    total = equations["geodesic"][0] + equations["potential"][0]
    lines = [
        step(2, "The equations"),
        said(f"The coefficients of the momenta give {total} linear equations for {dimension**2} functions."),
    ]
    for name in ("geodesic", "potential"):
        count, first = equations[name]
        lines += [said(f"From the {name} form, {count}{':' if first else '.'}"), *map(shown, first)]
        lines += _more(count - len(first)) if first else []
    return lines


def solving_lines(record: Mapping[str, Any]) -> list[Line]:
    """Say what ``desolve`` solved, what the ansatz did, and what was linear algebra."""
    first, rest, count = record["first"], record["rest"], record["general"]
    subject = f"First the {first} simplest equations" if rest else f"All {first} equations at once"
    lines = [step(3, "Solving them"), said(f"{subject}: {counted(count, 'solution')}, each verified.")]
    for method, solver in (("desolve", "Maxima's desolve"), ("ansatz", "The ansatz")):
        odes = [ode for ode in record["odes"] if ode[0] == method]
        if odes:
            reason = ", which desolve did not" * (method == "ansatz")
            lines.append(said(f"{solver} solved {counted(len(odes), 'ordinary differential equation')}{reason}:"))
            lines += [
                shown(equation, " is solved by ", *listed(solutions)) for _, equation, solutions in odes[:MOST_ODES]
            ]
            lines += _more(len(odes) - MOST_ODES)
    if record["odes"]:
        lines.append(said("Those are the equations along one coordinate; the other components follow by quadratures."))
    if record["by_ansatz"]:
        fitted = counted(record["by_ansatz"], "solution")
        lines.append(said(f"The route through desolve left {fitted}. An ansatz, fitted to Taylor series, gave those."))
    elif not record["odes"]:
        lines.append(said("Neither desolve nor the ansatz gave a solution: only the identity is known."))
    elif all(ode[0] == "desolve" for ode in record["odes"]):
        lines.append(said("No ansatz was needed for these equations."))
    if rest:
        lines.append(said(f"The other {rest} equations are linear algebra on the {count} constants."))
    return lines


def eigenvalue_lines(eigenvalues: Sequence[Any], spectrum: Mapping[str, Any], name: str) -> list[Line]:
    """Show the eigenvalues, and say whether they are coordinates."""
    n, distinct, constant = len(eigenvalues), spectrum["distinct"], spectrum["constant"]
    faults = [f"{'all' if constant == n else constant} {'is' if constant == 1 else 'are'} constant"] * bool(constant)
    faults += [f"only {distinct} of the {n} differ"] * (distinct < n) + ["some are not real"] * (not spectrum["real"])
    verdict = f"They are not coordinates: {', and '.join(faults)}." if faults else "They are separation coordinates."
    return [*named(name, eigenvalues), said(verdict)]
