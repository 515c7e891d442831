"""Health, readiness, request logs and Prometheus."""
