"""What a process does: start up, serve, work and supervise."""
