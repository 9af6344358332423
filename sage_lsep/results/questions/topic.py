"""What the topics share. They stand side by side, and none builds on another."""

from ..context import Context
from ..storage import Result


class Topic(Result):
    """Some of the methods of ``NaturalHamiltonian``."""

    _context: Context
