PYTHON ?= python3
FOLDER ?= j2-demo
BIN := .venv/bin
INSTALL := $(BIN)/uv pip install --quiet --compile-bytecode
COMPILE := $(BIN)/uv pip compile --quiet pyproject.toml --universal --python-version 3.11 \
	--no-header --no-annotate --upgrade
LOWEST_TESTS := $(addprefix tests/,scheduling shop intake database store report cli/test_commands.py airflow)

.PHONY: install demo test lint test-browser test-celery test-packaging test-lowest benchmark pins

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

.venv-lowest/installed: .ci/constraints-lowest.txt | install
	test -x .venv-lowest/bin/python || $(BIN)/uv venv --quiet --python $(BIN)/python .venv-lowest
	$(INSTALL) --python .venv-lowest/bin/python --constraint $< \
		--editable '.[postgres,mysql,cpsat]' --group test
	touch $@

# Every direct dependency at the lowest version that pyproject.toml admits.
test-lowest: .venv-lowest/installed
	.venv-lowest/bin/python .ci/minimums.py --installed
	.venv-lowest/bin/pytest --numprocesses 2 $(LOWEST_TESTS)

benchmark: install
	$(BIN)/python -m benchmarks

# Airflow 3.2 does not run with dependencies newer than this date.
pins: install
	$(COMPILE) --all-extras --group dev --output-file constraints.txt
	$(BIN)/python .ci/minimums.py | $(COMPILE) --all-extras --group test \
		--constraint - --exclude-newer 2026-06-15 --output-file .ci/constraints-lowest.txt
