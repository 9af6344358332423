"""Time limits, progress reports, and the lock that keeps threads out of Sage's C libraries."""

import functools
import math
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any, TypeVar, cast

from . import signals
from .errors import InputError, TimedOutError, TimeLimitError, UndecidedError
from .interrupts import Shield
from .memory import Watch

Item = TypeVar("Item")
Function = TypeVar("Function", bound=Callable[..., Any])

QUIET_SECONDS = 2.0
REPORT_INTERVAL = 0.25
MEMORY_INTERVAL = 0.02


class _Run:
    """The state of the outermost public call in progress."""

    def __init__(self) -> None:
        self.is_running = False
        self.deadline = math.inf
        self.next_report = math.inf
        self.memory, self.next_memory_check = Watch(), 0.0
        self.stage = ""
        self.count = ""
        self.shown = 0
        self.shield: Shield | None = None


_lock = threading.RLock()
_run = _Run()
_cut_short = 0


def _start_afresh() -> None:
    """A forked child must not wait for a lock that another thread of its parent held."""
    global _lock, _run
    _lock, _run = threading.RLock(), _Run()


os.register_at_fork(after_in_child=_start_afresh)


def _is_interactive() -> bool:
    if type(sys.stderr).__module__.startswith("ipykernel"):
        return True
    try:
        return bool(sys.stderr.isatty())
    except (AttributeError, OSError, ValueError):  # a logger in its place, none at all, or a closed file
        return False


def _show(line: str) -> None:
    sys.stderr.write("\r" + line.ljust(_run.shown) + ("" if line else "\r"))
    sys.stderr.flush()
    _run.shown = len(line)


def _stop_if_due() -> float:
    """Return the time, unless the work must stop."""
    if _run.shield is not None and _run.shield.interrupt is not None:
        raise _run.shield.interrupt
    now = time.monotonic()
    if now > _run.deadline:
        raise TimeLimitError(_run.stage)
    return now


def checkpoint() -> None:
    """Stop after an interrupt or if time or memory has run out, and report progress if it is due."""
    now = _stop_if_due()
    if now > _run.next_memory_check:
        _run.next_memory_check = now + MEMORY_INTERVAL
        _run.memory.check()
    if now > _run.next_report and _run.stage:
        _run.next_report = now + REPORT_INTERVAL
        _show(f"sage_lsep: {_run.stage} {_run.count}")


def stage(name: str) -> None:
    """Name the work that starts now."""
    _run.stage, _run.count = name, ""
    checkpoint()


def counted(items: Sequence[Item], name: str) -> Iterator[Item]:
    """Iterate over ``items`` as the stage ``name``, with a count in the progress report."""
    for index, item in enumerate(items, 1):
        _run.stage, _run.count = name, f"({index}/{len(items)})"
        checkpoint()
        yield item


def cut_short() -> int:
    """Count the steps given up for lack of time or memory. A result during which this grew is not final."""
    return _cut_short


def note_cut_short() -> None:
    """Record that a step was given up, though another try might finish it."""
    global _cut_short
    _cut_short += 1


def _exhausted(error: MemoryError | OverflowError) -> UndecidedError:
    """Return the error that tells a user which resource ran out."""
    during = f" while {_run.stage}" if _run.stage else ""
    if isinstance(error, OverflowError):
        return UndecidedError(f"an exponent or a number grew too large for Sage's libraries{during} ({error})")
    note_cut_short()
    error.__traceback__ = None  # its frames hold what filled the memory
    return UndecidedError(f"the memory ran out{during}")


def _signal_handling() -> AbstractContextManager[Shield | None]:
    if not signals.is_main_thread():
        return signals.apart_from_main()
    found = signals.handlers()
    return nullcontext() if found is None else Shield(found, _stop_if_due)


@contextmanager
def _outermost() -> Iterator[None]:
    """Take over the signals and the progress line. The caller holds the lock."""
    run = _run
    with _signal_handling() as shield:
        try:
            run.shield, run.is_running, run.stage = shield, True, ""
            run.memory = Watch()
            run.next_report = time.monotonic() + QUIET_SECONDS if _is_interactive() else math.inf
            yield
        finally:
            run.shield, run.is_running, run.next_report, run.deadline = None, False, math.inf, math.inf
            if run.shown:
                _show("")


def exclusive(function: Function) -> Function:
    """Make ``function`` a public entry: one thread at a time, safe to interrupt, with progress on a terminal."""

    @functools.wraps(function)
    def entry(*args: Any, **keywords: Any) -> Any:
        with _lock, nullcontext() if (is_inner := _run.is_running) else _outermost():
            try:
                return function(*args, **keywords)
            except TimeLimitError as error:
                if is_inner:
                    raise
                raise TimedOutError(out_of_time(error)) from None
            except (MemoryError, OverflowError) as error:
                raise _exhausted(error) from None

    return cast(Function, entry)


def _seconds(timeout: Any) -> float:
    try:
        seconds = float(timeout)
    except OverflowError:
        seconds = math.inf if timeout > 0 else math.nan
    except (TypeError, ValueError):
        seconds = math.nan
    if not seconds > 0:
        raise InputError(f"timeout must be a positive number of seconds, not {timeout!r}")
    return seconds


def _set_deadline(deadline: float) -> None:
    if deadline != _run.deadline:
        _run.deadline = deadline
        # Signals reach the main thread only. Elsewhere the checkpoints alone keep the limit.
        if _run.shield is not None:
            _run.shield.set_deadline(deadline)


@contextmanager
def time_limit(timeout: Any) -> Iterator[None]:
    """Raise ``TimeLimitError`` in the block after ``timeout`` seconds; ``None`` sets no limit."""
    seconds = math.inf if timeout is None else _seconds(timeout)
    with _lock, nullcontext() if _run.is_running else _outermost():
        outer = _run.deadline
        try:
            _set_deadline(min(outer, time.monotonic() + seconds))
            yield
        except SystemError:  # what Sage raises when it is forced out of C code
            try:
                _stop_if_due()
            except TimeLimitError as error:
                raise error from None
            raise
        except (MemoryError, OverflowError) as error:
            raise _exhausted(error) from None
        finally:
            _set_deadline(outer)


def out_of_time(error: TimeLimitError) -> str:
    """Return the reason to give for a result that the time limit cut short."""
    if isinstance(error, TimedOutError):
        return str(error)
    return f"the time limit passed while {error}" if str(error) else "the time limit passed"
