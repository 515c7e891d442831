"""POST /forecast. Nothing here writes."""
