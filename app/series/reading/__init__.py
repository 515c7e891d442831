"""Turns the files that vendors export into prices, by general rules."""
