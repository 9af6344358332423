"""Actions and orbits beside galpy's C code and kerrgeopy. Times are CPU seconds."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy

from sage_lsep import NaturalHamiltonian, catalog

from .limits import show
from .measure import heading, measure, row

HAMILTONIAN = "(p_x^2 + p_y^2 + p_z^2)/2 - 1/sqrt(x^2 + y^2 + z^2 + 5 + 2*sqrt(4 + x^2 + y^2 + 4*z^2))"
FOCAL_DISTANCE, AXIS_RATIO = 3**0.5, 2.0
GALPY_ORDER = 20
LATE = 1000.0  # about thirty turns about the centre
KERR = {"a": 0.9, "p": 6.0, "e": 0.5, "x": 0.7}  # spin, semi-latus rectum, eccentricity, cosine of the inclination


class Comparison(NamedTuple):
    """Our time and that of the other code, on the same orbits."""

    seconds: float
    other_seconds: float
    first_call_seconds: float  # for one orbit, with the compilation of the formulas


class Scaling(NamedTuple):
    """The time for many points, and for a tenth as many."""

    seconds: float
    seconds_for_a_tenth: float


def spheroidal_web() -> Any:
    """Return the web of the potential."""
    return NaturalHamiltonian(HAMILTONIAN).separate().webs()[0]


def sample(count: int, seed: int = 0) -> dict[str, Any]:
    """Return bound orbits of a thick disc."""
    generator = numpy.random.RandomState(seed)
    x, z = generator.uniform(0.5, 3, count), generator.normal(0, 0.4, count)
    p_x, p_y, p_z = (generator.uniform(*limits, count) for limits in ((-0.15, 0.15), (0.1, 0.35), (-0.15, 0.15)))
    return {"x": x, "y": 0.0, "z": z, "p_x": p_x, "p_y": p_y, "p_z": p_z}


def ours(web: Any, values: dict[str, Any]) -> Any:
    """Return the actions and then the frequencies."""
    return numpy.array([web.actions(values), web.frequencies(values)])


def in_galpy_order(web: Any, numbers: Any) -> Any:
    """Put the coordinates in the order radial, azimuthal, vertical."""
    sizes = web.actions({"x": 1.3, "y": 0, "z": 0.01, "p_x": 0.1, "p_y": 0.25, "p_z": 0})
    vertical, radial, azimuthal = numpy.argsort(sizes)
    return numbers[:, [radial, azimuthal, vertical]]


def _potential() -> Any:
    from galpy.potential import KuzminKutuzovStaeckelPotential

    return KuzminKutuzovStaeckelPotential(amp=1.0, ac=AXIS_RATIO, Delta=FOCAL_DISTANCE)


def galpy(values: dict[str, Any], order: int = GALPY_ORDER) -> Any:
    """Return galpy's actions and frequencies."""
    from galpy.actionAngle import actionAngleStaeckel

    solver = actionAngleStaeckel(pot=_potential(), delta=FOCAL_DISTANCE, c=True, order=order)
    found = solver.actionsFreqs(*(values[name] for name in ("x", "p_x", "p_y", "z", "p_z")))
    return numpy.reshape(found, (2, 3, -1))


def galpy_positions(values: dict[str, Any]) -> Any:
    """Return x, y and z at the time ``LATE``, by galpy's ``dop853_c`` on one core."""
    from galpy.orbit import Orbit

    orbits = Orbit(numpy.transpose([*(values[name] for name in ("x", "p_x", "p_y", "z", "p_z")), 0 * values["x"]]))
    orbits.integrate(numpy.array([0, LATE]), _potential(), method="dop853_c", numcores=1, progressbar=False)
    return numpy.array([orbits.x(LATE), orbits.y(LATE), orbits.z(LATE)])


def _timed(job: Callable[[], Any]) -> tuple[float, Any]:
    start = time.process_time()
    result = job()
    return time.process_time() - start, result


def _compared(own: Callable[[Any], Any], other: Callable[[Any], Any], one: Any, cases: Any, gap: float) -> Comparison:
    """Time both, as the median over the cases. Nearly all their numbers must agree to ``gap``."""
    first, _ = _timed(partial(own, one))
    other(one)
    times = []
    for case in cases:
        (seconds, found), (other_seconds, expected) = _timed(partial(own, case)), _timed(partial(other, case))
        times.append((seconds, other_seconds))
        # galpy loses its accuracy on an orbit that starts near a turning point.
        if not (share := (abs(found - expected) < gap * (1 + abs(expected))).mean()) > 0.99:
            raise AssertionError(f"only {share:.1%} of the numbers agree")
    return Comparison(*numpy.median(times, axis=0).tolist(), first)


def actions_against_galpy(count: int = 10_000) -> Comparison:
    """Time actions and frequencies."""
    web = spheroidal_web()
    cases = (sample(count, seed) for seed in range(3))
    return _compared(lambda values: in_galpy_order(web, ours(web, values)), galpy, sample(1), cases, 1e-8)


def positions_against_galpy(count: int = 1000) -> Comparison:
    """Time the positions of many stars at a late time."""
    web = spheroidal_web()

    def positions(values: dict[str, Any]) -> Any:
        found = web.orbit(values, LATE)
        return numpy.array([found[name] for name in "xyz"])

    return _compared(positions, galpy_positions, sample(1), (sample(count, seed) for seed in range(3)), 1e-6)


def against_kerrgeopy(count: int = 10_000) -> Comparison:
    """Time t, r, theta and phi along one orbit. kerrgeopy is given Mino's time, and so has no equation to solve."""
    from kerrgeopy import StableOrbit

    web, orbit, a = catalog.kerr().separate().web(), StableOrbit(*KERR.values()), KERR["a"]
    start = dict(zip(("t", "r", "theta", "phi"), (float(f(0.0)) for f in orbit.trajectory())))
    start |= {"M": 1, "a": a, "p_t": -orbit.E, "p_r": 0, "p_theta": 0, "p_phi": orbit.L}
    # The proper time is the integral of r^2 + a^2 cos(theta)^2 over Mino's.
    mino, (nodes, weights) = numpy.linspace(0, 100, count), numpy.polynomial.legendre.leggauss(8)
    r, theta = (f((mino[:-1, None] + mino[1] * (nodes + 1) / 2).ravel()) for f in orbit.trajectory()[1:3])
    proper = numpy.append(0, ((r**2 + (a * numpy.cos(theta)) ** 2).reshape(-1, 8) @ weights).cumsum() * mino[1] / 2)

    def own(chosen: slice) -> Any:
        found = web.orbit(start, proper[chosen])
        return numpy.array([found[name] for name in ("t", "r", "theta", "phi")])

    def other(chosen: slice) -> Any:
        return numpy.array([f(mino[chosen]) for f in StableOrbit(*KERR.values()).trajectory()])

    return _compared(own, other, slice(1), [slice(None)] * 3, 1e-8)


def scaling(question: str, count: int = 1_000_000) -> Scaling:
    """Time the actions of many orbits, their positions, or many points of one orbit."""
    web = spheroidal_web()
    jobs = {
        "actions": lambda size: ours(web, sample(size)),
        "stars": lambda size: list(web.orbit(sample(size), LATE).values()),
        "times": lambda size: list(web.orbit(sample(1), numpy.linspace(0, LATE, size)).values()),
    }
    (_, _), (tenth, _), (seconds, found) = (_timed(partial(jobs[question], size)) for size in (1, count // 10, count))
    if not all(numpy.isfinite(numbers).all() for numbers in found):
        raise AssertionError("some bound orbits got no answer")
    return Scaling(seconds, tenth)


def run() -> None:
    """Print the figures, and check each against the other code's or against linear growth."""
    heading("What is the motion", "Work", "CPU time", "Memory")
    for job, name, other, factor in (
        (actions_against_galpy, "Actions and frequencies of 10,000 stars", "galpy's C code, order 20", 2.0),
        (positions_against_galpy, "Positions of 1,000 stars at t = 1000", "galpy's `dop853_c`", 0.1),
        (against_kerrgeopy, "10,000 points of an orbit of Kerr", "kerrgeopy", 1.0),
    ):
        figure = measure(job)
        show(name, figure._replace(seconds=figure.value.seconds), factor * figure.value.other_seconds)
        row(f"The same by {other}", f"{figure.value.other_seconds:.2f} s", "")
        row("Our first call, which compiles the formulas", f"{figure.value.first_call_seconds:.2f} s", "")
    for question, name in (
        ("actions", "Actions of {} stars"),
        ("stars", "Positions of {} stars"),
        ("times", "{} points of one orbit"),
    ):
        figure = measure(scaling, question)
        row(name.format("100,000"), f"{figure.value.seconds_for_a_tenth:.2f} s", "")
        show(
            name.format("1,000,000"),
            figure._replace(seconds=figure.value.seconds),
            15 * figure.value.seconds_for_a_tenth,
            1024,
        )


if __name__ == "__main__":
    run()
