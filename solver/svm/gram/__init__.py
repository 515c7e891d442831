"""The kernel matrix of the training rows: blocks of it, and its products with a vector."""
