# Each target sets up .venv with Sage as wheels. To use an installed Sage: make test-sage SAGE=sage
PYTHON ?= python3
SAGE ?= sage
VENV ?= .venv
BIN = $(VENV)/bin
DOCTESTED = sage_lsep examples/*.py

.PHONY: demo test test-sage lint bench clean

demo: $(VENV)/.ready
	@$(BIN)/sage-lsep --example henon_heiles

test: $(VENV)/.ready-test
	$(BIN)/python -m pytest
	PYTHONPATH="$(CURDIR)" PATH="$(abspath $(BIN)):$$PATH" $(BIN)/sage -t -p 2 --long --environment=sage.all__sagemath_symbolics $(DOCTESTED)

test-sage:
	PYTHONPATH="$(CURDIR)" $(SAGE) -t -p 2 --long $(DOCTESTED)
	$(SAGE) -python -m pytest

lint: $(VENV)/.ready-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: $(VENV)/.ready
	$(BIN)/python -m benchmarks $(BENCH)

clean:
	rm -rf $(VENV) build dist *.egg-info .mypy_cache .pytest_cache .ruff_cache

$(VENV)/.ready: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --editable '.[passagemath]'
	@touch $@

$(VENV)/.ready-%: $(VENV)/.ready
	$(BIN)/pip install --quiet --editable '.[passagemath,$*]'
	@touch $@
