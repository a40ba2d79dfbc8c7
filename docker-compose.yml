# Needs POSTGRES_PASSWORD and MECFED_ADMIN_KEY, from the environment or a .env file.
# More workers: docker compose up --scale worker=4

x-database: &database
  MECFED_DATABASE_URL: postgresql://mecfed@db:5432/mecfed
  # Outside the URL, so that it may hold any character.
  PGPASSWORD: ${POSTGRES_PASSWORD:?choose a database password}

x-mecfed: &mecfed
  build: .
  init: true
  restart: unless-stopped
  stop_grace_period: 30s
  cap_drop: [ALL]
  depends_on:
    db:
      condition: service_healthy

services:
  db:
    image: postgres:16
    restart: unless-stopped
    environment:
      POSTGRES_USER: mecfed
      POSTGRES_DB: mecfed
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?choose a database password}
    volumes:
      - data:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, since the server that initialises the data listens on a socket alone.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, mecfed]
      interval: 2s
      retries: 30

  api:
    <<: *mecfed
    command: [serve, --host, 0.0.0.0, --port, "8000"]
    environment:
      <<: *database
      MECFED_ADMIN_KEY: ${MECFED_ADMIN_KEY:?choose an admin key}
      MECFED_AUTO_RUN: ${MECFED_AUTO_RUN:-false}
    ports:
      # For a TLS proxy on this host; keys must not cross a network in the clear.
      - 127.0.0.1:8000:8000

  worker:
    <<: *mecfed
    command: [worker]
    environment: *database
    deploy:
      replicas: 2
    healthcheck:
      # A worker serves no HTTP. The API's /readyz counts those that are alive.
      disable: true

volumes:
  data:
