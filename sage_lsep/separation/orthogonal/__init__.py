"""Orthogonal webs, from L-tensors and the warped products that they define."""
