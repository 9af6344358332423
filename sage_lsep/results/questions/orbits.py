"""Which special orbits are there?"""

from .topic import Topic


class OrbitQuestions(Topic):
    """Circular orbits."""
