PYTHON ?= python3
BIN := .venv/bin
QUICK := tests/model tests/instances tests/cli tests/test_promises.py

.PHONY: quickstart test test-slow test-debug test-quick lint check-wheel benchmark benchmark-short benchmark-proofs setup lock

quickstart: setup
	$(BIN)/echelab run experiments/quickstart.yaml
	$(BIN)/echelab report quickstart
	@echo "To use the echelab command yourself: source .venv/bin/activate"

test: setup
	$(BIN)/pytest -q -n 2 --dist loadfile --no-loadscope-reorder -m 'not slow'

test-slow: setup
	$(BIN)/pytest -q -n 2 --dist loadfile -m slow

# The property tests of the kernels, with every index and every invariant checked.
test-debug: setup
	ECHELAB_DEBUG=1 $(BIN)/pytest -q -n 2 --dist loadfile -m property

# The model, the readers, the command line and the promises.
test-quick: setup
	$(BIN)/pytest -q -n 2 --dist loadfile $(QUICK)

# These need `echelab instances fetch`, and an idle machine. docs/benchmarks.md has the times.
benchmark: setup
	$(BIN)/python scripts/benchmark_speed.py
	$(BIN)/python scripts/benchmark_cities.py echelab-runs
	$(BIN)/python scripts/benchmark_quality.py echelab-runs

benchmark-short: setup
	$(BIN)/python scripts/benchmark_quality.py echelab-runs --short

benchmark-proofs: setup
	$(BIN)/python scripts/benchmark_proofs.py echelab-runs

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

check-wheel:
	PYTHON=$(PYTHON) scripts/check_install.sh wheel

setup: .venv/.installed

.venv/.installed: pyproject.toml requirements.lock
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "echelab needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check --constraint requirements.lock --editable '.[dev]'
	$(BIN)/python -m compileall -q echelab
	touch $@

# Pins what is installed now.
lock:
	$(BIN)/pip list --format=freeze --exclude-editable --exclude pip --exclude setuptools > requirements.lock
