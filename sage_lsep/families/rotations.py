"""A family that a rotation maps to itself is searched on a slice, which has one parameter fewer.

The rotation moves the parameters along closed orbits, c' = A c. By Rolle's theorem a parameter that is the derivative
of a linear function of them vanishes somewhere on each orbit. So every member is a turned one of that slice.
"""

import itertools
from collections.abc import Sequence
from typing import Any

from ..field.linear import constant_rows, flatten, identity, scale
from ..geometry.space import System
from ..runtime.sage import QQ, PolynomialRing, matrix
from .ideals import Prime, as_prime


def rotation(system: System, names: Sequence[str]) -> tuple[Any, int] | None:
    """Return the matrix A of a rotation in a plane of Cartesian coordinates, and the parameter of the slice."""
    space, field = system.space, system.space.field
    if (
        system.drift
        or not space.is_cartesian
        or space.cometric != scale(space.cometric[0][0], identity(field, space.dimension))
    ):
        return None
    parameters, potential = list(map(field.symbol, names)), field.sum(system.potential)
    parts, size = [potential.diff(c) for c in parameters], len(names)
    rest = potential - field.dot(parts, parameters)
    if any(f.depends_on(field.support(parameters)) for f in (*parts, *flatten(space.cometric))):
        return None
    for x, y in itertools.combinations(space.coordinates, 2):
        turned = [x * f.diff(y) - y * f.diff(x) for f in (*parts, rest)]
        rows = list(constant_rows(field, [{k: f for k, f in enumerate([*parts, *turned[:-1]]) if f}]))
        if turned[-1] or not all(entry.is_rational() for row in rows for entry in row.values()):
            continue
        table = matrix(QQ, [[row[k].rational() if k in row else 0 for k in range(2 * size)] for row in rows])
        if table.rank() == table[:, :size].rank() == size:
            generator = table[:, :size].solve_right(table[:, size:])
            axes = [k for k, axis in enumerate((QQ**size).basis()) if axis in generator.row_space()]
            if axes and all(f.is_rational_function() for f in parts):  # so the frequencies are whole
                return generator, axes[0]
    return None


def swept(prime: Prime, generator: Any) -> Prime:
    """Return the component that the rotation sweeps out of one. This uses Singular, through ``runtime.worker``."""
    size, count = generator.nrows(), prime.ring.ngens()
    ring = PolynomialRing(QQ, count + 2, "c")
    *variables, cosine, sine = ring.gens()
    square, one = generator**2, generator**0
    frequencies = [(-k).sqrt() for k in square.charpoly().roots(multiplicities=False)]
    turn = matrix(ring, size, size)
    for k in frequencies:  # exp(t A) is cos(k t) + A sin(k t)/k on each eigenspace of A^2
        projector, real, imaginary = one, ring.one(), ring.zero()
        for other in set(frequencies) - {k}:
            projector *= (square + other**2) / (other**2 - k**2)
        for _ in range(int(k)):
            real, imaginary = real * cosine - imaginary * sine, real * sine + imaginary * cosine
        turn += projector * real + projector * generator * imaginary / (k or 1)
    images = [*(turn * matrix(ring, size, 1, variables[:size])).list(), *variables[size:]]
    orbit = ring.ideal([cosine**2 + sine**2 - 1, *(g(*images) for g in prime.basis)])
    equations = orbit.elimination_ideal([cosine, sine]).gens()
    return as_prime(prime.ring.ideal([g(*prime.ring.gens(), 0, 0) for g in equations]))
