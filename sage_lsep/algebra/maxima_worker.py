"""The process that ``maxima`` talks to. It reads questions until its input closes."""

import os
import pickle
import re
import signal
import sys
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
    """Return Maxima's answers, or none if it fails."""
    library.forget()
    variable, *arguments = map(to_sage, terms)
    for name, value in values.items():
        library.assume(sage_symbol(name) > 0 if value > 0 else sage_symbol(name) < 0)
    try:
        for _ in range(MOST_ASSUMPTIONS):
            try:
                return [from_sage(result) for result in _solve(question, variable, arguments)]
            except (TypeError, ValueError) as error:
                if not _answer_maxima(str(error), values):
                    break
    except (ArithmeticError, AttributeError, RuntimeError, SyntaxError, TypeError, ValueError):
        return []
    return []


def main() -> None:
    """Serve questions."""
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    questions = os.fdopen(os.dup(0), "rb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    sage_symbol("x").integrate(sage_symbol("x"), algorithm="maxima")
    reply: list[Term] = []
    while True:
        pickle.dump(reply, replies)
        replies.flush()
        try:
            question, terms, values, seconds = pickle.load(questions)
        except EOFError:
            sys.exit(0)
        # If the parent dies while Maxima works, the alarm ends this process too.
        signal.signal(signal.SIGALRM, signal.SIG_DFL)
        signal.alarm(int(seconds) + 5)
        reply = answer(question, terms, values)
        signal.alarm(0)


if __name__ == "__main__":
    main()
