"""Running the service: start-up, errors, security, logs and monitoring."""
