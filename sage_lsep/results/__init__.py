"""The objects that users receive, and the ways to print, draw and store them."""
