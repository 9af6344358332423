"""The integrals of systems with a time, with constraints or with a bracket of their own."""
