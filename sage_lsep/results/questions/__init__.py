"""The questions that a Hamiltonian answers, one topic to a module."""
