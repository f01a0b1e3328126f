# Each target does its own set-up, in the virtual environment VENV.
PYTHON ?= python3
VENV ?= .venv
FIGURES ?= paper_figures
SITE ?= build/manual
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --editable
# The tests run in parallel, so more BLAS threads would only compete.
PYTEST := OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1 MKL_NUM_THREADS=1 $(BIN)/python -m pytest -q -n auto --dist loadgroup

.PHONY: demo theorems test lint figures docs outputs

demo: $(VENV)/.runtime
	$(BIN)/padmm audit diabetes

test: $(VENV)/.dev
	$(PYTEST)

# The theorem regression suite alone.
theorems: $(VENV)/.dev
	$(PYTEST) tests/theorems

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Runs each notebook with nbconvert, in a kernel of its own. With another FIGURES it is a trial,
# and the results are not stored in the notebooks.
figures: $(VENV)/.figures
	$(BIN)/python -m repro.figures notebooks '$(FIGURES)' $(if $(filter paper_figures,$(FIGURES)),--store)

# A warning, such as a broken link or a formula that cannot be typeset, fails the build.
docs: $(VENV)/.docs
	$(BIN)/python -m sphinx --quiet --fail-on-warning --fresh-env --conf-dir docs . '$(SITE)'
	@echo 'Open $(SITE)/index.html'

# Runs the examples of the pages in PAGES, or of all, and writes what they print into the pages.
outputs: $(VENV)/.dev
	$(BIN)/python -m tests.docs.examples $(PAGES)

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.runtime: pyproject.toml | $(BIN)/python
	$(INSTALL) .
	@touch $@

$(VENV)/.figures: pyproject.toml | $(BIN)/python
	$(INSTALL) '.[figures]'
	@touch $@ $(VENV)/.runtime

$(VENV)/.docs: pyproject.toml | $(BIN)/python
	$(INSTALL) '.[docs]'
	@touch $@ $(VENV)/.runtime

$(VENV)/.dev: pyproject.toml | $(BIN)/python
	$(INSTALL) '.[dev]'
	@touch $@ $(VENV)/.runtime $(VENV)/.figures $(VENV)/.docs
