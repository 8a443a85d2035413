# The large way, with PostgreSQL and Redis.
# Needs SITE_URL, EMAIL_URL and DB_PASSWORD, for instance in deploy/.env, and a TLS proxy in front of port 8000.
x-app: &app
  build: { context: .., dockerfile: deploy/Dockerfile }
  restart: unless-stopped
  stop_grace_period: 5m # A worker finishes its task first.
  volumes: ["data:/data"]
  environment:
    SITE_URL: ${SITE_URL:?}
    EMAIL_URL: ${EMAIL_URL:?}
    DATABASE_URL: postgres://waermekonto@db/waermekonto
    PGPASSWORD: ${DB_PASSWORD:?}
    REDIS_URL: redis://redis:6379/0
    # These are passed on where they are set.
    SECRET_KEY:
    SECRET_KEY_FALLBACKS:
    EMAIL_FROM:
    STATEMENT_INBOX:
    TRUSTED_PROXIES:
    STAFF_SECOND_FACTOR:
    BILL_RUN_CHUNK:
    DEBUG:
    STORAGE_URL:
    BACKUP_URL:
    BACKUP_PASSPHRASE:
    BACKUP_KEEP:
    AWS_ACCESS_KEY_ID:
    AWS_SECRET_ACCESS_KEY:
    AWS_ENDPOINT_URL:
    AWS_DEFAULT_REGION:
  depends_on:
    migrate: { condition: service_completed_successfully }
    redis: { condition: service_started }

services:
  migrate:
    <<: *app
    command: waermekonto migrate
    restart: "no"
    depends_on:
      db: { condition: service_healthy }
  web:
    <<: *app
    ports: ["127.0.0.1:8000:8000"]
  worker:
    <<: *app
    command: celery -A portal worker
  beat:
    <<: *app
    command: celery -A portal beat
  db:
    image: postgres:15
    restart: unless-stopped
    volumes: ["db:/var/lib/postgresql/data"]
    environment:
      POSTGRES_USER: waermekonto
      POSTGRES_PASSWORD: ${DB_PASSWORD:?}
    healthcheck: { test: pg_isready -h 127.0.0.1 -U waermekonto, interval: 3s, retries: 20 }
  redis:
    image: redis:7
    restart: unless-stopped

volumes: { data: {}, db: {} }
