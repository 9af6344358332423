"""The place of an orbit in the user's coordinates, on the right side of each mirror of the web."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy

from ....field.evaluation.arrays import compute
from ....runtime.errors import UndecidedError
from ..arithmetic.wide import only, rough, stacked
from ..paths import Path
from ..torus import Batch, Mirror, Torus


class Way:
    """A path in the user's coordinates from each orbit's start, which crosses the mirrors that the orbit has crossed.

    ``phases`` gives the phase of each moving coordinate at the start, and its rate.
    """

    def __init__(self, torus: Torus, family: Batch, paths: Mapping[int, Path], phases: Mapping[int, Any]) -> None:
        self.torus, self.family, self.paths, self.phases = torus, family, paths, phases
        self.parameters, self.count = torus.given(family.values), family.rate.shape[1]
        is_own = all(term.data in torus.old_names for term in torus.coordinates) and not torus.web.constraints
        mirrors = [] if is_own else list(torus.mirrors(family).values())
        if any(m.root is None and set(m.side.names) & set(torus.old_names) for m in mirrors):
            raise UndecidedError("the orbit crosses a mirror of the web, and no formula tells how far beyond it lies")
        self.mirrors = [mirror for mirror in mirrors if mirror.root is not None]
        self.chart = torus.chart(self.mirrors)
        self.folded = {i for mirror in self.mirrors for i, k in mirror.walls if i in paths and any(family.crossed(i))}
        self.sizes = numpy.zeros((torus.size + len(self.mirrors), self.count))
        # The roots of one polynomial round as the largest of them does.
        if related := [i for i in torus.moving if (family.walls[i].order == 1).any()]:
            self.sizes[related] = abs(stacked((family.start[i] for i in related), self.count)).max(axis=0)

    def root(self, mirror: Mirror, x: Any, v: Mapping[int, Any], owner: Any, rates: Any = None) -> tuple[Any, Any]:
        """Return the root of the product of the distances to the walls. With ``rates`` of Q and v, its rate."""
        value, rate = numpy.ones(len(owner)), 0.0
        for i, k in mirror.walls:
            ends = self.family.ranges[i].walls[:, 0].tolist()
            if i in v and k in ends:
                factor, slope = self.paths[i].root(v[i], owner, ends.index(k))
                slope = slope * rates[1][i] if rates else 0.0
            else:
                gap = rough(-self.family.walls[i].only(owner).position[k] + x[i])
                factor = abs(gap) ** 0.5
                slope = factor / (2 * gap) * rates[0][i] if rates else 0.0
            value, rate = value * factor, rate * factor + value * slope
        return value, rate

    @cached_property
    def signs(self) -> list[Any]:
        """The sign that makes each root agree with the side of the start. On the mirror, their rates decide."""
        signs, everyone = [], numpy.arange(self.count)
        phase, rates = ({i: self.phases[i][k] for i in self.folded} for k in (0, 1))
        moment = 1e-5 / numpy.max([0 * everyone, *map(abs, rates.values())], axis=0)
        for mirror in self.mirrors:
            side, side_rate = stacked(mirror.side(self.family.values), self.count)
            root, rate = self.root(mirror, self.family.start, phase, everyone, (self.family.rate, rates))
            signs.append(numpy.sign(side * root + numpy.nan_to_num(side_rate * rate * moment**2)))
        return signs

    def to(self, start: Any, change: Any, speeds: Any, phases: Mapping[int, Any], owner: Any) -> tuple[Any, Any]:
        """Return the old coordinates and their velocities, after the new ones have changed and reached these phases."""
        first, last, rates = {i: self.phases[i][0][owner] for i in self.folded}, {}, {}
        travel = numpy.zeros(len(owner))
        for i in self.folded:
            last[i], rates[i] = self._nearest(i, first[i], *phases[i])
            travel = numpy.fmax(travel, abs(last[i] - first[i]))
        parameters = only(self.parameters, owner)
        for i, jump in self.torus.windings.jumps.items():
            travel = numpy.fmax(travel, 2 * numpy.pi * abs(change[i] / compute(jump, parameters)))
        signs = [sign[owner] for sign in self.signs]

        def target(share: Any, chosen: Any) -> Any:
            x, v = start[:, chosen] + change[:, chosen] * share, {}
            for i in self.folded:
                v[i] = first[i][chosen] + (last[i] - first[i])[chosen] * share
                x[i] = rough(self.paths[i].position(v[i], owner[chosen])[0])
            roots = [sign[chosen] * self.root(m, x, v, owner[chosen])[0] for m, sign in zip(self.mirrors, signs)]
            return numpy.vstack([x, *roots])

        anchor = stacked((self.family.values[name] for name in self.torus.old_names), self.count)[:, owner]
        q = self.chart.follow(parameters, anchor, target, travel, self.sizes[:, owner])
        ends = [self.root(mirror, start + change, last, owner, (speeds, rates))[1] for mirror in self.mirrors]
        speeds = numpy.vstack([speeds, *(sign * rate for sign, rate in zip(signs, ends))])
        return q, self.chart.velocities(parameters, q, speeds, self.sizes[:, owner])

    def _nearest(self, i: int, first: Any, v: Any, rate: Any) -> tuple[Any, Any]:
        """The phase nearest to ``first`` that gives the same place as ``v``, and its rate."""
        if not self.paths[i].is_bound:
            return v, rate
        sense = numpy.ones(len(v))
        for end, bit in enumerate(self.family.crossed(i)):
            if not bit:  # at a turning point the way out and the way back cover the same places
                is_beyond = numpy.sin(numpy.pi / 2 * (v - end)) * numpy.sin(numpy.pi / 2 * (first - end)) < 0
                v, sense = numpy.where(is_beyond, 2 * end - v, v), numpy.where(is_beyond, -sense, sense)
        return v - 4 * numpy.rint((v - first) / 4), rate * sense
