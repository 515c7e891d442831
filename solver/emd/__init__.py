"""Empirical mode decomposition, of a whole series and day by day."""
