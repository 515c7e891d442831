"""Explicit SIMD vectors for Numba, and arrays laid out for them."""
