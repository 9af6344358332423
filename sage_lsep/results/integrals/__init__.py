"""Spaces of polynomial integrals, and their algebra."""
