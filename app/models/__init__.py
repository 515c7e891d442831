"""Stored models: listing, promotion, backtests and how each has fared since training."""
