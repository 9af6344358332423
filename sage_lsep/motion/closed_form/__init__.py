"""The motion as exact formulas."""
