"""Questions to Maxima, which runs in a process of its own.

There it cannot see or change the user's assumptions, ask the user anything, or crash a thread,
and it can be stopped at any moment. Callers verify every answer.
"""

import atexit
import os
import pickle
import select
import subprocess
import sys
import time
from collections.abc import Sequence
from typing import Any

from ..runtime.control import checkpoint
from ..runtime.errors import InputError, UndecidedError
from .convert import apply_function
from .display import to_term
from .field import Element, Field
from .radicals import positive_here
from .samples import base_point
from .terms import Term

SECONDS_FOR_A_QUESTION = 20
SECONDS_TO_START = 120

_workers: dict[int, Any] = {}  # by process id: a forked child must not use its parent's worker


@atexit.register
def _stop() -> None:
    worker = _workers.pop(os.getpid(), None)
    if worker is not None:
        worker.kill()
        worker.communicate()


def _receive(worker: Any, seconds: float) -> Any:
    end = time.monotonic() + seconds
    while not select.select([worker.stdout], [], [], 0.05)[0]:
        checkpoint()
        if time.monotonic() > end:
            raise TimeoutError
    return pickle.load(worker.stdout)


def _worker() -> Any:
    if os.getpid() in _workers and _workers[os.getpid()].poll() is None:
        return _workers[os.getpid()]
    _stop()
    root = os.path.dirname(os.path.dirname(os.path.dirname(os.path.abspath(__file__))))
    worker = _workers[os.getpid()] = subprocess.Popen(
        [sys.executable, "-m", f"{__package__}.maxima_worker"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        cwd=root,
        env={**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
    )
    try:
        _receive(worker, SECONDS_TO_START)
    except (EOFError, TimeoutError):
        raise UndecidedError("Maxima did not start; check that Sage's `integrate` works") from None
    return worker


def _rename(term: Term, names: dict[str, str]) -> Term:
    data = term.data
    if term.head == "symbol":
        data = names[data]
    elif term.head == "function":
        data = (names[data[0] + "()"].rstrip("()"), data[1])
    return Term(term.head, tuple(_rename(arg, names) for arg in term.args), data)


def _real_element(field: Field, term: Term) -> Element:
    """Maxima ignores constant factors such as ``sqrt(-1)``: make what is under roots and logarithms positive."""
    args = [_real_element(field, arg) for arg in term.args]
    if term.head == "log" or (term.head == "pow" and not (args[1].is_rational() and args[1].rational().is_integer())):
        args[0] = positive_here(args[0])
    return apply_function(field, term.head, args, term.data, local=True)


def ask(
    question: str, arguments: Sequence[Element], variable: Element, seconds: float = SECONDS_FOR_A_QUESTION
) -> list[Element]:
    """Return Maxima's unverified answers to ``"integrate"`` or ``"desolve"``; none if it has no usable one."""
    field = variable.field
    terms = [to_term(element) for element in (variable, *arguments)]
    # Maxima gives a meaning to many of the names that people use.
    symbols = list(dict.fromkeys(name for term in terms for name in term.symbols()))
    functions = dict.fromkeys(node.data[0] for term in terms for node in term.walk() if node.head == "function")
    names = {name: f"lsep_v{k}" for k, name in enumerate(symbols)}
    values = {names[name]: float(base_point(field)(field.symbol(name)).real().mid()) for name in symbols}
    names.update({f"{name}()": f"lsep_f{k}()" for k, name in enumerate(functions)})
    answered = False
    try:
        worker = _worker()
        pickle.dump((question, [_rename(term, names) for term in terms], values, seconds), worker.stdin)
        worker.stdin.flush()
        answers = _receive(worker, seconds)
        answered = True
    except (EOFError, OSError):  # a dead worker, or TimeoutError
        return []
    finally:
        if not answered:
            _stop()
    original = {new: old for old, new in names.items()}
    try:
        return [_real_element(field, _rename(answer, original)) for answer in answers]
    except (
        InputError,
        KeyError,
        UndecidedError,
        ZeroDivisionError,
    ):  # the answer has functions or symbols that the field lacks
        return []
