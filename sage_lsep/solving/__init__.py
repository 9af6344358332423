"""The space of all L-tensors of a metric and a potential."""
