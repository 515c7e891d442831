"""The papers' neural benchmarks: back-propagation and radial basis function networks."""
