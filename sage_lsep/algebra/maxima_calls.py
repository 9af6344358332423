"""The calls to Maxima. They run in the worker process."""

import re
from collections.abc import Sequence
from typing import Any

from ..runtime.sage import SR, library, symbolic_function
from .terms import Term, from_sage, sage_symbol, to_sage

MOST_ASSUMPTIONS = 6


def _solve(question: str, variable: Any, arguments: Sequence[Any]) -> list[Any]:
    if question == "integrate":
        return [arguments[0].integrate(variable, algorithm="maxima")]
    from sage.calculus.desolvers import desolve

    unknown = symbolic_function("lsep_y")(variable)
    equation = sum(c * unknown.diff(variable, k) for k, c in enumerate(arguments))
    general = desolve(equation == 0, unknown, ivar=variable)
    return [general.diff(c) for c in general.variables() if str(c) in ("_C", "_K1", "_K2")]


def _answer_maxima(message: str, values: dict[str, float]) -> bool:
    """Turn a question of Maxima's into an assumption that holds at the base point."""
    if asked := re.search(r"Is\s+(.*?)\s+(?:positive|negative|zero)", message, re.DOTALL):
        subject = SR(asked[1].replace("_SAGE_VAR_", ""))
        value = subject.subs({sage_symbol(name): v for name, v in values.items()})
        library.assume(subject > 0 if float(value) > 0 else subject < 0)
    elif asked := re.search(r"Is\s+(.*?)\s+(?:equal to|an integer)", message, re.DOTALL):
        for symbol in SR(asked[1].replace("_SAGE_VAR_", "")).variables():
            library.assume(symbol, "noninteger")
    return asked is not None


def answer(question: str, terms: Sequence[Term], values: dict[str, float]) -> list[Term]:
    """Return Maxima's answers. ``values`` of the symbols settle the signs that it asks about."""
    library.forget()
    variable, *arguments = map(to_sage, terms)
    for name, value in values.items():
        library.assume(sage_symbol(name) > 0 if value > 0 else sage_symbol(name) < 0)
    for _ in range(MOST_ASSUMPTIONS):
        try:
            return [from_sage(result) for result in _solve(question, variable, arguments)]
        except (TypeError, ValueError) as error:
            if not _answer_maxima(str(error), values):
                raise
    return []
