"""The signal handlers that Sage brings, and how to work beside them.

Sage's handler jumps out of C code wherever it stands, even inside ``malloc`` or in another thread.
"""

import importlib
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, NamedTuple

from .watcher import FORCE

TAKEN_BY_SAGE = "SIGINT SIGALRM SIGHUP SIGTERM SIGQUIT SIGILL SIGABRT SIGFPE SIGBUS SIGSEGV".split()


class Handlers(NamedTuple):
    """``jump`` and ``note`` are the C handlers of Sage and of Python. ``check`` raises what ``jump`` has recorded."""

    api: Any
    jump: Any
    note: Any
    check: Any


_handlers: Handlers | None = None
_a_thread_works = False


def is_main_thread() -> bool:
    """Tell whether this is the thread that receives signals."""
    return threading.current_thread() is threading.main_thread()


def handlers() -> Handlers | None:
    """Return the handlers, which the main thread alone can find. ``None`` also means that Sage is missing."""
    global _handlers
    if _handlers is None and is_main_thread():
        try:
            _handlers = _find_handlers()
        except ModuleNotFoundError as error:
            if error.name != "cysignals":
                raise
    return _handlers


def _find_handlers() -> Handlers:
    numbers = [getattr(signal, name) for name in TAKEN_BY_SAGE]
    before = {} if "cysignals" in sys.modules else {number: signal.getsignal(number) for number in numbers[:4]}
    package, api = map(importlib.import_module, ("cysignals", "cysignals.pysignals"))
    for number, handler in before.items():  # loading has replaced those that the user had set
        if handler not in (None, signal.SIG_DFL, signal.default_int_handler):
            signal.signal(number, handler)
    # Any of Sage's handlers may have been replaced since, so they are installed afresh and read off.
    python_level, c_level = signal.getsignal(signal.SIGINT), {number: api.getossignal(number) for number in numbers}
    check = package.signals.python_check_interrupt
    try:
        package.init_cysignals()
        jump = api.getossignal(signal.SIGINT)
        signal.signal(signal.SIGINT, signal.default_int_handler)
        return Handlers(api, jump, api.getossignal(signal.SIGINT), check)
    finally:
        signal.signal(signal.SIGINT, _check_for_any_thread if python_level in (check, None) else python_level)
        for number, action in c_level.items():
            api.setossignal(number, action)


def _check_for_any_thread(number: int, frame: Any) -> None:
    """Act as Sage's Python handler does, and see the interrupts that ``apart_from_main`` keeps from its C handler."""
    from cysignals.signals import python_check_interrupt

    python_check_interrupt(number, frame)
    if _a_thread_works:
        raise KeyboardInterrupt


def means_stop(handler: Any) -> bool:
    """Tell whether ``handler`` for SIGINT is Python's or Sage's, and not the user's own."""
    return handler in (signal.default_int_handler, _check_for_any_thread, _handlers and _handlers.check)


@contextmanager
def apart_from_main() -> Iterator[None]:
    """Work in another thread. An interrupt then reaches the main thread, and does not jump into this one's stack."""
    global _a_thread_works
    if _handlers is None or signal.getsignal(signal.SIGINT) is not _check_for_any_thread:
        yield
        return
    _a_thread_works = True
    previous = _handlers.api.setossignal(signal.SIGINT, _handlers.note)
    try:
        yield
    finally:
        if signal.getsignal(signal.SIGINT) is _check_for_any_thread:
            _handlers.api.setossignal(signal.SIGINT, previous)
        _a_thread_works = False


def _deliver_interrupt() -> None:
    # Sage's handler would keep its exception, and while that lives each freed integer costs a garbage collection.
    if means_stop(signal.getsignal(signal.SIGINT)):
        raise KeyboardInterrupt
    signal.raise_signal(signal.SIGINT)


@contextmanager
def held() -> Iterator[None]:
    """Deliver an interrupt only after the block. An import of Sage that stops halfway can never be finished."""
    found = handlers() if is_main_thread() else None
    if found is None or not callable(signal.getsignal(signal.SIGINT)):
        yield
        return
    caught: list[int] = []
    with ExitStack() as stack:
        stack.callback(lambda: _deliver_interrupt() if caught else None)
        stack.enter_context(found.api.changesignal(signal.SIGINT, lambda number, _: caught.append(number)))
        stack.enter_context(found.api.changesignal(FORCE, signal.SIG_IGN))
        yield
