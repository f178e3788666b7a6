name: CI

on:
  push:
    branches: [main]
  pull_request:
  schedule:
    - cron: "17 4 * * 1" # a new Airflow release can break `make test-newest` without a commit

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  checks:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    # Debian, because .ci/run installs Chromium, PgBouncer and a MariaDB server from its packages.
    container: python:3.11-bookworm
    services:
      postgres:
        image: postgres:15
        env:
          POSTGRES_HOST_AUTH_METHOD: trust
        options: --health-cmd pg_isready --health-interval 5s --health-retries 20
      mariadb:
        image: mariadb:10.11
        env:
          MARIADB_ALLOW_EMPTY_ROOT_PASSWORD: "1"
        options: --health-cmd "healthcheck.sh --connect" --health-interval 5s --health-retries 20
      redis:
        image: redis:7
        options: --health-cmd "redis-cli ping" --health-interval 5s --health-retries 20
    env:
      AIRFLOW_J2_TEST_POSTGRES_URL: postgresql://postgres@postgres/postgres
      AIRFLOW_J2_TEST_MYSQL_URL: mysql://root@mariadb/
      AIRFLOW_J2_TEST_REDIS_URL: redis://redis:6379/11
    steps:
      - uses: actions/checkout@v7
      - uses: mamba-org/setup-micromamba@v2 # for Python 3.13
      # The packaging tests call git, and the container's user does not own the checkout.
      - run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - run: .ci/run
