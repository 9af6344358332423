"""The arbitrary functions for which the typed chart separates."""
