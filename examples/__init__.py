"""Worked examples. Each is a doctest under ``sage -t``."""
