"""The rows of stored models: listing, promotion and deletion."""
