"""Expressions as functions of NumPy arrays."""

from ...field.evaluation.arrays import compute
from ...field.kinds.ordered_root import real_roots

__all__ = ["compute", "real_roots"]
