"""One separable web, and what it answers."""
