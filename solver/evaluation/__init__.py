"""Splits, scores, significance and distributions."""
