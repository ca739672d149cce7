PYTHON ?= python3
BIN := .venv/bin
OLDEST ?= build/oldest
PYTEST_FLAGS ?= --numprocesses auto --maxprocesses 4 --dist worksteal

.PHONY: compare test test-slow test-oldest lint docs benchmark

compare: .venv/.product
	$(BIN)/ecip compare --solvers de,ga,pso

# Many tests start ecip anew, which is slow where bytecode may not be cached.
test: .venv/.tools
	PYTHONDONTWRITEBYTECODE= $(BIN)/pytest -m "not slow" $(PYTEST_FLAGS)

# Clusters, killed workers, the manual's commands, long runs and most seeds. CI runs both targets.
test-slow: .venv/.tools
	PYTHONDONTWRITEBYTECODE= $(BIN)/pytest -m slow $(PYTEST_FLAGS)

# The lowest versions that pyproject.toml allows, with the newest test tools that fit them.
test-oldest: .venv/.tools
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(OLDEST)
	$(BIN)/uv pip compile --quiet --python $(OLDEST) --resolution lowest-direct \
		--extra cluster --extra parquet --extra rl --output-file $(OLDEST)/versions.txt pyproject.toml
	$(BIN)/uv pip install --quiet --python $(OLDEST) --constraint $(OLDEST)/versions.txt \
		--editable '.[test]' pip
	$(OLDEST)/bin/python -m pytest $(PYTEST_FLAGS)

lint: .venv/.tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Any warning, such as of a broken link, fails the build.
docs: .venv/.tools
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env docs build/site
	@echo "Open build/site/index.html"

benchmark: .venv/.product
	$(BIN)/python experiments/benchmark.py
	$(BIN)/python experiments/benchmark_step.py
	$(BIN)/python experiments/benchmark_rolling.py
	$(BIN)/python experiments/benchmark_floors.py
	$(BIN)/python experiments/benchmark_reading.py

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "ecip needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/.product: pyproject.toml | $(BIN)/python
	@echo "Installing ecip into .venv; this takes a minute or two."
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	@touch $@

.venv/.tools: pyproject.toml | $(BIN)/python
	@echo "Installing ecip and its test tools into .venv; this takes a few minutes."
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[dev]'
	@touch $@ .venv/.product
