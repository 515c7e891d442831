"""What was forecast for each series day by day, by whichever model was current, and what came."""
