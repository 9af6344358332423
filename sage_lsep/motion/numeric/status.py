"""The records that all the numbers share."""

from collections.abc import Mapping
from enum import IntEnum
from typing import Any, NamedTuple

import numpy

from .arithmetic.wide import only

TURN = 2 * numpy.pi


class Status(IntEnum):
    """Whether a question has an answer for an orbit, and if not, why. The larger value prevails."""

    BOUND = 0  # or answered, if the question needs no bound orbit
    UNRESOLVED = 1  # at this precision
    OFF_THE_WEB = 2
    ESCAPES = 3
    FALLS = 4
    BRANCHES = 5
    NO_SCATTERING = 6
    NOT_PLANAR = 7
    OFF_THE_LEVEL = 8
    OFF_THE_CONSTRAINT = 9
    UNFINISHED = 10


class Mode(IntEnum):
    """How one coordinate moves."""

    LIBRATES = 0
    ROTATES = 1
    TURNS = 2  # once, at its closest approach
    PASSES = 3  # it never turns
    RESTS = 4  # at the bottom of its well, as the radius of a circular orbit does


class Orbits(NamedTuple):
    """The parameters and constants of some orbits, each a number or a flat array, and bounds on their errors."""

    values: Mapping[str, Any]
    errors: Mapping[str, Any]
    is_wide: bool

    def only(self, chosen: Any) -> "Orbits":
        """Return those at some positions."""
        return Orbits(only(self.values, chosen), only(self.errors, chosen), self.is_wide)


class Outcome(NamedTuple):
    """The answers for some orbits, with the status of each and the coordinate that decided it."""

    numbers: Any  # by quantity, coordinate, and orbit; a time may come before the orbit
    status: Any
    culprit: Any
