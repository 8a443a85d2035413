# One utility in one container. Needs SITE_URL, and a TLS proxy in front of PORT. Each utility is a project of its own:
#   docker compose -f deploy/compose.small.yaml -p waermekonto-NAME --env-file NAME.env up -d --build
name: waermekonto

services:
  app:
    build: { context: .., dockerfile: deploy/Dockerfile }
    command: waermekonto serve --bind 0.0.0.0:8000
    init: true
    restart: unless-stopped
    stop_grace_period: 90s # `serve` lets running work finish for up to 60 seconds.
    ports: ["127.0.0.1:${PORT:-8000}:8000"]
    volumes:
      - data:/data
      # A folder of the host, for BACKUP_URL or STATEMENT_INBOX. It must belong to the user with the id 999.
      # - /srv/waermekonto-NAME:/srv/waermekonto-NAME
    healthcheck:
      test: [CMD, python, -c, "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8000/health/')"]
      interval: 1m
      start_period: 5m
    environment:
      SITE_URL: ${SITE_URL:?}
      # These are passed on where they are set.
      EMAIL_URL:
      DATABASE_URL:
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

volumes: { data: {} }
