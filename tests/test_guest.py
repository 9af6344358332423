"""The package in someone else's process: signals, threads, files, memory, and a Jupyter kernel."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from sage_lsep import UndecidedError
from sage_lsep.field import maxima
from sage_lsep.field.convert import to_element
from sage_lsep.field.elements import Field
from sage_lsep.reading.source import read_expression
from sage_lsep.runtime import control, worker
from sage_lsep.runtime.sage import QQ, PolynomialRing

TESTS = Path(__file__).parent
PATH = os.pathsep.join(filter(None, [str(TESTS.parent), str(TESTS), os.environ.get("PYTHONPATH")]))


def run(*arguments):
    command = [sys.executable, str(TESTS / "guest_programs.py"), *arguments]
    return subprocess.run(command, capture_output=True, text=True, timeout=600, env={**os.environ, "PYTHONPATH": PATH})


@pytest.mark.parametrize(
    "program",
    [
        "interrupts",
        "interrupts_without_checkpoints",
        "interrupt_during_import",
        "interrupt_beside_a_thread",
        "time_limits_beside_an_alarm",
        "first_use_in_a_thread",
        "many_open_files",
        "unusual_path_and_streams",
        "time_limit_in_a_pool",
    ],
)
def test_a_host_program_ends_well(program):
    done = run(program)
    assert done.returncode == 0 and "Exception ignored" not in done.stderr, done.stderr


def is_running(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True, text=True).stdout.strip()
    return state[:1] not in ("", "Z")


@pytest.mark.parametrize("start", ["fork", "spawn"])
def test_a_busy_worker_ends_with_its_parent(start):
    done = run("killed_with_a_busy_worker", start)
    assert done.returncode == -signal.SIGKILL, done.stderr
    end = time.monotonic() + 60
    while is_running(int(done.stdout)):
        assert time.monotonic() < end
        time.sleep(0.05)


def test_time_limits_and_interrupts_in_a_plain_jupyter_kernel(monkeypatch):
    manager = pytest.importorskip("jupyter_client.manager")
    monkeypatch.setenv("PYTHONPATH", PATH)
    kernel, client = manager.start_new_kernel(kernel_name="python3", startup_timeout=300)

    def outcome(code, interrupt_on_output=False):
        def hook(message):
            if interrupt_on_output and "working" in message["content"].get("text", ""):
                time.sleep(1)
                kernel.interrupt_kernel()

        reply = client.execute_interactive(code, timeout=300, output_hook=hook, stop_on_error=False)["content"]
        return reply.get("ename", reply["status"])

    try:
        imports = "from guest_programs import *; from sage_lsep import catalog; from sage_lsep.runtime.control import *"
        assert outcome(imports) == "ok"
        for _ in range(2):
            assert outcome("assert catalog.kepler(9).separate(timeout=0.01).verdict() == 'undecided'") == "ok"
            assert outcome("with time_limit(0.05): stuck_in_c()") == "TimeLimitError"
            assert outcome("assert separates()") == "ok"
        # The kernel sends its output from a thread, which needs a moment before C code takes the interpreter.
        work = "exclusive(lambda: (print('working', flush=True), time.sleep(0.5), stuck_in_c()))()"
        assert outcome(work, interrupt_on_output=True) == "KeyboardInterrupt"
        assert outcome("assert separates()") == "ok"
    finally:
        client.stop_channels()
        kernel.shutdown_kernel(now=True)


def test_a_handler_of_the_user_decides_what_an_interrupt_means():
    calls = []

    @control.exclusive
    def work():
        signal.raise_signal(signal.SIGINT)
        control.checkpoint()
        return "finished"

    api = pytest.importorskip("cysignals.pysignals")
    with api.changesignal(signal.SIGINT, lambda *_: calls.append(1)):
        assert work() == "finished" and calls == [1]
    with api.changesignal(signal.SIGINT, lambda *_: sys.exit(7)), pytest.raises(SystemExit, match="7"):
        work()


def test_exhausted_resources_are_named():
    x, _ = PolynomialRing(QQ, 2, "x").gens()
    with pytest.raises(UndecidedError, match="exponent"):
        control.exclusive(lambda: (x**30000) ** 30000000)()
    before = control.cut_short()
    with pytest.raises(UndecidedError, match="memory ran out"):
        control.exclusive(bytearray)(2**62)
    with pytest.raises(UndecidedError, match="memory ran out"):
        worker.call(bytearray, 2**62)
    assert control.cut_short() == before + 2


def test_only_a_step_that_was_given_up_is_counted():
    before = control.cut_short()
    with pytest.raises(UndecidedError, match="failed"):
        worker.call(int, "one")
    assert control.cut_short() == before
    with pytest.raises(UndecidedError, match="too long"):
        worker.call(time.sleep, 1000, seconds=0.01)
    assert control.cut_short() == before + 1


@pytest.mark.parametrize(
    "text", ["x^(a - b)", "x^(a - pi)", "x^(a*b - a)*log(x)", "1/(x^2 + a - pi)", "1/(x^2 + pi*a*b - exp(b))"]
)
def test_maximas_questions_are_answered(text):
    field = Field(["x"])
    (x,) = field.coordinates
    integrand = to_element(field, read_expression(text, ()), local=True)
    (found,) = maxima.ask("integrate", [integrand], x)
    assert found.diff(x) == integrand
