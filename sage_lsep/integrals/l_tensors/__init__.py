"""The L-tensors of a metric and a potential."""
