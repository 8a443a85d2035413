# Debian 12, whose pg_dump fits the PostgreSQL 15 of compose.yaml.
FROM python:3.15-slim-bookworm
RUN apt-get update \
 && apt-get install -y --no-install-recommends libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0 postgresql-client \
 && rm -rf /var/lib/apt/lists/*
# The package takes the handbook from docs/, so .dockerignore must let that through.
COPY . /src
RUN pip install --no-cache-dir -c /src/requirements.txt "/src[s3]" && rm -rf /src \
 && useradd --system --uid 999 --create-home --home-dir /data waermekonto
USER waermekonto
WORKDIR /data
ENV DATA_DIR=/data
CMD ["waermekonto", "serve", "--bind", "0.0.0.0:8000", "--workers", "2"]
