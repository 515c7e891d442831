"""The price of each row, and the figures beside it."""
