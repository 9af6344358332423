"""The special members of a family."""
