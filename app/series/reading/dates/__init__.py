"""The date of each row."""
