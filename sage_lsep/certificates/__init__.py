"""Scripts that check the formulas of a result with Sage alone."""
