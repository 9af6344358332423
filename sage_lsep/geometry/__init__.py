"""Metrics, the conditions on an L-tensor, and its Killing tensors."""
