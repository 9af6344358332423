"""Time limits, progress reports, and the lock that keeps threads out of Sage's C libraries."""

import functools
import math
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar, cast

from .errors import InputError, TimeLimitError

Item = TypeVar("Item")
Function = TypeVar("Function", bound=Callable[..., Any])

QUIET_SECONDS = 2.0
REPORT_INTERVAL = 0.25
# The alarm comes later than the deadline, so that Python code stops at a checkpoint first.
ALARM_GRACE = 0.3


class _Run:
    """The state of the outermost public call in progress."""

    def __init__(self) -> None:
        self.depth = 0
        self.deadline = math.inf
        self.next_report = math.inf
        self.stage = ""
        self.count = ""
        self.shown = 0


_lock = threading.RLock()
_run = _Run()


def _start_afresh() -> None:
    """A forked child must not wait for a lock that another thread of its parent held."""
    global _lock, _run
    _lock, _run = threading.RLock(), _Run()


os.register_at_fork(after_in_child=_start_afresh)


def _is_interactive() -> bool:
    return sys.stderr is not None and (sys.stderr.isatty() or type(sys.stderr).__module__.startswith("ipykernel"))


def _show(line: str) -> None:
    sys.stderr.write("\r" + line.ljust(_run.shown) + ("" if line else "\r"))
    sys.stderr.flush()
    _run.shown = len(line)


def checkpoint() -> None:
    """Stop if the time limit has passed, and report progress if it is due."""
    now = time.monotonic()
    if now > _run.deadline:
        raise TimeLimitError(_run.stage)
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


def exclusive(function: Function) -> Function:
    """Make ``function`` a public entry: one thread at a time, with progress on a terminal."""

    @functools.wraps(function)
    def entry(*args: Any, **keywords: Any) -> Any:
        with _lock:
            if not _run.depth:
                _run.stage = ""
                _run.next_report = time.monotonic() + QUIET_SECONDS if _is_interactive() else math.inf
            _run.depth += 1
            try:
                return function(*args, **keywords)
            finally:
                _run.depth -= 1
                if not _run.depth:
                    _run.next_report = math.inf
                    if _run.shown:
                        _show("")

    return cast(Function, entry)


def _seconds(timeout: Any) -> float:
    try:
        seconds = float(timeout)
    except (TypeError, ValueError):
        seconds = math.nan
    if not seconds > 0:
        raise InputError(f"timeout must be a positive number of seconds, not {timeout!r}")
    return seconds


@contextmanager
def time_limit(timeout: Any) -> Iterator[None]:
    """Raise ``TimeLimitError`` in the block after ``timeout`` seconds; ``None`` sets no limit."""
    if timeout is None or _seconds(timeout) > 1e8:
        yield
        return
    from cysignals.alarm import AlarmInterrupt, alarm, cancel_alarm

    outer = _run.deadline
    _run.deadline = min(outer, time.monotonic() + _seconds(timeout))
    # Signals reach the main thread only. Elsewhere the checkpoints alone keep the limit.
    has_alarm = outer == math.inf and threading.current_thread() is threading.main_thread()
    try:
        try:
            if has_alarm:
                alarm(_seconds(timeout) + ALARM_GRACE)
            yield
        finally:
            if has_alarm:
                cancel_alarm()
    except AlarmInterrupt:
        if not has_alarm:
            raise
        raise TimeLimitError(_run.stage) from None
    finally:
        _run.deadline = outer


def out_of_time(error: TimeLimitError) -> str:
    """Return the reason to give for a result that the time limit cut short."""
    return f"the time limit passed while {error}" if str(error) else "the time limit passed"
