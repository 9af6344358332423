"""Pictures of webs, with orbits and caustics. Floating point is used here and nowhere else."""
