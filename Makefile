# Each target sets up .venv with Sage as wheels. To use an installed Sage: make test-sage SAGE=sage
PYTHON ?= python3
SAGE ?= sage
VENV ?= .venv
JOBS ?= 2
BIN = $(VENV)/bin
DOCTESTED = sage_lsep examples/*.py

.PHONY: demo test test-sage lint docs bench clean

demo: $(VENV)/.ready
	@$(BIN)/sage-lsep --example henon_heiles --worksheet

test: $(VENV)/.ready-test
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -n $(JOBS) --dist worksteal
	PYTHONPATH="$(CURDIR)" PATH="$(abspath $(BIN)):$$PATH" $(BIN)/sage -t -p $(JOBS) --long --environment=sage.all__sagemath_symbolics $(DOCTESTED)

test-sage:
	PYTHONPATH="$(CURDIR)" $(SAGE) -t -p $(JOBS) --long $(DOCTESTED)
	$(SAGE) -python -m pytest

lint: $(VENV)/.ready-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: $(VENV)/.ready-docs
	$(BIN)/python -m sphinx -q -W --keep-going $(SPHINX) docs build/docs
	@echo "The manual is in build/docs/index.html"

bench: $(VENV)/.ready-bench
	$(BIN)/python -m benchmarks $(BENCH)

clean:
	rm -rf $(VENV) build dist *.egg-info .mypy_cache .pytest_cache .ruff_cache docs/reference/*.rst docs/reference/*.png

$(VENV)/.ready: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(not (3, 11) <= sys.version_info[:2] <= (3, 14))' || { \
		echo "Sage's wheels need Python 3.11 to 3.14, which $(PYTHON) is not. Name another, as in"; \
		echo "'make $(MAKECMDGOALS) PYTHON=python3.12', or use an installed Sage: sage -pip install ."; exit 1; } >&2
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --editable '.[passagemath]'
	@touch $@

$(VENV)/.ready-%: $(VENV)/.ready
	$(BIN)/pip install --quiet --editable '.[passagemath,$*]'
	@touch $@
