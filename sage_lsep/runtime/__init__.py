"""Errors, the two builds of Sage, time limits and progress."""
