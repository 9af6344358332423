"""The objects that users receive, and the ways to print and store them."""
