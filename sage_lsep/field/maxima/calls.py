"""The calls to Maxima. They run in the worker process."""

import functools
import re
from collections.abc import Sequence
from typing import Any

from ...runtime.sage import library, symbolic_function
from ..terms import Term, from_sage, sage_symbol, to_sage

MOST_QUESTIONS = 12  # about signs; each reply starts the work again
# Sage turns Maxima's questions into errors, and assumptions cannot settle them all. So we keep a list of replies.
REPLYING = """
(progn
  (defvar *lsep-replies* nil)
  (defvar *lsep-question* nil)
  (let ((ask (symbol-function 'retrieve)))
    (setf (symbol-function 'retrieve)
          (lambda (message flag)
            (handler-case (funcall ask message flag)
              (error (question)
                (let* ((text (princ-to-string question)) (known (assoc text *lsep-replies* :test #'string=)))
                  (if known (cdr known) (progn (setq *lsep-question* text) (error question))))))))))
"""


def _solve(question: str, variable: Any, arguments: Sequence[Any]) -> list[Any]:
    if question == "integrate":
        return [arguments[0].integrate(variable, algorithm="maxima")]
    from sage.calculus.desolvers import desolve

    unknown = symbolic_function("lsep_y")(variable)
    equation = sum(c * unknown.diff(variable, k) for k, c in enumerate(arguments))
    general = desolve(equation == 0, unknown, ivar=variable)
    return [general.diff(c) for c in general.variables() if str(c) in ("_C", "_K1", "_K2")]


@functools.cache
def start() -> Any:
    """Start Maxima, and return the function that evaluates Lisp in it."""
    from sage.interfaces.maxima_lib import ecl_eval

    ecl_eval(REPLYING)
    return ecl_eval


def _reply(question: str, values: dict[str, float]) -> str:
    """Return the reply that holds at the base point, where parameters are generic."""
    from sage.calculus.calculus import symbolic_expression_from_maxima_string

    asked = re.search(r"Is\s+(.*?)\s+((?:positive|negative|zero)[\w\s,]*)\?", question, re.DOTALL)
    if asked is None:  # whether it is an integer, or equal to some number
        return "$no"
    if "nonzero" in asked[2]:
        return "$nonzero"
    if "positive" not in asked[2] or "negative" not in asked[2]:
        return "$pos" if "positive" in asked[2] else "$neg"
    subject = symbolic_expression_from_maxima_string(asked[1])
    value = subject.subs({sage_symbol(name): number for name, number in values.items()})
    return "$pos" if complex(value).real > 0 else "$neg"


def answer(question: str, terms: Sequence[Term], values: dict[str, float]) -> list[Term]:
    """Return Maxima's answers. ``values`` of the symbols settle the signs that it asks about."""
    lisp = start()
    lisp("(progn (clearsign) (setq *lsep-replies* nil))")
    library.forget()
    variable, *arguments = map(to_sage, terms)
    for name, value in values.items():
        library.assume(sage_symbol(name) > 0 if value > 0 else sage_symbol(name) < 0)
    for _ in range(MOST_QUESTIONS):
        lisp("(setq *lsep-question* nil)")
        try:
            return [from_sage(result) for result in _solve(question, variable, arguments)]
        except (RuntimeError, TypeError, ValueError):
            if not (asked := lisp("*lsep-question*").python()):
                raise
            lisp(f"(push (cons *lsep-question* '{_reply(asked, values)}) *lsep-replies*)")
    return []
