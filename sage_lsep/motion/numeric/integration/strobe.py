"""The stroboscopic section of a system with one degree of freedom and a periodic drive."""

from fractions import Fraction
from typing import Any

import numpy

from ....field.terms import Term, number
from ....runtime.errors import InputError
from ..arithmetic.forms import product
from ..ranges.periods import Lengths
from ..status import TURN
from .landscape import Landscape, Values

SAMPLES = 101
PAST_THE_SEPARATRIX = 1.3  # the default window holds momenta this much larger than those that the potential can give


class Strobe:
    """The surface on which the phase of the drive has one value. It has the methods of ``Surface``.

    The phase is a second coordinate, whose momentum is added to H. So the energy of that system is conserved.
    """

    def __init__(self, driven: Landscape, section: Values | None) -> None:
        source, time, given = driven.source, str(driven.source.time), driven.constants
        free = [x for x in source.coordinates if x not in driven.ignorable or driven.momentum[x] not in given]
        if len(free) != 1:
            raise InputError(
                f"a stroboscopic section needs one degree of freedom, and this system has {len(free)}; values may hold "
                "the momenta of ignorable coordinates"
            )
        if section is not None and section.keys() != {time}:
            raise InputError(f"the section of a driven system is stroboscopic: it may give a value to {time} only")
        anywhere = {x: numpy.float64(0.71 + k / 7) for k, x in enumerate([*source.coordinates, *source.momenta])}
        self.period = float(Lengths([source.term], time, None).period(anywhere | given, 1).high[0])
        if not numpy.isfinite(self.period):
            raise InputError(f"a stroboscopic section needs a periodic drive, and H has no period in {time}")
        self.moment, rate = float((section or {}).get(time, 0)), Fraction(TURN / self.period)
        term = source.term.replace_symbols({time: product(number(1 / rate), Term("symbol", (), time))})
        extended = source._replace(
            term=Term("add", (term, product(number(rate), Term("symbol", (), f"_p_{time}")))),
            coordinates=[*source.coordinates, time],
            momenta=[*source.momenta, f"_p_{time}"],
            domain=[fact for fact in source.domain if time not in fact[0].symbols() + fact[1].symbols()],
            time=None,
        )
        self.landscape, self.pair, self.level = Landscape(extended, given), [free[0], time], self.moment * float(rate)
        self.landscape.angles[time] = 0.0

    def title(self) -> str:
        """Return what a picture calls this section."""
        start = f"{self.moment:.4g} + " if self.moment else ""
        return f"Stroboscopic section at {self.pair[1]} = {start}{self.period:.6g} n"

    def room(self, position: Any, momentum: Any) -> Any:
        """Return a function that is positive where motion is allowed."""
        return self.landscape.margin({self.pair[0]: position}, is_moving=True) + 0 * momentum

    def lift(self, position: Any, momentum: Any) -> Any:
        """Return the states over these points of the surface, as columns; NaN where there is none."""
        phase = numpy.where(self.room(position, momentum) > 0, self.level, numpy.nan)
        return numpy.array([position, phase, momentum, 0 * position])

    def window(self) -> tuple[float, float, float, float]:
        """Return a range of the coordinate, and the momenta that the potential can give within it."""
        low, high = self.landscape.box(self.pair, {})[0]
        grids = numpy.meshgrid(numpy.linspace(low, high, SAMPLES)[1:-1], numpy.linspace(0, TURN, 12))
        form = self.landscape.quadratic(dict(zip(self.pair, grids)), self.pair[:1])
        least, most = numpy.nanquantile(form.at_rest(), [0.02, 0.9])
        reach = PAST_THE_SEPARATRIX * (2 * (most - least) / numpy.nanmedian(abs(form.square))) ** 0.5 or 1.0
        centre = numpy.nanmedian(form.centre())
        return low, high, float(centre - reach), float(centre + reach)

    def spread(self, count: int, window: tuple[float, float, float, float]) -> Any:
        """Return ``count`` states: half on the two middle lines, where islands lie, and the rest anywhere."""
        shares = numpy.random.default_rng(0).uniform(0.05, 0.95, (2, count))
        across, up = count // 4, (count + 3) // 4
        shares[:, :across] = (numpy.arange(across) + 0.4) / max(across, 1), numpy.full(across, 0.5)
        shares[:, across : across + up] = numpy.full(up, 0.5), (numpy.arange(up) + 0.7) / up
        states = self.lift(*(low + (high - low) * s for (low, high), s in zip((window[:2], window[2:]), shares)))
        if not (is_inside := numpy.isfinite(states).all(axis=0)).any():
            raise InputError("no point of this window lies in the domain")
        return states[:, is_inside]
