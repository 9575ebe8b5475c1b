# Put SITE_URL, SECRET_KEY, POSTGRES_PASSWORD and EMAIL_URL in deploy/.env, and a TLS proxy in front of port 8000.
x-app: &app
  build: ..
  image: indexadmin
  restart: unless-stopped
  volumes: [home:/data]
  environment:
    SITE_URL: ${SITE_URL:?the public address}
    SECRET_KEY: ${SECRET_KEY:?50 random characters}
    EMAIL_URL: ${EMAIL_URL:-}
    EMAIL_FROM: ${EMAIL_FROM:-indexadmin@localhost}
    DATABASE_URL: postgres://indexadmin:${POSTGRES_PASSWORD:?letters and digits}@postgres/indexadmin
    REDIS_URL: redis://redis:6379/0
    LOG_LEVEL: INFO
  depends_on:
    init: { condition: service_completed_successfully }
    redis: { condition: service_started }

services:
  init:
    <<: *app
    restart: "no"
    command: indexadmin init
    depends_on:
      postgres: { condition: service_healthy }
  web:
    <<: *app
    ports: ["127.0.0.1:8000:8000"]
  worker:
    <<: *app
    command: celery --app indexadmin.celery worker --pool threads --concurrency 3 --without-gossip --without-mingle --without-heartbeat
  long-worker:
    <<: *app
    command: celery --app indexadmin.celery worker --pool threads --concurrency 1 --without-gossip --without-mingle --without-heartbeat --queues long
  beat:
    <<: *app
    command: celery --app indexadmin.celery beat
  postgres:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: indexadmin
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?letters and digits}
    volumes: [database:/var/lib/postgresql/data]
    healthcheck: { test: pg_isready -h 127.0.0.1 -U indexadmin, interval: 3s, retries: 20 }
  redis:
    image: redis:7
    restart: unless-stopped

volumes: { home: {}, database: {} }
