"""A surface of section on a level of the energy, and starting points on it."""

from typing import Any

import numpy

from ....runtime.errors import InputError
from .landscape import Interval, Landscape, Values
from .wells import find_well

SAMPLES = 2001
WIDENINGS = (1, 4, 16, 64)


class Surface:
    """The second coordinate of ``pair`` equals ``level``. The first and its momentum are coordinates on the surface."""

    def __init__(self, landscape: Landscape, energy: float | None, section: Values | None) -> None:
        self.landscape, self.pair = landscape, _moving_pair(landscape)
        self._sign = self._kinetic_sign()
        well = find_well(landscape, self.pair, self._height)
        bottom, box = dict(zip(self.pair, well.bottom)), dict(zip(self.pair, well.box))
        if energy is None and well.energy is None:
            raise InputError("no well of the potential was found, from which to choose an energy: give energy=")
        self.energy = self._sign * (well.energy or 0.0) + 0.0 if energy is None else energy
        if section is None:
            # Every orbit in the well crosses a mirror line, so that is the section of choice.
            name = max(self.pair[::-1], key=lambda name: self._is_mirror(name, bottom, box))
            section = {name: bottom[name]}
        if len(section) != 1 or not section.keys() <= set(self.pair):
            raise InputError(f"section must give a value to one of {' and '.join(self.pair)}")
        self.pair.sort(key=section.__contains__)
        self.level, self._middle = float(section[self.pair[1]]), bottom[self.pair[0]]
        self._range = box[self.pair[0]]

    def title(self) -> str:
        """Return what a picture calls this section."""
        return f"Poincaré section at H = {self.energy:.6g}, where {self.pair[1]} rises through {self.level:.4g}"

    def _kinetic_sign(self) -> float:
        grids = numpy.meshgrid(*(numpy.linspace(*ends, 12)[1:-1] for ends in self.landscape.box(self.pair, {})))
        q = dict(zip(self.pair, grids))
        diagonal = self.landscape.quadratic(q, self.pair).square[self.landscape.margin(q) > 0][:, [0, 1], [0, 1]]
        return -1.0 if (diagonal < 0).sum() > (diagonal > 0).sum() else 1.0

    def _height(self, first: Any, second: Any) -> Any:
        """The effective potential, with the sign that makes the kinetic energy positive."""
        q = dict(zip(self.pair, (first, second)))
        form = self.landscape.quadratic(q, self.pair)
        is_definite = (numpy.linalg.det(numpy.nan_to_num(form.square)) > 0) & (self._sign * form.square[..., 0, 0] > 0)
        return numpy.where(is_definite & (self.landscape.margin(q) > 0), self._sign * form.at_rest(), numpy.nan)

    def _is_mirror(self, name: str, bottom: Values, box: dict[str, Interval]) -> bool:
        random = numpy.random.default_rng(0)
        steps = {x: (box[x][1] - box[x][0]) * random.uniform(-0.1, 0.1, 20) for x in self.pair}
        there, back = (
            self._height(*(bottom[x] + steps[x] * (sign if x == name else 1) for x in self.pair)) for sign in (1, -1)
        )
        return bool(numpy.allclose(there, back, rtol=1e-7, atol=0, equal_nan=True))

    def _in_other_momentum(self, position: Any, momentum: Any) -> tuple[Any, Any, Any]:
        """Return the coefficients of ``H`` in the momentum across the surface: square, linear, and the discriminant."""
        free, fixed = self.pair
        form = self.landscape.quadratic(
            {free: position, fixed: self.level, self.landscape.momentum[free]: momentum}, [fixed]
        )
        square, linear = form.square[..., 0, 0], form.linear[..., 0]
        is_inside = self.landscape.margin({free: position, fixed: self.level}, is_moving=True) > 0
        return square, linear, numpy.where(is_inside, linear**2 - 2 * square * (form.constant - self.energy), numpy.nan)

    def room(self, position: Any, momentum: Any) -> Any:
        """Return the square of the velocity across the surface. Motion is allowed where it is positive."""
        return self._in_other_momentum(position, momentum)[2]

    def lift(self, position: Any, momentum: Any) -> Any:
        """Return the states over these points of the surface, as columns; NaN where there is none."""
        square, linear, room = self._in_other_momentum(position, momentum)
        return numpy.array([position, self.level + 0 * position, momentum, (numpy.sqrt(room) - linear) / square])

    def _momenta(self, position: Any) -> tuple[Any, Any]:
        """Return the middle and the half-width of the allowed momenta; NaN where they fill no bounded interval."""
        below, middle, above = (self.room(position, p + 0 * position) for p in (-1.0, 0.0, 1.0))
        square, linear = (above + below) / 2 - middle, (above - below) / 2
        centre = -linear / square / 2
        return centre, numpy.sqrt(numpy.where(square < 0, centre**2 - middle / square, numpy.nan))

    def window(self) -> tuple[float, float, float, float]:
        """Return a box around the part of the allowed region that is nearest to the well."""
        from scipy import ndimage

        def allowed(low: float, high: float) -> Any:
            positions = numpy.linspace(low, high, SAMPLES)
            is_open = numpy.isfinite(self._momenta(positions)[1]) | (positions == self._middle) & is_pole
            parts = ndimage.label(is_open)[0]
            nearest = numpy.where(parts > 0, abs(positions - self._middle), numpy.inf).argmin()
            return positions[(parts > 0) & (parts == parts[nearest])]

        low, high = self._range
        is_pole = not numpy.isfinite(self.room(self._middle, 0.0))
        found = allowed(low, high)
        if len(found) < 2:
            raise InputError(
                f"no bounded range of momenta exists at H = {self.energy:.6g} and {self.pair[1]} = {self.level:.4g}:"
                " give another energy or section, or a window"
            )
        if self.pair[0] in self.landscape.angles and (found[0] <= low or found[-1] >= high):
            found = numpy.linspace(low, high, SAMPLES)
        else:
            # The region may reach past the box of the well. If it is open, the box is all that is shown.
            wider = (allowed(low - (k - 1) * (high - low), high + (k - 1) * (high - low)) for k in WIDENINGS)
            ends = [(low - (k - 1) * (high - low), high + (k - 1) * (high - low)) for k in WIDENINGS]
            found = next((f for f, (a, b) in zip(wider, ends) if len(f) > 1 and a < f[0] and f[-1] < b), found)
        step = found[1] - found[0]
        centre, width = self._momenta(found)
        # Near a pole of the potential the momenta have no bound.
        width = numpy.minimum(width, 3 * numpy.nanmedian(width))
        bottom, top = numpy.nanmin(centre - width), numpy.nanmax(centre + width)
        return float(found[0] - step), float(found[-1] + step), float(bottom), float(top)

    def spread(self, count: int, window: tuple[float, float, float, float]) -> Any:
        """Return ``count`` states: half on the middle line, where islands lie, and the rest far from all others."""
        random = numpy.random.default_rng(0)
        positions = numpy.linspace(*window[:2], SAMPLES)[1:-1]
        on_line = self.lift(positions, self._momenta(positions)[0])
        anywhere = self.lift(*(random.uniform(*ends, 4 * SAMPLES) for ends in (window[:2], window[2:])))
        on_line, anywhere = (
            states[:, numpy.isfinite(states).all(axis=0) & (window[2] <= states[2]) & (states[2] <= window[3])]
            for states in (on_line, anywhere)
        )
        if not anywhere.size:
            raise InputError(f"no motion is allowed in this window at H = {self.energy:.6g}")
        share = (count + 1) // 2 if on_line.size else 0
        chosen = list(on_line.T[((numpy.arange(share) + 0.6) / (share + 0.1) * on_line.shape[1]).astype(int)])
        scale = numpy.array([window[1] - window[0], numpy.inf, window[3] - window[2], numpy.inf])
        while len(chosen) < count:
            trials = anywhere.T[random.integers(anywhere.shape[1], size=8)]
            gaps = [min((numpy.linalg.norm((x - y) / scale) for y in chosen[-60:]), default=0) for x in trials]
            chosen.append(trials[numpy.argmax(gaps)])
        return numpy.array(chosen).T


def _moving_pair(landscape: Landscape) -> list[str]:
    """Return the two coordinates that are left when the given momenta of ignorable ones are held constant."""
    names, momentum, given = landscape.source.coordinates, landscape.momentum, landscape.constants
    conserved = [momentum[name] for name in landscape.ignorable]
    if stray := [name for name in (*names, *momentum.values()) if name in given and name not in conserved]:
        raise InputError(f"values holds parameters and the momenta of ignorable coordinates, and {stray[0]} is neither")
    needed = len(names) - len(landscape.ignorable)
    if len(names) < 2 or needed > 2:
        raise InputError(
            "a Poincaré section needs two degrees of freedom, apart from ignorable coordinates; "
            f"this system has {needed if needed > 2 else len(names)}"
        )
    pair = [name for name in names if momentum[name] not in given]
    if len(pair) != 2:
        raise InputError(
            f"to leave two degrees of freedom, values must hold {len(names) - 2} of the conserved momenta: "
            + ", ".join(conserved)
        )
    return pair
