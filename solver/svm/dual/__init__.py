"""The dual problem and the algorithm that solves it. Start at `solve`."""
