"""The study of volatility estimates, as in Lu's chapter."""
