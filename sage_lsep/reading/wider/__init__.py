"""Systems with a time, with constraints or with a bracket of their own."""
