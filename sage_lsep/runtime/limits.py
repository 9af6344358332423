"""Limits on input. Past them the work could not end, so it is refused at once."""

MOST_CHARACTERS = 500_000
DEEPEST_NESTING = 60
MOST_DIGITS = 1000
LARGEST_EXPONENT = 1000
MOST_TERMS = 200_000
LARGEST_DIMENSION = 200
