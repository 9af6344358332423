"""Exact functions: normal forms, signs, ranks and antiderivatives."""

# Importing a kind of function enters it in the table.
from .kinds import angles, arithmetic, circular, exponential, hyperbolic, powers, special, unknown

__all__ = ["angles", "arithmetic", "circular", "exponential", "hyperbolic", "powers", "special", "unknown"]
