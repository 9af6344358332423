"""Errors, the two builds of Sage, time limits, progress and the worker process."""
