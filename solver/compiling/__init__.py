"""Numba's flags, and the disk cache of compiled code."""
