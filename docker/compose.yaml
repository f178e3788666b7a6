# sh docker/make-env.sh && docker compose -f docker/compose.yaml up --build
name: airflow-j2

x-airflow: &airflow
  build:
    context: ..
    dockerfile: docker/Dockerfile
  env_file: airflow.env
  environment: &settings
    AIRFLOW__DATABASE__SQL_ALCHEMY_CONN: postgresql+psycopg://airflow:${POSTGRES_PASSWORD:?run docker/make-env.sh}@postgres/airflow
    AIRFLOW__CELERY__RESULT_BACKEND: db+postgresql+psycopg://airflow:${POSTGRES_PASSWORD:?}@postgres/airflow
    AIRFLOW__CELERY__BROKER_URL: redis://:${REDIS_PASSWORD:?}@redis:6379/0
    AIRFLOW__CORE__EXECUTION_API_SERVER_URL: http://api-server:8080/execution/
    AIRFLOW__CORE__FERNET_KEY: ${FERNET_KEY:?}
    AIRFLOW__API_AUTH__JWT_SECRET: ${JWT_SECRET:?}
    AIRFLOW__API__BASE_URL: http://127.0.0.1:8080 # for the links in alerts
    AIRFLOW__API__SECRET_KEY: ${API_SECRET:?}
    AIRFLOW_CONN_SHOP_DB: postgres://airflow:${POSTGRES_PASSWORD:?}@postgres/shop
    AIRFLOW_CONN_MACHINE_SHOP_DB: postgres://airflow:${POSTGRES_PASSWORD:?}@postgres/shop
    AIRFLOW_CONN_PLANT_DB: postgres://airflow:${POSTGRES_PASSWORD:?}@postgres/shop
    AIRFLOW_CONN_ODOO: postgres://airflow:${POSTGRES_PASSWORD:?}@postgres/odoo
    AIRFLOW_CONN_PLANNING: postgres://airflow:${POSTGRES_PASSWORD:?}@postgres/planning
  volumes:
    - logs:/opt/airflow/logs # so that task logs outlive a worker, and the API server finds them
    - numba:/opt/airflow/numba # so that the solver is compiled once, and not by each new worker
  restart: unless-stopped
  depends_on: &basics
    migrate:
      condition: service_completed_successfully
    redis:
      condition: service_started

# Each check starts Airflow's command line, which takes seconds.
x-health: &health
  interval: 30s
  timeout: 30s
  retries: 5
  start_period: 1m

services:
  postgres:
    image: postgres:16
    environment:
      POSTGRES_USER: airflow
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?}
    ports:
      - 127.0.0.1:55432:5432
    volumes:
      - postgres:/var/lib/postgresql/data
      - ./init.sql:/docker-entrypoint-initdb.d/init.sql:ro
      - ./seed.sql:/seed.sql:ro
      - ../docs/samples/odoo.sql:/odoo.sql:ro
    healthcheck:
      # Over TCP, which opens only after the seeding.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, airflow]
      interval: 3s
      retries: 40
    restart: unless-stopped

  redis:
    image: redis:7.2
    command: [redis-server, --requirepass, "${REDIS_PASSWORD:?}"]
    restart: unless-stopped

  migrate:
    <<: *airflow
    command: [db, migrate]
    restart: "no"
    depends_on:
      postgres:
        condition: service_healthy

  api-server:
    <<: *airflow
    command:
      - bash
      - -c
      - printf '{"admin":"%s"}' "$$ADMIN_PASSWORD" > /tmp/passwords.json && exec airflow api-server
    environment:
      <<: *settings
      ADMIN_PASSWORD: ${ADMIN_PASSWORD:?}
      AIRFLOW__CORE__SIMPLE_AUTH_MANAGER_PASSWORDS_FILE: /tmp/passwords.json
    ports:
      - 127.0.0.1:8080:8080
    healthcheck:
      test: [CMD, curl, --fail, --silent, "http://127.0.0.1:8080/api/v2/monitor/health"]
      interval: 5s
      start_period: 2m

  scheduler:
    <<: *airflow
    command: [scheduler]
    healthcheck:
      <<: *health
      test: [CMD, airflow, jobs, check, --local, --job-type, SchedulerJob]

  dag-processor:
    <<: *airflow
    command: [dag-processor]
    healthcheck:
      <<: *health
      test: [CMD, airflow, jobs, check, --local, --job-type, DagProcessorJob]

  triggerer: # sends the alert for a missed deadline
    <<: *airflow
    command: [triggerer]
    healthcheck:
      <<: *health
      test: [CMD, airflow, jobs, check, --local, --job-type, TriggererJob]

  worker:
    <<: *airflow
    command: [celery, worker]
    environment:
      <<: *settings
      DUMB_INIT_SETSID: "0" # a stop then reaches Celery alone, which lets running tasks finish
    healthcheck:
      <<: *health
      test:
        - CMD-SHELL
        - >-
          celery --app airflow.providers.celery.executors.celery_executor.app
          inspect ping --timeout 10 --destination "celery@$$HOSTNAME"
    stop_grace_period: 35m # the example DAGs give a task 30; Docker would kill it after 10 seconds
    depends_on:
      <<: *basics
      api-server: # a task reports to it, and fails if it cannot
        condition: service_healthy
    deploy:
      replicas: 2

volumes:
  logs:
  numba:
  postgres:
