"""POST /risk: what a book of positions can lose. Nothing here writes."""
