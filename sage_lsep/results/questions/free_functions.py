"""Which arbitrary functions does a separation allow?"""

from .topic import Topic


class FreeFunctionQuestions(Topic):
    """Conditions on arbitrary functions."""
