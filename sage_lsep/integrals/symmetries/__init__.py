"""Conformal Killing tensors and Killing-Yano forms."""
