PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PYTEST := $(BIN)/pytest --numprocesses=auto --maxprocesses=4 --dist=worksteal
CHECK_PYTHON := import sys; found = sys.version_info[:2]; (3, 11) <= found <= (3, 14) or sys.exit( \
	"satsweep needs Python 3.11 to 3.14, and $(PYTHON) is %d.%d. " % found + \
	"Name another, as in: make $(or $(MAKECMDGOALS),run) PYTHON=python3.13")

.PHONY: run test test-all lint bench

run: $(VENV)/.has-base
	$(BIN)/satsweep run jobs/local-vs-random.yaml --address local

test: $(VENV)/.has-dev
	$(PYTEST) -m "not slow" $(ARGS)

test-all: $(VENV)/.has-dev
	$(PYTEST) $(ARGS)

lint: $(VENV)/.has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: $(VENV)/.has-bench
	$(BIN)/python -m benchmarks $(ARGS)

$(BIN)/python:
	@$(PYTHON) -c '$(CHECK_PYTHON)'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.has-%: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt -e '.$(if $(filter base,$*),,[$*])'
	@touch $@
