# `make up` writes a random database password to .env and starts this. Then make a key, without which every job
# route answers 401:  docker compose exec api arcwise keys create NAME
name: arcwise

x-confined: &confined
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-arcwise: &arcwise
  <<: *confined
  build: .
  init: true
  read_only: true
  tmpfs: [/tmp]
  stop_grace_period: 15s
  env_file: [{path: .env, required: false}]  # any setting; those below win
  environment:
    ARCWISE_DATABASE_URL: postgresql://arcwise@postgres/arcwise
    PGPASSWORD: ${POSTGRES_PASSWORD:?run `make up`, or set POSTGRES_PASSWORD}
    ARCWISE_BROKER_URL: redis://redis:6379/0
    ARCWISE_ACCESS: keys
    ARCWISE_WEBHOOK_ALLOW: ${ARCWISE_WEBHOOK_ALLOW:-}
  # `outside` carries the published port and the callbacks.
  networks: [backend, outside]
  depends_on:
    postgres: {condition: service_healthy}
    redis: {condition: service_healthy}

services:
  api:
    <<: *arcwise
    command: [serve, --host, 0.0.0.0, --workers, "0"]
    ports: ["127.0.0.1:8000:8000"]
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/readyz', timeout=5)"]
      interval: 10s
      start_period: 30s

  worker:
    <<: *arcwise
    command: [worker, --concurrency, "2", --metrics-port, "9100"]
    deploy: {replicas: 2}
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:9100/metrics', timeout=5)"]
      interval: 10s
      start_period: 30s

  postgres:
    <<: *confined
    image: postgres:17
    user: postgres
    environment:
      POSTGRES_USER: arcwise
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?run `make up`, or set POSTGRES_PASSWORD}
    volumes: ["database:/var/lib/postgresql/data"]
    networks: [backend]
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, arcwise]
      interval: 5s

  # Redis only announces jobs, so it keeps nothing on disk.
  redis:
    <<: *confined
    image: redis:7
    user: redis
    command: [redis-server, --save, "", --appendonly, "no"]
    networks: [backend]
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 5s

networks:
  backend: {internal: true}
  outside: {}

volumes:
  database: {}
