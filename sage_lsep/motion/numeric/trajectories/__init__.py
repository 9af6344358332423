"""The motion itself: angles, orbits, the point with given actions, and deflections."""
