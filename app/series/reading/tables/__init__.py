"""Finds the tables in a grid and names their columns."""
