"""Compiled formulas, and the three kinds of numbers that they run in: doubles, wide numbers and intervals."""
