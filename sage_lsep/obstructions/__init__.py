"""Proofs that a system is not integrable, by the theory of Morales-Ruiz and Ramis. See docs/method.md."""
