"""Former names."""

from .verdict import Verdict as General

__all__ = ["General"]
