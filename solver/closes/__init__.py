"""The distribution of each of the next closes: a scale from ASVM, a shape, a centre and a chance of no move."""
