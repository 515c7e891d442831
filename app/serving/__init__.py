"""A stored model and its prices, ready to answer."""
