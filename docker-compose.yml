# Needs POSTGRES_PASSWORD and MECFED_ADMIN_KEY, from the environment or a .env file.
# More workers: docker compose up --scale worker=4

x-settings: &settings
  MECFED_DATABASE_URL: postgresql://mecfed@db:5432/mecfed
  # Outside the URL, so that it may hold any character.
  PGPASSWORD: ${POSTGRES_PASSWORD:?choose a database password}
  # Left empty, each of these takes its default.
  MECFED_LOG_LEVEL: ${MECFED_LOG_LEVEL:-}
  MECFED_ROOT_PATH: ${MECFED_ROOT_PATH:-}
  MECFED_TRUSTED_PROXIES: ${MECFED_TRUSTED_PROXIES:-}
  MECFED_KEEP_ALIVE_S: ${MECFED_KEEP_ALIVE_S:-}
  MECFED_MAX_MSPS: ${MECFED_MAX_MSPS:-}
  MECFED_MAX_LINKS: ${MECFED_MAX_LINKS:-}
  MECFED_MAX_SITES: ${MECFED_MAX_SITES:-}
  MECFED_MAX_SLOTS: ${MECFED_MAX_SLOTS:-}
  MECFED_MAX_SITE_SLOTS: ${MECFED_MAX_SITE_SLOTS:-}
  MECFED_MAX_UNITS: ${MECFED_MAX_UNITS:-}
  MECFED_MAX_MONEY: ${MECFED_MAX_MONEY:-}
  MECFED_MAX_MARKET_BYTES: ${MECFED_MAX_MARKET_BYTES:-}
  MECFED_MAX_WHAT_IF_BYTES: ${MECFED_MAX_WHAT_IF_BYTES:-}
  MECFED_MAX_PROFILE_BYTES: ${MECFED_MAX_PROFILE_BYTES:-}
  MECFED_MAX_BODY_BYTES: ${MECFED_MAX_BODY_BYTES:-}
  MECFED_MAX_UNFINISHED_RUNS: ${MECFED_MAX_UNFINISHED_RUNS:-}
  MECFED_MAX_SUBSCRIPTIONS: ${MECFED_MAX_SUBSCRIPTIONS:-}
  MECFED_RATE_LIMIT_PER_MINUTE: ${MECFED_RATE_LIMIT_PER_MINUTE:-}
  MECFED_SOLVER_THREADS: ${MECFED_SOLVER_THREADS:-}
  MECFED_WORKER_TIMEOUT_S: ${MECFED_WORKER_TIMEOUT_S:-}
  MECFED_RUN_RETENTION_DAYS: ${MECFED_RUN_RETENTION_DAYS:-}
  MECFED_AUTO_RUN: ${MECFED_AUTO_RUN:-}
  MECFED_AUTO_RUN_DELAY_S: ${MECFED_AUTO_RUN_DELAY_S:-}
  MECFED_AUTO_RUN_OPTIONS: ${MECFED_AUTO_RUN_OPTIONS:-}
  MECFED_SEND_NOTICES: ${MECFED_SEND_NOTICES:-}
  MECFED_ALLOW_PRIVATE_WEBHOOKS: ${MECFED_ALLOW_PRIVATE_WEBHOOKS:-}
  MECFED_WEBHOOK_RETRY_S: ${MECFED_WEBHOOK_RETRY_S:-}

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
      <<: *settings
      MECFED_ADMIN_KEY: ${MECFED_ADMIN_KEY:?choose an admin key}
    ports:
      # For a TLS proxy on this host; keys must not cross a network in the clear.
      - 127.0.0.1:8000:8000

  worker:
    <<: *mecfed
    command: [worker]
    environment: *settings
    deploy:
      replicas: 2
    healthcheck:
      # A worker serves no HTTP. The API's /readyz counts those that are alive.
      disable: true

volumes:
  data:
