"""Is the system integrable?"""

from .topic import Topic


class IntegrabilityQuestions(Topic):
    """The verdict on integrability."""
