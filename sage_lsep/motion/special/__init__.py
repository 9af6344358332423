"""Special orbits: circular ones, and the light that edges a shadow."""
