"""GET /overview: every series with its ranges, and what needs a look."""
