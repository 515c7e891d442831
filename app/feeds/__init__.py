"""The routes that change stored prices, and all that follows from a change."""
