"""The studies: each a route, a job kind and a report."""
