"""The kinds of function that the field knows."""
