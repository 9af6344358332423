"""What the topics share. They stand side by side, and none builds on another."""

from ...reading.source import Source
from ..context import Context
from ..storage import Result


class Topic(Result):
    """Some of the methods of ``NaturalHamiltonian``."""

    _context: Context
    _source: Source
