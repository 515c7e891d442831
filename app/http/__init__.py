"""What all routes share: problem documents, paging, limits, security and CSV."""
