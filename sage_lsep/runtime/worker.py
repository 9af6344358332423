"""A process of its own for Maxima and for Singular's interpreter.

Neither survives an interrupt, and Maxima cannot run in a thread. In the worker they can be
stopped at any moment, and Maxima cannot see or change the user's assumptions.
"""

import atexit
import gc
import math
import os
import pickle
import selectors
import signal
import subprocess
import sys
import threading
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, NoReturn, TypeVar

from .control import checkpoint, note_cut_short
from .errors import UndecidedError
from .signals import is_main_thread

SECONDS_TO_START = 120
MOST_COPIED_FILES = 500
# A busy worker cannot see its parent die. This shell does, as its input closes.
UNDERTAKER = 'read line; kill -s KILL -- "-$0"'
OUT_OF_MEMORY = "the memory ran out"
Answer = TypeVar("Answer")


class _Worker:
    """The process, which leads a group of its own, and the pipes to it."""

    def __init__(self) -> None:
        (their_input, calls), (replies, their_output) = os.pipe(), os.pipe()
        self.calls, self.replies = open(calls, "wb"), open(replies, "rb")  # noqa: SIM115
        self.process: Any = None
        self.undertaker: Any = None
        self.is_ready = False
        try:
            self.pid = _fork(their_input, their_output) if _can_fork() else self._spawn(their_input, their_output)
        finally:
            os.close(their_input)
            os.close(their_output)

    def _spawn(self, calls: int, replies: int) -> int:
        self.process = subprocess.Popen(
            [sys.executable, "-c", f"from {__name__} import serve; serve()"],
            stdin=calls,
            stdout=replies,
            stderr=subprocess.DEVNULL,
            cwd=Path(__file__).parents[2],
            env={**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, map(str, sys.path)))},
            start_new_session=True,
        )
        return int(self.process.pid)

    def watch(self) -> None:
        self.undertaker = subprocess.Popen(
            ["/bin/sh", "-c", UNDERTAKER, str(self.pid)],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )

    def send(self, function: Callable[..., Any], arguments: tuple[Any, ...] | None) -> None:
        self.calls.write(pickle.dumps((function, arguments)))
        self.calls.flush()

    def has_output(self, seconds: float) -> bool:
        with selectors.DefaultSelector() as selector:
            selector.register(self.replies, selectors.EVENT_READ)
            return bool(selector.select(seconds))

    def receive(self, seconds: float) -> Any:
        end = time.monotonic() + seconds
        while not self.has_output(0.05):
            checkpoint()
            if time.monotonic() > end:
                raise TimeoutError
        return pickle.load(self.replies)

    def close_pipes(self) -> None:
        for pipe in (self.calls, self.replies, self.undertaker and self.undertaker.stdin):
            with suppress(OSError):
                pipe and pipe.close()

    def end(self) -> None:
        if self.undertaker is not None:
            self.undertaker.kill()
            self.undertaker.wait()
        for kill in (os.killpg, os.kill):  # at its very start it has no group yet
            with suppress(ProcessLookupError, PermissionError):
                kill(self.pid, signal.SIGKILL)
        with suppress(ChildProcessError):
            self.process.wait() if self.process else os.waitpid(self.pid, 0)
        self.close_pipes()


_workers: dict[int, _Worker] = {}  # by process id: a forked child must not use its parent's worker


@atexit.register
def _stop() -> None:
    if (worker := _workers.pop(os.getpid(), None)) is not None:
        worker.end()


def _leave_worker_to_parent() -> None:
    if (worker := _workers.get(os.getppid())) is not None and worker.undertaker is not None:
        worker.undertaker.stdin.close()


os.register_at_fork(after_in_child=_leave_worker_to_parent)


def _can_fork() -> bool:
    """A copy of this process saves Sage's start, if no other thread holds a lock and the user's Maxima is not in it."""
    is_alone = is_main_thread() and threading.active_count() == len(sys._current_frames()) == 1
    # The copy keeps the descriptors, and Sage talks to Singular by select(), which needs a low one.
    has_few_files = os.path.isdir("/proc/self/fd") and len(os.listdir("/proc/self/fd")) < MOST_COPIED_FILES
    return is_alone and has_few_files and "sage.libs.ecl" not in sys.modules


def _fork(calls: int, replies: int) -> int:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # it counts the idle threads of BLAS
        pid = os.fork()
    return pid or _serve_as_copy(calls, replies)


def _serve_as_copy(calls: int, replies: int) -> NoReturn:
    """Let go of the user's handlers, files, objects and settings, and serve."""
    try:
        os.setsid()
        gc.freeze()
        signal.set_wakeup_fd(-1)
        for number in signal.valid_signals():
            if callable(signal.getsignal(number)):
                signal.signal(number, signal.SIG_DFL)
        sys.settrace(None)
        sys.setprofile(None)
        warnings.simplefilter("ignore")
        # The descriptors stay taken, since the user's file objects still name them.
        nothing = os.open(os.devnull, os.O_RDWR)
        for descriptor in set(map(int, os.listdir("/proc/self/fd"))) - {calls, replies, nothing}:
            os.dup2(nothing, descriptor)
        from sage.interfaces.quit import invalidate_all
        from sage.libs.singular.option import opt

        invalidate_all()
        opt.reset_default()
        _answer_calls(calls, replies)
    finally:
        os._exit(0)


def _started() -> _Worker:
    worker = _workers.get(os.getpid())
    if worker is None or (worker.is_ready and worker.has_output(0)):  # an idle worker says nothing, unless it has died
        _stop()
        worker = _workers[os.getpid()] = _Worker()
        worker.watch()
    return worker


def _worker() -> _Worker:
    worker = _started()
    if not worker.is_ready:
        worker.receive(SECONDS_TO_START)
        worker.is_ready = True
    return worker


def prepare(start: Callable[[], object]) -> None:
    """Have a new worker call ``start`` while the caller goes on. If that fails, the first real call will say why."""
    if os.getpid() not in _workers:
        with suppress(OSError):
            _started().send(start, None)


def call(function: Callable[..., Answer], *arguments: Any, seconds: float = math.inf) -> Answer:
    """Return the value of a module-level function. Raise ``UndecidedError`` if it fails or outlasts ``seconds``."""
    reply = None
    try:
        worker = _worker()
        worker.send(function, arguments)
        reply = worker.receive(seconds)
    except TimeoutError:
        note_cut_short()
        raise UndecidedError("Maxima or Singular took too long") from None
    except (EOFError, OSError, pickle.UnpicklingError):
        note_cut_short()
        raise UndecidedError("the process for Maxima and Singular ended without an answer") from None
    finally:
        if reply is None:
            _stop()
    answer, failure = reply
    if failure == OUT_OF_MEMORY:
        note_cut_short()
        _stop()
    if failure:
        raise UndecidedError(f"Maxima or Singular failed: {failure}")
    return answer


def serve() -> None:
    """Be a worker that was started afresh."""
    calls, replies = os.dup(0), os.dup(1)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    from . import sage  # noqa: F401

    _answer_calls(calls, replies)


def _answer_calls(incoming: int, outgoing: int) -> None:
    """Answer until the input closes."""
    reply: tuple[Any, str] = (None, "")
    arguments: tuple[Any, ...] | None = ()  # ``None`` asks for no reply
    with open(incoming, "rb") as calls, open(outgoing, "wb") as replies:
        while True:
            if arguments is not None:
                replies.write(pickle.dumps(reply))
                replies.flush()
            try:
                function, arguments = pickle.load(calls)
            except EOFError:
                return
            try:
                reply = (function(*arguments or ()), "")
            except MemoryError:
                reply = (None, OUT_OF_MEMORY)
            except (ArithmeticError, AttributeError, RuntimeError, SyntaxError, TypeError, ValueError) as error:
                reply = (None, f"{type(error).__name__}: {error}"[:200])
