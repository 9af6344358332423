"""The wording of particular answers."""
