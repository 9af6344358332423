"""Orbits by numerical integration, which need no web: what the pictures draw."""
