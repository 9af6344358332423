"""From the text of the options to a Hamiltonian and values."""

import argparse
import cmath
import inspect
import os
import re
import sys
from typing import Any

from ..reading.text.files import decode
from ..runtime.errors import InputError
from ..runtime.limits import MOST_CHARACTERS


def given_text(arguments: argparse.Namespace) -> str:
    """Return the Hamiltonian's text, from the argument, a file or standard input."""
    if arguments.hamiltonian not in (None, "-"):
        return str(arguments.hamiltonian)
    limit = 4 * MOST_CHARACTERS + 8
    name = "standard input" if arguments.file in (None, "-") else arguments.file
    try:
        with sys.stdin.buffer if arguments.file in (None, "-") else open(name, "rb") as stream:
            data = stream.read(limit)
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror}") from None
    if len(data) == limit:
        raise InputError(f"{name} exceeds the limit of {MOST_CHARACTERS} characters")
    return decode(data, name)


def example_list() -> dict[str, str]:
    """Return a line on each system of the catalog."""
    from .. import catalog

    lines = {}
    for name in catalog.__all__:
        build = getattr(catalog, name)
        summary = (inspect.getdoc(build) or "").partition("\n")[0].removeprefix("Return ").rstrip(".")
        summary = re.sub(r"[`\\]", "", summary.replace(r"\frac12", "1/2").replace(r"\pm ", "+-"))
        lines[name] = summary + "".join(f" (by default {name}:{n})" for n in (build.__defaults__ or ())[:1])
    return lines


def _example(request: str) -> Any:
    from .. import catalog

    name, _, size = request.replace("-", "_").partition(":")
    if name not in catalog.__all__:
        raise InputError(f"there is no example {name!r}; the examples are {', '.join(catalog.__all__)}")
    build = getattr(catalog, name)
    if size and not (build.__defaults__ and size.isdecimal() and len(size) < 9):
        raise InputError(f"{name} takes {'a whole number' if build.__defaults__ else 'no number'} after the colon")
    return build(int(size)) if size else build()


def _hint(word: str) -> str:
    """What was probably meant by an argument that is no Hamiltonian."""
    from .. import catalog

    if os.path.isfile(word) or re.fullmatch(r"[\w./~-]+\.(txt|tex|sage|m|mpl|wl)", word):
        return f"{word} is taken as a formula; to read the file of that name, use --file {word}"
    if word.replace("-", "_").partition(":")[0] in catalog.__all__:
        return f"{word} is taken as a formula; for the system of that name, use --example {word}"
    return ""


def system_of(arguments: argparse.Namespace, text: str | None) -> Any:
    """Return the system: that of ``text``, or else the example."""
    from ..hamiltonian import NaturalHamiltonian
    from ..poisson import PoissonSystem

    if text is None:
        return _example(arguments.example)
    try:
        if arguments.brackets is not None:
            return PoissonSystem(text, arguments.brackets, arguments.variables, arguments.constraint)
        given = arguments.coordinates, arguments.momenta, arguments.domain
        return NaturalHamiltonian(text, *given, time=arguments.time, constraints=arguments.constraint)
    except InputError:
        if text == arguments.hamiltonian and (hint := _hint(text)):
            raise InputError(hint) from None
        raise


def assignments(text: str | None) -> dict[str, str] | None:
    """Return ``"a=1, b=2"`` as a dictionary."""
    if text is None:
        return None
    found: dict[str, str] = {}
    for name, sign, value in (item.strip().partition("=") for item in text.split(",") if item.strip()):
        if not sign or not value.strip():
            raise InputError(f"expected name=value, not {name + sign!r}")
        if name.strip() in found:
            raise InputError(f"{name.strip()} is given two values")
        found[name.strip()] = value
    return found


def number(text: str, name: str) -> float:
    """Return the value of a constant formula, such as ``pi/3``."""
    from ..field.evaluation.arrays import compute
    from ..reading.source import read_expression

    term = read_expression(text, ())
    if term.symbols() or not cmath.isfinite(value := complex(compute(term, {}))) or value.imag:
        raise InputError(f"the value of {name} must be a real number, not {text.strip()}")
    return value.real


def numbers(text: str, name: str) -> list[float]:
    """Return the numbers of a list with commas."""
    return [number(item, name) for item in text.split(",")]
