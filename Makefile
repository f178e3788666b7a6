PYTHON ?= python3
FOLDER ?= j2-demo
WORKERS ?= 2
PYTHON313 ?= python3.13
ODOO ?= .venv-odoo
BIN := .venv/bin
INSTALL := $(BIN)/uv pip install --quiet --compile-bytecode
COMPILE := $(BIN)/uv pip compile --quiet pyproject.toml --universal --python-version 3.11 \
	--no-header --no-annotate --upgrade
PARALLEL := --numprocesses $(WORKERS)
# What depends on Airflow's version, slow tests included. By file, so that one API server starts.
AIRFLOW_TESTS := -m '' --dist loadfile tests/stack/test_routes.py \
	$(patsubst %,tests/airflow/test_%.py,operator templates integrations hooks lineage target \
	odoo_transfer alerts)

.PHONY: install demo test lint test-browser test-celery test-packaging test-lowest benchmark pins
.PHONY: test-slow test-newest test-python313 test-odoo

install: .venv/installed

.venv/installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Needs Python 3.11 or later: make PYTHON=python3.11")'
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	test -x $(BIN)/uv || $(BIN)/python -m pip install --quiet --constraint constraints.txt uv
	$(INSTALL) --python $(BIN)/python --constraint constraints.txt \
		--editable '.[postgres,mysql,fast,cpsat]' --group dev
	touch $@

demo: install
	@$(BIN)/airflow-j2 demo $(FOLDER)

test: install
	$(BIN)/pytest $(PARALLEL)

test-slow: install
	$(BIN)/pytest $(PARALLEL) -m 'slow and not (browser or routes or celery or packaging)'

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

test-browser: install
	$(BIN)/pytest -m 'browser or routes'

test-celery test-packaging: test-%: install
	$(BIN)/pytest -m $*

$(ODOO)/installed: tests/erp/live/install.sh tests/erp/live/requirements.txt | install
	$< $(BIN)/uv $(ODOO)

test-odoo: $(ODOO)/installed
	AIRFLOW_J2_TEST_ODOO=$(ODOO) AIRFLOW_J2_TEST_NO_SKIP=1 $(BIN)/pytest -m odoo tests/airflow/test_live_odoo.py

.venv-lowest/installed: .ci/constraints-lowest.txt | install
	test -x .venv-lowest/bin/python || $(BIN)/uv venv --quiet --python $(BIN)/python .venv-lowest
	$(INSTALL) --python .venv-lowest/bin/python --constraint $< \
		--editable '.[postgres,mysql,fast,cpsat]' --group test
	touch $@

# Every direct dependency at the lowest version that pyproject.toml admits.
test-lowest: export NUMBA_CACHE_DIR = $(CURDIR)/.venv-lowest/numba
test-lowest: .venv-lowest/installed
	.venv-lowest/bin/python .ci/minimums.py --installed
	.venv-lowest/bin/pytest $(PARALLEL) --ignore tests/test_docs.py \
		$(addprefix --ignore tests/,airflow database released stack)
	.venv-lowest/bin/pytest $(PARALLEL) $(AIRFLOW_TESTS) tests/database

# The newest core that can be installed, with the task SDK that it asks for. The apache-airflow
# package pins both and can lag behind them, so they are resolved without it and then override it.
# This is also the install without the extras fast and cpsat.
test-newest: | install
	test -x .venv-newest/bin/python || $(BIN)/uv venv --quiet --python $(BIN)/python .venv-newest
	echo apache-airflow > .venv-newest/excludes.txt
	echo 'apache-airflow-core<4' | $(BIN)/uv pip compile --quiet - --python .venv-newest/bin/python \
		--excludes .venv-newest/excludes.txt --no-annotate \
		| grep -E '^apache-airflow-(core|task-sdk)==' > .venv-newest/overrides.txt
	@cat .venv-newest/overrides.txt
	@latest=$$(echo 'apache-airflow-core<4' | $(BIN)/uv pip compile --quiet - --no-deps \
		--python .venv-newest/bin/python --no-header --no-annotate) && { \
		grep -qxF "$$latest" .venv-newest/overrides.txt \
		|| echo "WARNING: $$latest is out, but its dependencies cannot be installed. It is NOT tested."; }
	$(INSTALL) --python .venv-newest/bin/python --upgrade --override .venv-newest/overrides.txt \
		--editable '.[postgres,mysql]' --group test
	.venv-newest/bin/python -c 'from importlib.util import find_spec; assert not find_spec("numba")'
	.venv-newest/bin/pytest $(PARALLEL) $(AIRFLOW_TESTS)
	.venv-newest/bin/pytest $(PARALLEL) tests/hours tests/released

# The Python of the Docker image.
.venv-python313/installed: pyproject.toml constraints.txt | install
	test -x .venv-python313/bin/python || $(BIN)/uv venv --quiet --no-python-downloads \
		--python $(PYTHON313) .venv-python313
	$(INSTALL) --python .venv-python313/bin/python --constraint constraints.txt \
		--editable '.[postgres,mysql,fast,cpsat]' --group test --group other-sources
	touch $@

test-python313: .venv-python313/installed
	.venv-python313/bin/pytest $(PARALLEL)

# Only a data file of job-shop-lib is read, so it comes without its dependencies.
benchmark: install
	$(INSTALL) --python $(BIN)/python --no-deps job-shop-lib==1.7.2
	$(BIN)/python -m benchmarks $(BENCHMARKS)

# Airflow 3.2 does not run with dependencies newer than this date.
pins: install
	$(COMPILE) --all-extras --group dev --output-file constraints.txt
	$(BIN)/python .ci/minimums.py | $(COMPILE) --all-extras --group test \
		--constraint - --exclude-newer 2026-06-15 --output-file .ci/constraints-lowest.txt
