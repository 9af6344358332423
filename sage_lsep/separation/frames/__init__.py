"""Webs from linear and quadratic integrals: not orthogonal, with a gauge, at one energy, or in the given chart."""
