"""The Hamiltonian that a Lagrangian or a line element leads to."""
