"""A process of its own for Maxima and for Singular's interpreter.

Neither survives an interrupt, and Maxima cannot run in a thread. In the worker they can be
stopped at any moment, and Maxima cannot see or change the user's assumptions.
"""

import atexit
import math
import os
import pickle
import select
import signal
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from .control import checkpoint
from .errors import UndecidedError

SECONDS_TO_START = 120
Answer = TypeVar("Answer")

_workers: dict[int, Any] = {}  # by process id: a forked child must not use its parent's worker


@atexit.register
def _stop() -> None:
    worker = _workers.pop(os.getpid(), None)
    if worker is not None:
        worker.kill()
        worker.wait()


def _receive(worker: Any, seconds: float) -> Any:
    end = time.monotonic() + seconds
    while not select.select([worker.stdout], [], [], 0.05)[0]:
        checkpoint()
        if time.monotonic() > end:
            raise TimeoutError
    return pickle.load(worker.stdout)


def _worker() -> Any:
    if os.getpid() not in _workers or _workers[os.getpid()].poll() is not None:
        _workers[os.getpid()] = subprocess.Popen(
            [sys.executable, "-c", f"from {__name__} import serve; serve()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            cwd=Path(__file__).parents[2],
            env={**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
        )
        _receive(_workers[os.getpid()], SECONDS_TO_START)
    return _workers[os.getpid()]


def call(function: Callable[..., Answer], *arguments: Any, seconds: float = math.inf) -> Answer:
    """Return the value of a module-level function. Raise ``UndecidedError`` if it fails or outlasts ``seconds``."""
    reply = None
    try:
        worker = _worker()
        worker.stdin.write(pickle.dumps((function, arguments, seconds)))
        worker.stdin.flush()
        reply = _receive(worker, seconds)
    except TimeoutError:
        raise UndecidedError("Maxima or Singular took too long") from None
    except (EOFError, OSError):
        raise UndecidedError("the process for Maxima and Singular ended without an answer") from None
    finally:
        if reply is None:
            _stop()
    answer, failure = reply
    if failure:
        raise UndecidedError(f"Maxima or Singular failed: {failure}")
    return answer


def serve() -> None:
    """Answer calls until the input closes."""
    calls, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    from . import sage  # noqa: F401

    reply: tuple[Any, str] = (None, "")
    while True:
        replies.write(pickle.dumps(reply))
        replies.flush()
        try:
            function, arguments, seconds = pickle.load(calls)
        except EOFError:
            return
        # If the parent dies meanwhile, the alarm ends this process too.
        signal.signal(signal.SIGALRM, signal.SIG_DFL)
        signal.alarm(int(min(seconds, 86400)) + 5)
        try:
            reply = (function(*arguments), "")
        except (ArithmeticError, AttributeError, RuntimeError, SyntaxError, TypeError, ValueError) as error:
            reply = (None, f"{type(error).__name__}: {error}"[:200])
        signal.alarm(0)
