"""Many orbits at once, each with its own step, and the points where they cross a surface."""

from typing import Any

import numpy

from ....runtime.control import checkpoint
from ..status import TURN
from .landscape import Landscape
from .orbits import Flow

TOLERANCE = 1e-9
# Without a duration each orbit is followed for this many crossings, or all of them for this many steps.
CROSSINGS = 300
USUAL_STEPS = 6000
MOST_STEPS = 200_000
PATIENCE = 400  # steps, in which an orbit must get on
LARGEST_DRIFT = 1e-4


class Crossings:
    """Orbits from the columns of ``starts``, and where the second coordinate rises through ``level``."""

    def __init__(self, landscape: Landscape, pair: list[str], level: float, starts: Any) -> None:
        from scipy.integrate import DOP853

        self._landscape, self._pair, self._level, self._starts = landscape, pair, level, starts
        self._flow, self._tableau = Flow(landscape, pair), DOP853
        # An angle must stay as exact after many turns as in the first.
        self._largest = numpy.array([[TURN if name in landscape.angles else numpy.inf] for name in self._flow.names])
        self._brackets: list[tuple[Any, Any, Any]] = []
        self.is_lost = numpy.zeros(starts.shape[1], dtype=bool)
        self.is_finished = False

    def _step(self, state: Any, size: Any) -> tuple[Any, Any]:
        """Return the next states of Dormand and Prince's method of order 8, and their errors over the tolerance."""
        method = self._tableau
        rates = numpy.empty((method.n_stages, state.size))
        for k in range(method.n_stages):
            rates[k] = self._flow(state + size * (method.A[k, :k] @ rates[:k]).reshape(state.shape)).ravel()
        after = state + size * (method.B @ rates).reshape(state.shape)
        scale = TOLERANCE * (1 + numpy.minimum(abs(state), self._largest))
        fifth, third = (
            (((weights[: method.n_stages] @ rates).reshape(state.shape) / scale) ** 2).mean(axis=0)
            for weights in (method.E5, method.E3)
        )
        return after, size * fifth / numpy.sqrt(fifth + 0.01 * third + 1e-300)

    def _side(self, state: Any) -> Any:
        """Return a whole number that grows at each crossing."""
        offset = state[1] - self._level
        return numpy.floor(offset / TURN) if self._pair[1] in self._landscape.angles else 1.0 * (offset >= 0)

    def follow(self, duration: float | None) -> None:
        """Integrate. What was found stays if this is cut short."""
        state, orbits = self._starts, numpy.arange(self._starts.shape[1])
        time, count, size = numpy.zeros(len(orbits)), numpy.zeros(len(orbits)), numpy.full(len(orbits), 1e-3)
        earlier = numpy.zeros(len(orbits))
        with numpy.errstate(all="ignore"):
            for step in range(1, USUAL_STEPS if duration is None else MOST_STEPS):
                checkpoint()
                size = numpy.minimum(size, (duration or numpy.inf) - time)
                after, error = self._step(state, size)
                error = numpy.nan_to_num(error + 0 * after.sum(axis=0), nan=1e9)
                # A step must not hold a whole turn of an angle, however exact it is.
                if self._pair[1] in self._landscape.angles:
                    error = numpy.maximum(error, (abs(after[1] - state[1]) / 2) ** 8)
                is_taken = error <= 1
                is_outside = is_taken & ~(self._landscape.margin(dict(zip(self._pair, after)), is_moving=True) >= 0)
                if (crosses := is_taken & ~is_outside & (self._side(after) > self._side(state))).any():
                    self._brackets.append((orbits[crosses], state[:, crosses], size[crosses]))
                state, time, count = numpy.where(is_taken, after, state), time + size * is_taken, count + crosses
                size = size * numpy.clip(0.85 * (error + 1e-30) ** -0.125, 0.2, 4)
                is_done = count >= CROSSINGS if duration is None else time >= duration * (1 - 1e-12)
                is_lost = ~is_done & (is_outside | (size < 1e-13 * (1 + time)) | (abs(state).max(axis=0) > 1e12))
                if step % PATIENCE == 0:  # rounding keeps the steps from shrinking further at a singularity
                    is_lost |= ~is_done & (time < earlier[orbits] * (1 + 1e-5))
                    earlier[orbits] = time
                if (is_done | is_lost).any():
                    self.is_lost[orbits[is_lost]] = True
                    rest = ~(is_done | is_lost)
                    state, orbits, time, count, size = state[:, rest], orbits[rest], time[rest], count[rest], size[rest]
                    if not len(orbits):
                        break
        self.is_finished = duration is None or not len(orbits)

    def points(self) -> list[Any]:
        """Return the states on the surface for each orbit, from its start and for as long as it keeps its energy."""
        found = [start[:, None] for start in self._starts.T]
        if not self._brackets:
            return found
        orbits, before, size = (numpy.concatenate(parts, axis=-1) for parts in zip(*self._brackets))
        target = self._level + (TURN * (self._side(before) + 1) if self._pair[1] in self._landscape.angles else 0)
        with numpy.errstate(all="ignore"):
            low, high, step = 0 * size, size, size / 2
            for _ in range(12):  # Newton's method on the length of the step, kept inside the bracket
                state = self._step(before, step)[0]
                miss = state[1] - target
                low, high = numpy.where(miss < 0, step, low), numpy.where(miss < 0, high, step)
                step = step - miss / self._flow(state)[1]
                step = numpy.where((low <= step) & (step <= high), step, (low + high) / 2)
            start = dict(zip(self._flow.names, self._starts))
            energy = self._landscape.energy(start)
            scale = abs(energy) + abs(energy - self._landscape.energy({name: start[name] for name in self._pair}))
            drift = abs(self._landscape.energy(dict(zip(self._flow.names, state))) - energy[orbits])
        for k in range(len(found)):
            is_sound = numpy.logical_and.accumulate(drift[orbits == k] <= LARGEST_DRIFT * scale.max())
            self.is_lost[k] |= not is_sound.all()
            found[k] = numpy.hstack([found[k], state[:, orbits == k][:, is_sound]])
        return found
