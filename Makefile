PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check

.PHONY: demo test lint clean

demo: $(VENV)/has-core
	$(BIN)/slotcast run examples/orchard.json -o out

test: $(VENV)/has-test
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 $(PYTEST_FLAGS)

lint: $(VENV)/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy -p slotcast
	$(BIN)/lint-imports --no-cache

clean:
	rm -rf $(VENV) build slotcast.egg-info

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/has-core: pyproject.toml | $(BIN)/python
	@echo "Installing slotcast and its libraries into $(VENV); this takes a minute or two, once."
	@$(INSTALL) --editable .
	@touch $@

$(VENV)/has-test $(VENV)/has-lint: $(VENV)/has-%: pyproject.toml | $(BIN)/python
	@echo "Installing slotcast and its libraries into $(VENV); this takes a minute or two, once."
	@$(INSTALL) --editable '.[$*]'
	@touch $@ $(VENV)/has-core
