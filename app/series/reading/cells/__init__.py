"""What a cell's text holds: a number, a date, a title."""
