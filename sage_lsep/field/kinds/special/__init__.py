"""The special functions. Their formulas are those of the NIST Digital Library of Mathematical Functions (DLMF)."""

from . import bessel, elliptic_integrals, error, gamma, jacobi, lambert, weierstrass

__all__ = ["bessel", "elliptic_integrals", "error", "gamma", "jacobi", "lambert", "weierstrass"]
