"""Stored price series."""
