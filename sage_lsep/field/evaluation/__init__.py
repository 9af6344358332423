"""Values of functions, and what they prove: that a function is not zero, and its sign."""
