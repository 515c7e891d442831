"""The commands that are clients of a running service, and the demo."""
