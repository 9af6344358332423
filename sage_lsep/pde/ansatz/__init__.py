"""The search for solutions in closed form, by fitting an ansatz to their series."""
