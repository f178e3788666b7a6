PYTHON ?= python3
FOLDER ?= j2-demo
BIN := .venv/bin
INSTALL := $(BIN)/uv pip install --quiet --compile-bytecode
COMPILE := $(BIN)/uv pip compile --quiet pyproject.toml --universal --python-version 3.11 \
	--no-header --no-annotate --upgrade

.PHONY: install demo test lint test-browser test-celery test-packaging test-airflow-3.2 benchmark pins

install: .venv/installed

.venv/installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Needs Python 3.11 or later: make PYTHON=python3.11")'
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	test -x $(BIN)/uv || $(BIN)/python -m pip install --quiet --constraint constraints.txt uv
	$(INSTALL) --python $(BIN)/python --constraint constraints.txt \
		--editable '.[postgres,mysql,cpsat]' --group dev
	touch $@

demo: install
	@$(BIN)/airflow-j2 demo $(FOLDER)

test: install
	$(BIN)/pytest --numprocesses 2

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

test-browser test-celery test-packaging: test-%: install
	$(BIN)/pytest -m $*

.venv-3.2/installed: .ci/constraints-airflow-3.2.txt | install
	test -x .venv-3.2/bin/python || $(BIN)/uv venv --quiet --python $(BIN)/python .venv-3.2
	$(INSTALL) --python .venv-3.2/bin/python --constraint $< --editable '.[postgres,mysql]' --group test
	touch $@

test-airflow-3.2: .venv-3.2/installed
	.venv-3.2/bin/pytest --numprocesses 2 tests/airflow

benchmark: install
	$(BIN)/python -m benchmarks

# Airflow 3.2 does not run with dependencies newer than this date.
pins: install
	$(COMPILE) --all-extras --group dev --output-file constraints.txt
	echo 'apache-airflow<3.3' | $(COMPILE) --extra postgres --extra mysql --group test \
		--constraint - --exclude-newer 2026-06-15 --output-file .ci/constraints-airflow-3.2.txt
