# Needs HRR_API_KEYS and REDIS_PASSWORD, in the environment or in .env. See docs/operations.md.
name: hrr-pricer

x-pricer: &pricer
  build: .
  init: true
  restart: unless-stopped
  stop_grace_period: 15s
  cap_drop: [ALL]
  depends_on:
    redis:
      condition: service_healthy

x-redis-url: &redis-url redis://:${REDIS_PASSWORD:?set it to the output of openssl rand -hex 24}@redis:6379/0

services:
  redis:
    image: redis:7.4
    restart: unless-stopped
    command:
      - redis-server
      - --requirepass
      - ${REDIS_PASSWORD:?}
      - --appendonly
      - "yes"
      - --appendfsync
      - always
      - --maxmemory
      - ${HRR_STORE_MEMORY_MB:-4096}mb
      - --maxmemory-policy
      - noeviction
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?}
    healthcheck:
      test: [CMD-SHELL, redis-cli ping | grep -q PONG]
      interval: 2s
      retries: 150
    volumes:
      - jobs:/data

  api:
    <<: *pricer
    command: [serve, --host, 0.0.0.0, --workers, "0"]
    environment:
      REDIS_URL: *redis-url
      HRR_API_KEYS: ${HRR_API_KEYS:?set it to name:submit:SECRET}
      HRR_ALLOWED_HOSTS: ${HRR_ALLOWED_HOSTS:-}
      HRR_CORS_ORIGINS: ${HRR_CORS_ORIGINS:-}
      HRR_RETENTION_DAYS: ${HRR_RETENTION_DAYS:-}
      HRR_MAX_QUEUE_DEPTH: ${HRR_MAX_QUEUE_DEPTH:-}
      HRR_MAX_STREAMS: ${HRR_MAX_STREAMS:-}
      HRR_LOG_LEVEL: ${HRR_LOG_LEVEL:-}
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as web; web.urlopen('http://127.0.0.1:8000/healthz')"]
      interval: 10s
    ports:
      - ${PORT:-8000}:8000

  worker:
    <<: *pricer
    command: [worker]
    # Longer than the worker's own grace, so that it requeues its job before it is killed.
    stop_grace_period: 1m${HRR_SHUTDOWN_GRACE_SECONDS:-2}s
    environment:
      REDIS_URL: *redis-url
      HRR_THREADS: ${HRR_THREADS:-}
      HRR_LOG_LEVEL: ${HRR_LOG_LEVEL:-}
      HRR_OVERRUN_SECONDS: ${HRR_OVERRUN_SECONDS:-}
      HRR_SHUTDOWN_GRACE_SECONDS: ${HRR_SHUTDOWN_GRACE_SECONDS:-}

volumes:
  jobs:
