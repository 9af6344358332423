"""The elementary transcendental functions of elements, for the rest of the package."""

from .angles import angle
from .circular import cos_sin, pi
from .exponential import exp, log

__all__ = ["angle", "cos_sin", "exp", "log", "pi"]
