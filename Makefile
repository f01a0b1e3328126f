# Each target does its own set-up, in the virtual environment VENV.
PYTHON ?= python3
VENV ?= .venv
FIGURES ?= paper_figures
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --editable

.PHONY: demo test lint figures

demo: $(VENV)/.runtime
	$(BIN)/padmm audit diabetes

# The tests run in parallel, so more BLAS threads would only compete.
test: $(VENV)/.dev
	OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1 MKL_NUM_THREADS=1 $(BIN)/python -m pytest -q -n auto --dist loadgroup

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Runs each notebook with nbconvert, in a kernel of its own.
figures: $(VENV)/.figures
	$(BIN)/python -m repro.figures notebooks '$(FIGURES)'

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.runtime: pyproject.toml | $(BIN)/python
	$(INSTALL) .
	@touch $@

$(VENV)/.figures: pyproject.toml | $(BIN)/python
	$(INSTALL) '.[figures]'
	@touch $@ $(VENV)/.runtime

$(VENV)/.dev: pyproject.toml | $(BIN)/python
	$(INSTALL) '.[dev]'
	@touch $@ $(VENV)/.runtime $(VENV)/.figures
