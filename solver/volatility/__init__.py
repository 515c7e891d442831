"""Forecasts of volatility, and the studies of it."""
