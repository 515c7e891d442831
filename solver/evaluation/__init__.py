"""Walk-forward testing, scores, intervals and significance."""
