"""Real services and databases for the tests and the benchmarks."""
