"""The angle through which an orbit is deflected, from infinity to infinity.

The angle swept is -2 d/dL of the integral of P dr from the closest approach outwards (Landau and Lifshitz,
"Mechanics", section 18). Here L is the momentum of the azimuth or, with spherical symmetry, the whole angular momentum.
"""

from collections.abc import Mapping
from typing import Any

import numpy

from ..actions import basis_of, settled, steady_row
from ..arithmetic.linear import solve
from ..arithmetic.wide import rough, stacked
from ..paths import Path, Table
from ..status import Mode, Outcome, Status
from ..torus import Batch, Torus

EXTENT = 64  # powers of e in the radius; the angle beyond is below 1e-13 even for a parabola
CONVERGED = 1e-11
AGREEMENT = 1e-9


def _has_spherical_equation(torus: Torus, family: Batch, polar: int, azimuthal: Any, square: Any) -> Any:
    """Whether ``P^2 + P_phi^2/sin^2`` is the same ``square`` at several polar angles."""
    x = numpy.array([[0.4], [1.1], [1.9], [2.6]]) + 0 * square
    found = torus.axes[polar].gradient(family.orbits.values, x, False)[0]
    return (abs(found + (azimuthal / numpy.sin(x)) ** 2 - square) <= AGREEMENT * square).all(axis=0)


def _swept(torus: Torus, family: Batch, radial: int) -> tuple[Any, Any]:
    """The angle swept by each orbit, and whether that has a meaning."""
    count, others = family.rate.shape[1], [i for i in range(torus.size) if i != radial]
    path, everyone = Path(family.ranges[radial], family.start[radial], family.orbits.is_wide), numpy.arange(count)
    table = Table(torus.axes[radial], family.orbits, family.walls[radial], family.ranges[radial], path, 1.0, EXTENT)
    far = table.limits[1] * (1 - 1e-15)
    (outward, slope), (inward, back) = table(far, everyone), table(-far, everyone)
    integrals, converges = (outward - inward)[2:], (abs(slope + back) <= CONVERGED * abs(outward - inward))[2:]
    rows = {i: steady_row(torus, family, i) for i in others if family.mode(i) is None}
    gradients = [
        rows[i][0][2:]
        if i in rows
        else stacked(torus.axes[i].gradient(family.orbits.values, family.start[i], False), count)[2:] / 2
        for i in others
    ]

    def response(changes: Mapping[int, Any]) -> Any:
        """The change of the radial integral at a fixed energy, for these changes of each P, or of each P^2/2."""
        weights = solve(numpy.array(gradients), stacked((changes.get(i, 0) for i in others), count))
        is_used = abs(weights) > 1e-12 * abs(weights).max(axis=0)
        return numpy.where(is_used, numpy.where(converges, weights * integrals, numpy.nan), 0).sum(axis=0)

    if not (far > EXTENT / 2).any():
        return numpy.nan, True
    # An angle is the ignorable coordinate that tends to a limit. Time and height do not.
    azimuths = [i for i in rows if numpy.isfinite(response({i: 1})).any()]
    polar = [i for i in others if family.mode(i) not in (None, Mode.RESTS)]
    if len(azimuths) != 1 or len(polar) > 1:
        return numpy.nan, False
    (row, factor), azimuth = rows[azimuths[0]], azimuths[0]
    if not polar:
        return abs(response({azimuth: factor})) / basis_of(torus, family).stretch[azimuth], True
    momentum, rising, sine = row[0], family.offset[polar[0]], numpy.sin(rough(family.start[polar[0]]))
    square = rising**2 + (momentum / sine) ** 2
    swept = response({azimuth: factor * momentum, polar[0]: rising**2}) / numpy.sqrt(square)
    tilt = response({azimuth: factor, polar[0]: -momentum / sine**2})
    is_planar = ~(abs(tilt) > AGREEMENT * abs(swept)) & _has_spherical_equation(
        torus, family, polar[0], momentum, square
    )
    return abs(swept), is_planar


def deflection(torus: Torus, values: Mapping[str, Any], is_wide: bool, count: int) -> Outcome:
    """Return the angle swept, less pi."""
    batch, numbers = torus.locate(values, is_wide, count), numpy.full((1, 1, count), numpy.nan)
    status, culprit = batch.verdict(Status.ESCAPES)
    for chosen, family in batch.families(status == Status.BOUND):
        escaping = [i for i in torus.moving if family.status[i, 0] == Status.ESCAPES]
        if len(escaping) == 1 and family.mode(escaping[0]) == Mode.TURNS and torus.size > 1:
            swept, is_planar = _swept(torus, family, escaping[0])
            numbers[0, 0, chosen], status[chosen] = (
                swept - numpy.pi,
                numpy.where(is_planar, Status.BOUND, Status.NOT_PLANAR),
            )
        else:
            status[chosen] = Status.NOT_PLANAR if escaping else Status.NO_SCATTERING
    return settled(numbers, status, culprit)
