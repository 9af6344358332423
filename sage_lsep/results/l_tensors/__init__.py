"""The paper's conditions, and the L-tensors that solve them."""
