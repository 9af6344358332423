"""The steps of the paper's program, as lines."""

from collections.abc import Mapping, Sequence
from typing import Any

from ...field.terms import Term, number
from ...separation.reasons import counted
from .. import typeset
from ..formula import equation, symbol
from ..lines import DISPLAY, PARAGRAPH, Line, as_formula, line, listed, words
from .forms import form_equation, typeset_as

Labels = dict[str, tuple[int, int, tuple[int, ...]]]  # the indices of an unknown, and those of a derivative
MOST_ODES = 6
TITLES = (
    "The forms on the phase space",
    "The equations",
    "Solving them",
    "The general L",
    "The eigenvalues",
    "The Killing tensors",
    "The potentials and the integrals",
    "Their brackets",
    "The separated equations",
)


def heading(position: int, title: str) -> Line:
    """Return the heading of a step."""
    return line(words(f"{position}. {title}", f"{PARAGRAPH}Step {position}. {title}."))


def shown(*parts: Any) -> Line:
    """Return a formula on a line of its own."""
    return line(*parts, indent=2)


def said(*parts: Any) -> Line:
    """Return a sentence within a step."""
    return line(*parts, indent=1)


def _more(count: int) -> list[Line]:
    return [shown(f"and {count} more")] * (count > 0)


def named(name: str, values: Sequence[Any]) -> list[Line]:
    """Return ``name1 = ...``, ``name2 = ...``. A matrix stands below its name."""
    lines = []
    for k, value in enumerate(values, 1):
        label = symbol(f"{name}{k}")
        lines += [said(label, " =", DISPLAY), shown(value)] if hasattr(value, "nrows") else [shown(label, " = ", value)]
    return lines


def _with_labels(expression: Any, labels: Labels, names: Sequence[str]) -> Term:
    """Typeset the symbols for the unknown functions and their derivatives."""
    images = {}
    for label, (i, j, derivative) in labels.items():
        slopes = "".join(rf"\partial_{{{typeset.name(names[k]).code}}} " for k in derivative)
        images[label] = typeset_as(label, rf"\,{slopes}L^{{{i + 1}}}_{{{j + 1}}}")
    return as_formula(expression).replace_symbols(images)


def forms_lines(forms: Mapping[str, Any], names: Sequence[str]) -> list[Line]:
    """Show theta and some components of the two-forms. ``names`` are the coordinates and then the momenta."""

    def written(name: str, components: Mapping[tuple[int, ...], Any]) -> list[Line]:
        terms = {index: _with_labels(value, forms["labels"], names) for index, value in components.items()}
        return [shown(form_equation(name, terms, names))] if terms else []

    first, slope = (_with_labels(example, forms["labels"], names) for example in forms["examples"])
    lines = [
        said("The components of L are unknown functions such as ", first, ", with derivatives such as ", slope, "."),
        *written("theta", forms["theta"]),
    ]
    for name, letter in (("geodesic", "T"), ("potential", "V")):
        count, components = forms[name]
        formula = typeset_as(f"d(i_X d theta - {letter} d tr L)", rf"d(i_X d\theta - {letter}\,d\operatorname{{tr}} L)")
        ending = f", for the Hamiltonian vector field X of {letter}, has {counted(count, 'term')}"
        lines.append(said(f"The {name} form ", formula, ending + (":" if components else ".")))
        lines += written(f"Omega_{letter}", components) + _more(count - len(components)) * bool(components)
    return lines


def equation_lines(equations: Mapping[str, Any], names: Sequence[str]) -> list[Line]:
    """Count the equations, and show the first few of each form."""
    total = equations["geodesic"][0] + equations["potential"][0]
    lines = [said(f"The coefficients of the momenta give {total} linear equations for {len(names) ** 2} functions.")]
    for name in ("geodesic", "potential"):
        count, first = equations[name]
        lines.append(said(f"From the {name} form, {count}{':' if first else '.'}"))
        lines += [shown(equation(_with_labels(left, equations["labels"], names), number(0))) for left in first]
        lines += _more(count - len(first)) * bool(first)
    return lines


def solving_lines(record: Mapping[str, Any]) -> list[Line]:
    """Say what ``desolve`` solved, what the ansatz did, and what was linear algebra."""
    first, rest, count = record["first"], record["rest"], record["general"]
    subject = f"First the {counted(first, 'simplest equation')}" if rest else f"All {first} equations at once"
    lines = [said(f"{subject}: {counted(count, 'solution')}, each verified.")]
    for method, solver in (("desolve", "Maxima's desolve"), ("ansatz", "The ansatz")):
        odes = [ode for ode in record["odes"] if ode[0] == method]
        if odes:
            reason = ", which desolve did not" * (method == "ansatz")
            lines.append(said(f"{solver} solved {counted(len(odes), 'ordinary differential equation')}{reason}:"))
            lines += [shown(ode, " is solved by ", *listed(solutions)) for _, ode, solutions in odes[:MOST_ODES]]
            lines += _more(len(odes) - MOST_ODES)
    if record["odes"]:
        lines.append(said("Those are the equations along one coordinate; the other components follow by quadratures."))
    if record["by_ansatz"]:
        fitted = counted(record["by_ansatz"], "solution")
        lines.append(said(f"The ansatz, fitted to Taylor series, gave {fitted}; desolve failed or ran out of time."))
    elif not record["odes"]:
        lines.append(said("Neither desolve nor the ansatz gave a solution: only the identity is known."))
    elif all(ode[0] == "desolve" for ode in record["odes"]):
        lines.append(said("No ansatz was needed for these equations."))
    if rest:
        lines.append(said(f"What remains, {counted(rest, 'equation')}, is linear algebra on their constants."))
    return lines


def _indented(lines: Sequence[Line]) -> list[Line]:
    return [Line(indent + 1, parts) for indent, parts in lines]


def space_lines(space: Sequence[Line], torsion: Sequence[Any]) -> list[Line]:
    """Show the general L, and the components of its torsion that are not zero."""
    value = listed(torsion, "zero")
    return [*_indented(space), said("Its Nijenhuis torsion, computed on Sage's manifold, is ", *value, ".")]


def eigenvalue_lines(
    member: Mapping[Any, int], eigenvalues: Sequence[Any], spectrum: Mapping[str, Any], name: str
) -> list[Line]:
    """Show the eigenvalues, and say whether they are coordinates."""
    n, distinct, constant = len(eigenvalues), spectrum["distinct"], spectrum["constant"]
    faults = [f"{'all' if constant == n else constant} {'is' if constant == 1 else 'are'} constant"] * bool(constant)
    faults += [f"only {distinct} of the {n} differ"] * (distinct < n) + ["some are not real"] * (not spectrum["real"])
    good = "They are separation coordinates, where they are real and differ."
    verdict = f"They are not coordinates: {', and '.join(faults)}." if faults else good
    values = listed(constant == weight for constant, weight in member.items())
    return [said("From here on L is the member with ", *values, "."), *named(name, eigenvalues), said(verdict)]


def killing_lines(matrices: Sequence[Any], name: str) -> list[Line]:
    """Show the Killing tensors."""
    rule = typeset_as("K_m = s_m + K_(m-1) L", r"K_m = \sigma_m + K_{m-1} L")
    polynomial = typeset_as("det(z - L) = z^n + s_1 z^(n-1) + ...", r"\det(z - L) = z^n + \sigma_1 z^{n-1} + \dots")
    return [said("From the identity they follow by ", rule, ", where ", polynomial, ":"), *named(name, matrices)]


def integral_lines(found: Mapping[str, Sequence[Any]], agree: bool, potential: str, integral: str) -> list[Line]:
    """Show the potentials, and the integrals by both constructions."""
    recursion = typeset_as("dH_m = N* dH_(m-1) + s_m dH", r"dH_m = N^* dH_{m-1} + \sigma_m\,dH")
    return [
        said("The potentials solve ", typeset_as("dV_m = K_m dV", r"dV_m = K_m\,dV"), ":"),
        *named(potential, found["potentials"]),
        said("From the Killing tensors, by ", typeset_as("H_m = K_m(p, p)/2 + V_m", "H_m = K_m(p, p)/2 + V_m"), ":"),
        *named(integral, found["integrals"]),
        said("From H and the recursion operator, by ", recursion, ":"),
        *named(integral, found["by_recursion"]),
        said(f"The two constructions {'agree up to constants' if agree else 'differ'}."),
    ]


def bracket_lines(brackets: Sequence[tuple[int, int, Any]], is_simple: bool, name: str) -> list[Line]:
    """Show the brackets of the integrals."""
    simple = "The eigenvalues are simple, so the integrals are independent."
    lines = [shown("{", *listed(symbol(f"{name}{k}") for k in pair), "} = ", value) for *pair, value in brackets]
    return [*lines, said(simple if is_simple else "Unless the eigenvalues are simple, they need not be independent.")]


def web_lines(web: Sequence[Line]) -> list[Line]:
    """Show the web of the member, if it has one."""
    missing = "This tensor leads to no separating coordinates; separate() decides whether there are any."
    return _indented(web) or [said(missing)]
