"""The point with given actions and angles.

Newton's method moves the constants from those of a nearby orbit until its actions are the wanted ones. It keeps to that
orbit's family, since a box and a loop, or a swing and a rotation, can have the same actions.
"""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy

from ....field.evaluation.arrays import compute
from ....runtime.control import checkpoint
from ..actions import actions, basis_of, cycle_table
from ..arithmetic.linear import solve
from ..arithmetic.wide import filled, only, rough, stacked, where
from ..paths import branch, centre
from ..precision import directions
from ..ranges.ends import find_range
from ..status import TURN, Mode, Orbits, Status
from ..torus import Batch, Torus
from .flight import Flight
from .way import Way

CONVERGED = 1e-9  # the iteration is quadratic, so a step from this near is the last
MOST_STEPS = 80
SHORTEST_STEP = 2.0**-10
SHRINKING = 30  # the most by which an action falls in one step, lest its range vanish
# The share by which an orbit is moved off the mirrors and out of its wells' bottoms, and whether the numbers are wide.
NUDGES = ((1e-9, False), (1e-9, True), (1e-4, True))
VANISHING = 1e-17  # an action below this share of the largest is reached by extrapolation
ROOT_STEP = 2.0**-14  # in the root of such an action; the error goes as the cube
SAMPLES, KEPT_SAMPLES, TRIES = 4000, 200, 3  # random orbits, those kept of a family, and the nearest that are tried


def _with_constants(
    torus: Torus, family: Batch, constants: list[Any], start: list[Any], wanted: Any
) -> tuple[Batch, Any]:
    """The batch with other constants, and whether each orbit is still of its family. It starts mid-range."""
    names, count, is_wide = torus.axes[0].constants, wanted.shape[1], family.orbits.is_wide
    orbits = Orbits({**family.orbits.values, **dict(zip(names, constants))}, {}, is_wide)
    start, ranges, offset, is_kept = list(start), {}, numpy.zeros(wanted.shape), numpy.ones(count, bool)
    for i, axis in enumerate(torus.axes):
        if i in family.ranges:
            for _ in range(4):  # the well may have moved from under the start
                value, slope, bend = stacked(axis.jet({**orbits.values, axis.name: start[i]}, is_wide), count)
                if not (is_outside := (value <= 0) & (bend < 0)).any():
                    break
                start[i] = start[i] - numpy.where(is_outside, slope / bend, 0)
            found = ranges[i] = find_range(axis, orbits, family.walls[i], start[i], is_kept, True)
            is_kept &= (found.status == Status.BOUND) & (found.mode == family.mode(i))
            is_kept &= (found.walls == family.ranges[i].walls).all(axis=0)
            start[i] = where(is_kept, found.ends[0] + (found.ends[1] - found.ends[0]) * 0.45, start[i])
        mean = centre(axis, orbits, start[i])[0] if family.mode(i) is None else 0
        sense = (
            family.offset[i]
            if family.mode(i) == Mode.LIBRATES or (axis.has_centre and i in ranges)
            else wanted[i] - mean
        )
        offset[i] = numpy.copysign(branch(axis, orbits, start[i])[0], sense)
    return family._replace(orbits=orbits, start=start, ranges=ranges, offset=offset), is_kept & numpy.isfinite(
        offset
    ).all(axis=0)


def _step(torus: Torus, family: Batch, table: Any, wanted: Any) -> tuple[Any, Any]:
    """Newton's step for the constants, and the actions that it aims at."""
    now, size = table[:, 0], numpy.fmax(abs(wanted).max(axis=0), abs(table[:, 0]).max(axis=0))
    goal, right = wanted.copy(), wanted - now
    for i, axis in enumerate(torus.axes):
        if family.mode(i) == Mode.LIBRATES:
            # While the other actions have far to go the well moves, and the range must stay wide enough to follow.
            room = size * numpy.fmin(
                (numpy.delete(abs(wanted - now), i, 0).max(axis=0, initial=0) / size) ** 2 / 4, 0.02
            )
            goal[i] = numpy.maximum(wanted[i], numpy.maximum(now[i] / SHRINKING, room))
            right[i] = goal[i] - now[i]
        elif family.mode(i) is None and not axis.is_linear:  # its equation is linear in P^2
            offset = family.offset[i]
            aim = numpy.copysign(numpy.maximum(abs(right[i] + offset), abs(offset) / SHRINKING), offset)
            goal[i], right[i] = now[i] + aim - offset, (aim * aim - offset * offset) / 2
    return solve(table[:, 1:], right), goal


def _settled(torus: Torus, family: Batch, wanted: Any) -> tuple[Batch, Any]:
    """The orbits of the family whose cycles have the ``wanted`` actions, and whether each was found."""
    count, librates = wanted.shape[1], numpy.array([[family.mode(i) == Mode.LIBRATES] for i in range(torus.size)])
    constants = [filled(family.orbits.values[name], count) for name in torus.axes[0].constants]
    start, step, goal = [filled(x, count) for x in family.start], numpy.zeros(wanted.shape), wanted.copy()
    share, error, is_found = numpy.ones(count), numpy.full(count, numpy.inf), numpy.zeros(count, bool)
    tolerance = CONVERGED * numpy.where(librates, wanted, abs(wanted) + 1e-4 * abs(wanted).max(axis=0))
    left = numpy.flatnonzero(~(librates & (wanted <= 0)).any(axis=0))
    for _ in range(MOST_STEPS):
        if not len(left := left[~is_found[left] & (share[left] >= SHORTEST_STEP)]):
            break
        checkpoint()
        trial = [h[left] + share[left] * change[left] for h, change in zip(constants, step)]
        moved, is_kept = _with_constants(torus, family.only(left), trial, [x[left] for x in start], wanted[:, left])
        share[left] /= 4
        if len(kept := numpy.flatnonzero(is_kept)):
            moved, chosen = moved.only(kept), left[kept]
            table = cycle_table(torus, moved)[0]
            is_better = abs(table[:, 0] - goal[:, chosen]).sum(axis=0) + 0 * table.sum(axis=(0, 1)) < error[chosen]
            is_near = (abs(table[:, 0] - wanted[:, chosen]) <= tolerance[:, chosen]).all(axis=0)
            ahead, aim = _step(torus, moved, table, wanted[:, chosen])
            taken, chosen = numpy.flatnonzero(is_better | is_near), chosen[is_better | is_near]
            for h, x, new_h, new_x in zip(constants, start, trial, moved.start):
                h[chosen], x[chosen] = new_h[kept[taken]], new_x[taken]
            step[:, chosen], goal[:, chosen], is_found[chosen] = ahead[:, taken], aim[:, taken], is_near[taken]
            error[chosen], share[chosen] = abs(table[:, 0] - aim).sum(axis=0)[taken], numpy.fmin(12 * share[chosen], 1)
    if not is_found.any():
        return family, is_found
    moved, is_kept = _with_constants(torus, family, [h + d for h, d in zip(constants, step)], start, wanted)
    return moved, is_found & is_kept


def _placed(torus: Torus, seed: Batch, family: Batch) -> Batch:
    """The family with the old coordinates of its starts, on the same side of each mirror as the seed."""
    count, way = family.rate.shape[1], Way(torus, family, {}, {})
    first, last = (stacked(batch.start, count) for batch in (seed, family))
    signs = [numpy.sign(filled(mirror.side(seed.values)[0], count)) for mirror in way.mirrors]
    travel = [TURN * abs((last - first)[i] / compute(jump, way.parameters)) for i, jump in torus.windings.jumps.items()]

    def target(share: Any, chosen: Any) -> Any:
        x = [b[chosen] + rough(a - b)[chosen] * (1 - share) for a, b in zip(seed.start, family.start)]
        roots = [sign[chosen] * way.root(mirror, x, {}, chosen)[0] for mirror, sign in zip(way.mirrors, signs)]
        return stacked([*x, *roots], len(chosen))

    anchor = stacked((seed.values[name] for name in torus.old_names), count)
    q = way.chart.follow(way.parameters, anchor, target, numpy.max([0 * first[0], *travel], axis=0), way.sizes)
    return family._replace(values={**seed.values, **dict(zip(torus.old_names, q))}, rate=0 * family.rate)


def _from_seeds(torus: Torus, values: Mapping[str, Any], wanted: Any, angles: Any, nudge: float, is_wide: bool) -> Any:
    """The points on the tori of the same families as the orbits through ``values``, or NaN."""
    count = wanted.shape[1]
    shifts, result = directions(torus, values, count), numpy.full((2, len(torus.old_names), count), numpy.nan)
    batch = torus.locate({**values, **{x: values[x] + nudge * shifts[x] for x in shifts}}, is_wide, count)
    is_moving = numpy.all(
        [batch.rate[0] * 0 == 0, *(found.mode != Mode.RESTS for found in batch.ranges.values())], axis=0
    )
    for chosen, seed in batch.families((batch.verdict()[0] == Status.BOUND) & is_moving):
        torus.check_cycles(seed)
        basis = basis_of(torus, seed)
        own = (numpy.linalg.inv(basis.matrix) @ wanted[:, chosen] - basis.flux) / basis.stretch
        family, is_found = _settled(torus, seed, own)
        if len(kept := numpy.flatnonzero(is_found)):
            flight = Flight(torus, _placed(torus, seed.only(kept), family.only(kept)))
            gaps = angles[:, chosen[kept]] - flight.angles()
            gaps[torus.moving] = (gaps[torus.moving] + TURN / 2) % TURN - TURN / 2
            result[..., chosen[kept]] = flight.advanced(basis.matrix.T @ gaps / flight.radians(), flight.everyone)
    return result + 0 * result.sum(axis=(0, 1))


def _is_lacking(points: Any) -> Any:
    return numpy.flatnonzero(numpy.isnan(points[0, 0]))


def near_orbits(torus: Torus, values: Mapping[str, Any], wanted: Any, angles: Any, nudges: Any = NUDGES) -> Any:
    """Return the old coordinates and momenta on the tori of the same families as the orbits through ``values``."""
    result, size = numpy.full((2, len(torus.old_names), wanted.shape[1]), numpy.nan), abs(wanted).max(axis=0)
    is_tiny = abs(wanted) <= VANISHING * size
    for nudge, is_wide in nudges:
        if len(left := numpy.flatnonzero(numpy.isnan(result[0, 0]) & ~is_tiny.any(axis=0))):
            result[..., left] = _from_seeds(torus, only(values, left), wanted[:, left], angles[:, left], nudge, is_wide)
    if len(left := numpy.flatnonzero(is_tiny.any(axis=0))) and nudges[-1][1]:
        copies, roots = numpy.tile(left, 4), numpy.repeat([1, 2, 3, 4], len(left)) * ROOT_STEP
        moved = (abs(wanted[:, copies]) ** 0.5 + roots * numpy.where(size > 0, size, 1)[copies] ** 0.5) ** 2
        moved = numpy.where(is_tiny[:, copies], moved, wanted[:, copies])
        a, b, c, d = numpy.split(
            near_orbits(torus, only(values, copies), moved, angles[:, copies], nudges[1:] or nudges), 4, -1
        )
        is_smooth = (abs(a - d - 3 * (b - c)) <= 1e-9 * ((abs(a) + 1e4 * abs(a - d)).max(axis=(0, 1)))).all(axis=(0, 1))
        result[..., left] = numpy.where(is_smooth, 3 * (a - b) + c, numpy.nan)
    return result


def _samples(torus: Torus, parameters: Mapping[str, Any], wanted: Any) -> Iterator[tuple[dict[str, Any], Any, Any]]:
    """Yield random orbits of each family, with their actions and a penalty for an unusual place, such as r < 0."""
    random, n = numpy.random.default_rng(0), len(torus.old_names)
    lengths = random.choice([1.0, *(abs(v) for v in parameters.values() if v)], SAMPLES)
    lengths = numpy.where(random.random(SAMPLES) < 0.5, 1, lengths) * 10 ** random.normal(0.2, 0.8, SAMPLES)
    is_angle = [
        [any(f.data == x and a.lengths.may_be_periodic for f, a in zip(torus.coordinates, torus.axes))]
        for x in torus.old_names
    ]
    q = numpy.where(
        is_angle, random.uniform(-1, 1, (n, SAMPLES)) * TURN / 2, random.normal(size=(n, SAMPLES)) * lengths
    )
    q = numpy.where(random.random(SAMPLES) < 0.6, abs(q), q)
    sizes = numpy.where(random.random(SAMPLES) < 0.5, 1, (abs(wanted).max() or 1) / lengths)
    p = (
        random.normal(size=(n, SAMPLES))
        * sizes
        * 10 ** random.normal(-0.3, 0.6, SAMPLES)
        * 10 ** random.normal(0, 0.5, q.shape)
    )
    own = {torus.old_names.index(f.data): i for i, f in enumerate(torus.coordinates) if f.data in torus.old_names}
    for k, i in own.items():
        if i not in torus.moving:
            p[k] = wanted[i, random.integers(wanted.shape[1], size=SAMPLES)] + 1e-3 * p[k]
    values = torus.momenta.projected({**parameters, **dict(zip(torus.phase_names, [*q, *p]))}, False, SAMPLES, 30)[0]
    is_inside = torus.is_off(values, SAMPLES) == 0
    for term in torus.web.domain:
        is_inside &= compute(term, values) > 0 if set(term.symbols()) <= values.keys() else True
    values, count = only(values, numpy.flatnonzero(is_inside)), int(is_inside.sum())
    if count:
        batch = torus.locate(values, False, count, with_proof=False)
        for chosen, _ in batch.families(batch.verdict()[0] == Status.BOUND):
            seeds = only(values, chosen[: 5 * KEPT_SAMPLES])
            found = actions(torus, seeds, False, len(chosen[: 5 * KEPT_SAMPLES]))
            penalty = sum((seeds[torus.old_names[k]] < 0) * 100.0 for k, i in own.items() if i in torus.moving)
            kept = numpy.flatnonzero(found.status == Status.BOUND)[:KEPT_SAMPLES]
            if len(kept):
                yield only(seeds, kept), found.numbers[0][:, kept], filled(penalty, len(found.status))[kept]


def in_any_family(torus: Torus, parameters: Mapping[str, Any], wanted: Any, angles: Any) -> tuple[Any, Any]:
    """Return the points with the most energy among those that a search finds, and whether it found others."""
    count, first = wanted.shape[1], only(parameters, 0)
    families = list(_samples(torus, first, wanted))
    result, energy = numpy.full((2, len(torus.old_names), count), numpy.nan), numpy.full(count, -numpy.inf)
    found, size = numpy.zeros(count, int), abs(wanted).max(axis=0) / 10 + 1e-300
    for nudges in (NUDGES[:1], NUDGES[1:2]):
        lacking = _is_lacking(result)
        for seeds, known, penalty in families if len(lacking) else ():
            scaled = (numpy.arcsinh(a / size[lacking, None]) for a in (wanted[:, lacking, None], known[:, None]))
            order = numpy.argsort(abs(next(scaled) - next(scaled)).sum(axis=0) + penalty, axis=1)
            points = numpy.full((*result.shape[:2], len(lacking)), numpy.nan)
            for nearest in order.T[: 1 if nudges[0][1] else TRIES]:
                if len(left := _is_lacking(points)):
                    own, chosen = only(seeds, nearest[left]), lacking[left]
                    points[..., left] = near_orbits(
                        torus, own | only(parameters, chosen), wanted[:, chosen], angles[:, chosen], nudges
                    )
            level = filled(
                torus.energy(
                    only(parameters, lacking) | dict(zip(torus.phase_names, points.reshape(-1, len(lacking))))
                ),
                len(lacking),
            )
            found[lacking] += numpy.isfinite(level)
            is_higher = level > energy[lacking]
            result[..., lacking[is_higher]], energy[lacking[is_higher]] = points[..., is_higher], level[is_higher]
    return result, found > 1
