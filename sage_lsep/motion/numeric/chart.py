"""From separation coordinates back to the user's, by Newton's method along a path. No formula for q(Q) is needed."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy

from ...field.terms import Term, from_sage
from ...runtime.control import checkpoint
from .arithmetic.linear import apply, least_squares, solve
from .arithmetic.programs import Program
from .arithmetic.wide import only, rough, stacked, widen
from .formulas import Formulas

CONVERGED = 1e-9  # the iteration is quadratic, so a step this small is the last
# A step is taken back unless its correction is this much smaller. So the path cannot leap to another branch.
# The second bound is for the paths that were lost with the first.
CONTRACTIONS = (0.35, 0.04)
LONGEST_STEP = 0.55  # in radians; the correction of a longer one is too large
MOST_STEPS = 600
Target = Callable[[Any, Any], Any]


def _length(vectors: Any) -> Any:
    return abs(vectors).max(axis=0, initial=0)


class _Walk(NamedTuple):
    """The state of the paths that are not finished."""

    index: Any
    kept: Any  # the last point that was accepted
    kept_share: Any
    stride: Any
    last: Any  # the length of the step that is on trial
    is_back: Any
    goal: Any
    longest: Any
    scale: Any
    sizes: Any


class Chart:
    """The rows of a target are the ``coordinates`` and then the ``sides``, which tell apart what these do not.

    ``jumps`` gives, for each coordinate that is an angle, a step by which its formula may jump.
    """

    def __init__(
        self, web: Formulas, coordinates: Sequence[Term], jumps: Mapping[int, Term], sides: Sequence[Any] = ()
    ) -> None:
        self.names = list(map(str, web.old_coordinates))
        self.own = {i: self.names.index(f.data) for i, f in enumerate(coordinates) if f.data in self.names}
        self._free = [k for k in range(len(self.names)) if k not in self.own.values()]
        functions = [*coordinates, *sides]
        self._rows = [i for i in range(len(functions)) if i not in self.own]
        self._jumps = {self._rows.index(i): Program([jump]) for i, jump in jumps.items()}
        self._height = len(self._rows) + len(web.constraints)
        self._program = Program([*(functions[i] for i in self._rows), *web.constraints], [[x] for x in self.names])

    def _linearised(self, parameters: Mapping[str, Any], q: Any, sizes: Any) -> tuple[Any, Any, Any]:
        """The values of the rows, their slopes, and weights that give each row the same rounding."""
        found = stacked(self._program({**parameters, **dict(zip(self.names, q))}), q.shape[1])
        slopes = found[self._height :].reshape(len(q), self._height, -1).transpose(1, 0, 2)
        noise = abs(slopes[:, self._free]).max(axis=1) * (_length(q[self._free]) + 1e-100)
        noise[: len(self._rows)] += sizes[self._rows]
        return found[: self._height], slopes, 1 / (noise + 1e-150)

    def _padded(self, target: Any) -> Any:
        return numpy.vstack([target[self._rows], numpy.zeros((self._height - len(self._rows), target.shape[1]))])

    def _step(
        self, parameters: Mapping[str, Any], q: Any, linear: tuple[Any, Any, Any], target: Any
    ) -> tuple[Any, Any]:
        """Newton's step, and how far the rows are from their target."""
        (values, slopes, weights), step = linear, numpy.zeros_like(q)
        miss = self._padded(target) - values
        for row, program in self._jumps.items():
            (jump,) = program(parameters)
            miss[row] -= jump * numpy.rint(miss[row] / jump)
        for i, k in self.own.items():
            step[k] = target[i] - q[k]
            miss -= slopes[:, k] * step[k]
        step[self._free] = least_squares(slopes[:, self._free] * weights[:, None], miss * weights)
        return step, _length(miss * weights)

    def follow(self, parameters: Mapping[str, Any], start: Any, target: Target, travel: Any, sizes: Any) -> Any:
        """Return the old coordinates at the end of a path from ``start``, or NaN where it was lost.

        ``target(share, chosen)`` gives the rows along it. ``travel`` is the most radians that an angle covers, and
        ``sizes`` are the least magnitudes against which the rows round.
        """
        left, result = numpy.arange(start.shape[1]), numpy.full(start.shape, numpy.nan)
        if not self._free:
            result[list(self.own.values())] = target(numpy.ones(len(left)), left)[list(self.own)]
            return result
        for contraction in CONTRACTIONS:
            if len(left):
                zero, longest = 0.0 * left, LONGEST_STEP / numpy.fmax(travel[left], LONGEST_STEP)
                fixed = longest, _length(start[self._free][:, left]), sizes[:, left]
                walk = _Walk(
                    left, start[:, left], zero, longest, numpy.inf + zero, zero > 0, target(zero, left), *fixed
                )
                self._walk(only(parameters, left), walk, target, contraction, result)
                left = left[numpy.isnan(result[0, left])]
        return result

    def _walk(
        self, parameters: Mapping[str, Any], walk: _Walk, target: Target, contraction: float, result: Any
    ) -> None:
        q, share = walk.kept, walk.kept_share
        for _ in range(MOST_STEPS):
            checkpoint()
            linear = self._linearised(parameters, q, walk.sizes)
            correction, miss = self._step(parameters, q, linear, walk.goal)
            error = _length(correction[self._free])
            floor = CONVERGED * numpy.fmax(_length(q[self._free]), walk.scale / 1e3)
            is_done = (share == 1) & (error <= floor)
            result[:, walk.index[is_done]] = numpy.where(miss < 1e-6, q + correction, numpy.nan)[:, is_done]
            is_good = error <= numpy.maximum(contraction * walk.last, floor)
            change = numpy.where(is_good, numpy.fmin(0.8 * contraction * walk.last / error, 4), 0.25)
            stride = numpy.where(numpy.isinf(walk.last), walk.stride, numpy.fmin(walk.stride * change, walk.longest))
            kept, kept_share = numpy.where(is_good, q, walk.kept), numpy.where(is_good, share, walk.kept_share)
            # After a step back, the point is first drawn nearer to the path, or its own error might fail every step.
            before, goal, step = share, walk.goal, correction
            share = numpy.where(is_good & ~walk.is_back, numpy.minimum(share + stride, 1), kept_share)
            if (share != before).any():
                goal = target(share, walk.index)
                step = self._step(parameters, q, linear, goal)[0]
            step = step * numpy.where(walk.is_back, 0.7, 1)
            q, last = (
                numpy.where(is_good, q + step, kept),
                numpy.where(is_good & ~walk.is_back, _length(step[self._free]), numpy.inf),
            )
            walk = _Walk(walk.index, kept, kept_share, stride, last, ~is_good, goal, *walk[-3:])
            keep = numpy.flatnonzero(
                ~is_done & (stride > 1e-30 + 1e-14 * kept_share) & numpy.isfinite(goal).all(axis=0)
            )
            if not len(keep):
                break
            if len(keep) < len(share):
                walk, parameters = _Walk(*(part[..., keep] for part in walk)), only(parameters, keep)
                q, share = q[:, keep], share[keep]

    def velocities(self, parameters: Mapping[str, Any], q: Any, rates: Any, sizes: Any) -> Any:
        """Return dq/dt, given the rates of the rows."""
        found, own = numpy.zeros_like(q), list(self.own.values())
        found[own] = rates[list(self.own)]
        if self._free:
            _, slopes, weights = self._linearised(parameters, q, sizes)
            right = self._padded(rates) - apply(slopes[:, own], found[own])
            found[self._free] = least_squares(slopes[:, self._free] * weights[:, None], right * weights)
        return found


class Momenta:
    """The linear relation between the old momenta and the velocities, and the constraints on both."""

    def __init__(self, web: Formulas) -> None:
        self._q, self._p = (list(map(str, symbols)) for symbols in (web.old_coordinates, web.old_momenta))
        hamiltonian = web.hamiltonian if web.free_hamiltonian is None else web.free_hamiltonian
        velocity = [from_sage(hamiltonian.diff(p)) for p in web.old_momenta]
        self._velocity = Program(velocity, [[p] for p in self._p])
        normals = [[f.diff(x) for x in web.old_coordinates] for f in web.constraints]
        rates = [sum(n * hamiltonian.diff(p) for n, p in zip(row, web.old_momenta)) for row in normals]
        self._constraints = [
            (Program(f, [[x] for x in names]), names) for f, names in ((web.constraints, self._q), (rates, self._p))
        ]
        self._count = len(web.constraints)

    def __call__(self, parameters: Mapping[str, Any], q: Any, velocities: Any) -> Any:
        """Return the momenta that give these velocities."""
        at = {**parameters, **dict(zip(self._q, q)), **dict.fromkeys(self._p, numpy.float64(0))}
        found = stacked(self._velocity(at), q.shape[1])
        return solve(found[len(q) :].reshape(len(q), len(q), -1), velocities - found[: len(q)])

    def projected(self, values: Mapping[str, Any], is_wide: bool, count: int, steps: int) -> tuple[dict[str, Any], Any]:
        """Return a point nearby that keeps the constraints, and by what share of its size it was moved."""
        values, moved = dict(values), numpy.zeros(count)
        for program, names in self._constraints if self._count else ():
            before = stacked((values[name] for name in names), count)
            for _ in range(steps):
                found = stacked(program(values, is_wide), count)
                slopes = found[self._count :].reshape(len(names), self._count, count)
                step = apply(slopes, solve(numpy.einsum("kic,kjc->ijc", slopes, slopes), found[: self._count]))
                values |= {name: (widen(values[name]) if is_wide else values[name]) - x for name, x in zip(names, step)}
            change = stacked((rough(values[name]) for name in names), count) - before
            moved = numpy.maximum(moved, _length(change) / (_length(before) + 1e-300))
        return values, moved
