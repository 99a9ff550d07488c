PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo docs test test-oldest lint

demo: $(VENV)/all.installed
	@$(BIN)/python experiments/demo.py

docs: $(VENV)/dev.installed
	$(BIN)/sphinx-build -W --keep-going docs build/docs

test: $(VENV)/dev.installed
	$(BIN)/python -m pytest -q -n auto --maxprocesses 4

# The kernel and the variants on the oldest NumPy that they allow, with its deprecations as errors.
test-oldest:
	$(PYTHON) -m venv $(VENV)/oldest
	$(VENV)/oldest/bin/python -m pip install --quiet --no-compile --editable . "numpy==2.0.*" hypothesis pandas pytest scipy
	$(VENV)/oldest/bin/python -m pytest -q -W error::DeprecationWarning \
		tests/contract/test_properties.py tests/space tests/driver/test_minimize.py tests/parts

lint: $(VENV)/dev.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/%.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile --editable ".[$*]"
	@touch $@
