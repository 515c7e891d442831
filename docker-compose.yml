# `docker compose up` serves http://127.0.0.1:8000. Add `--scale worker=4` for more workers.
# The variables below may be set in the shell or in a file called .env.
name: rdpcast

x-logging: &logging
  driver: json-file
  options:
    max-size: 10m
    max-file: "5"

x-rdpcast: &rdpcast
  build:
    context: .
    args:
      EXTRAS: ${EXTRAS:-}
      TORCH_INDEX_URL: # The Dockerfile has the default.
  environment:
    RDPCAST_DATABASE_URL: postgresql://rdpcast:${POSTGRES_PASSWORD:-local-password}@postgres:5432/rdpcast
    RDPCAST_API_KEY: ${RDPCAST_API_KEY:-}
    RDPCAST_ALLOWED_HOSTS: ${RDPCAST_ALLOWED_HOSTS:-}
    RDPCAST_LOG_FORMAT: ${RDPCAST_LOG_FORMAT:-text}
  depends_on:
    postgres:
      condition: service_healthy
  init: true
  logging: *logging
  restart: unless-stopped
  stop_grace_period: 15s

services:
  api:
    <<: *rdpcast
    command: [rdpcast, serve, --workers, "0"]
    ports:
      - 127.0.0.1:${RDPCAST_PORT:-8000}:8000

  worker:
    <<: *rdpcast
    command: [rdpcast, worker]
    # The image's check asks the API. A worker shows that it lives by its heartbeat, which /ready counts.
    healthcheck:
      disable: true

  postgres:
    image: postgres:16
    environment:
      POSTGRES_USER: rdpcast
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:-local-password}
      POSTGRES_DB: rdpcast
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, because the server that initialises a new volume listens on its socket only.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, rdpcast]
      interval: 2s
      retries: 60
    logging: *logging
    restart: unless-stopped

volumes:
  database:
