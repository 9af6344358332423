"""Orbits as formulas, and special orbits."""
