"""Forecasts beside their plain rivals."""
