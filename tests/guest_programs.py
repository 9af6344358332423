"""Programs that use the package as a host would. test_guest.py runs each in a process of its own."""

import os
import random
import signal
import subprocess
import sys
import threading
import time

HENON_HEILES = "p1^2 + p2^2 + (q1^2 + q2^2)/2 + q1^2*q2 + 2*q2^3"
SENDER = """
import os, sys, time
for line in sys.stdin:
    time.sleep(float(line))
    print(time.monotonic(), flush=True)
    os.kill(os.getppid(), 2)
"""


class Keyboard:
    """Presses Ctrl-C from another process, since a thread cannot while C code runs."""

    def __init__(self):
        signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell may have started us with it ignored
        self.process = subprocess.Popen(
            [sys.executable, "-c", SENDER], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
        )

    def interrupt(self, work, after):
        """Repeat ``work`` until the interrupt ends it, and return the delay."""
        try:
            print(after, file=self.process.stdin, flush=True)
            while True:
                work()
        except KeyboardInterrupt:
            return time.monotonic() - float(self.process.stdout.readline())


def separates():
    import sage_lsep

    return sage_lsep.NaturalHamiltonian(HENON_HEILES).separate().verdict() == "separable"


def stuck_in_c():
    """One call of Sage's that would take hours."""
    from sage_lsep.runtime.sage import ZZ

    ZZ(3).powermod(ZZ(2) ** 3_000_000, ZZ(10) ** 500_000 + 1)


def interrupts(count=25, seed=1):
    keyboard, moments = Keyboard(), random.Random(int(seed))
    from oracle import Oracle

    from sage_lsep import catalog
    from sage_lsep.runtime.control import exclusive

    builds = [catalog.hartmann, catalog.neumann, catalog.euler_two_centres, lambda: catalog.anharmonic_oscillator(3)]
    delays, held = [], []

    @exclusive
    def work(build):
        held[:] = [build()]
        return [str(web) for web in held[0].separate().webs()]

    for k in range(int(count)):
        build = moments.choice(builds)
        delays.append(keyboard.interrupt(lambda build=build: work(build), moments.uniform(0.001, 0.25)))
        if k % 10 == 0:
            Oracle(held[0]).check_web(held[0].separate().webs()[0])
    print(f"longest delay {max(delays):.2f} s")


def interrupts_without_checkpoints():
    keyboard = Keyboard()
    from sage_lsep.field.terms import from_sage, sage_symbol
    from sage_lsep.runtime.control import exclusive

    expression = ((sage_symbol("x") / 3 + sage_symbol("y") / 7 + 1) ** 25).expand()

    def printing():
        while True:
            str(expression), from_sage(expression)

    def foreign():
        while True:
            str(len(sys.modules))

    for work in (printing, printing, printing, foreign, stuck_in_c, lambda: time.sleep(1000)):
        print(f"delay {keyboard.interrupt(exclusive(work), 0.1):.2f} s")
    assert separates() and sys.gettrace() is None


def interrupt_during_import(after=0.5):
    def work():
        separates()
        time.sleep(1000)

    Keyboard().interrupt(work, float(after))
    assert separates()


def interrupt_beside_a_thread():
    keyboard = Keyboard()
    from sage_lsep.runtime.control import exclusive
    from sage_lsep.runtime.sage import ZZ

    started, done = threading.Event(), threading.Event()

    @exclusive
    def work():
        started.set()
        while not done.is_set():
            ZZ(3).powermod(ZZ(2) ** 3000, ZZ(10) ** 1000 + 1)

    thread = threading.Thread(target=work)
    thread.start()
    started.wait()
    for _ in range(5):
        keyboard.interrupt(lambda: time.sleep(1000), 0.05)
    assert thread.is_alive()
    done.set()
    thread.join()
    assert separates()


def time_limits_beside_an_alarm():
    rings = []

    def ring(*_):
        rings.append(1)

    signal.signal(signal.SIGALRM, ring)
    signal.alarm(1000)
    from sage_lsep import catalog
    from sage_lsep.runtime.control import time_limit
    from sage_lsep.runtime.errors import TimeLimitError

    signal.raise_signal(signal.SIGALRM)
    for handler in (ring, signal.SIG_DFL):
        signal.signal(signal.SIGALRM, handler)
        assert catalog.anharmonic_oscillator(30).separate(timeout=0.01).verdict() == "undecided"
        try:
            with time_limit(0.05):
                stuck_in_c()
        except TimeLimitError:
            assert signal.getsignal(signal.SIGALRM) == handler and separates()
        else:
            raise AssertionError("the time limit was not kept")
    assert signal.alarm(0) > 0 and rings == [1] and signal.set_wakeup_fd(-1) == -1


def first_use_in_a_thread():
    from concurrent.futures import ThreadPoolExecutor

    with ThreadPoolExecutor(2) as pool:
        assert all(future.result() for future in [pool.submit(separates) for _ in range(2)])
    from sage_lsep.runtime.sage import ZZ

    assert len((ZZ(2) ** 101 - 1).factor()) == 2  # PARI belongs to the main thread


def many_open_files():
    import resource

    resource.setrlimit(resource.RLIMIT_NOFILE, (2048, resource.getrlimit(resource.RLIMIT_NOFILE)[1]))
    while os.open(os.devnull, os.O_RDONLY) < 1100:
        pass
    from sage_lsep import NaturalHamiltonian

    assert len(NaturalHamiltonian("p_x^2 + p_y^2 + x^4 + b*x^2*y^2 + y^4").separable_cases(timeout=600)) == 3


def unusual_path_and_streams():
    from pathlib import Path

    class Logger:
        def write(self, text):
            sys.__stderr__.write(text)

        def flush(self):
            pass

    sys.path.append(Path.home())
    sys.stderr = Logger()
    threading.Thread(target=time.sleep, args=(1000,), daemon=True).start()  # so that the worker is not forked
    assert separates()
    from sage_lsep.runtime import worker

    assert worker.call(int, "7") == 7


def endless(seconds):
    from sage_lsep.runtime.control import checkpoint, exclusive, time_limit

    @exclusive
    def work():
        with time_limit(seconds):
            while True:
                checkpoint()

    return work()


def time_limit_in_a_pool():
    import multiprocessing

    from sage_lsep import UndecidedError
    from sage_lsep.runtime import sage  # noqa: F401
    from sage_lsep.runtime.errors import TimeLimitError

    with multiprocessing.get_context("fork").Pool(1) as pool:
        for kind in (UndecidedError, TimeLimitError):
            try:
                pool.apply_async(endless, (0.01,)).get(300)
            except kind as error:
                assert "time limit" in str(error)


def killed_with_a_busy_worker(start="fork"):
    from sage_lsep.runtime import sage, worker  # noqa: F401

    if start == "spawn":
        threading.Thread(target=time.sleep, args=(1000,), daemon=True).start()
    print(worker.call(os.getpid), flush=True)
    threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGKILL)).start()
    worker.call(time.sleep, 1000)


if __name__ == "__main__":
    globals()[sys.argv[1]](*sys.argv[2:])
