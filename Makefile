PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
OLDEST := $(VENV)/oldest
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check

.PHONY: demo test test-minimums lint docs clean

demo: $(VENV)/has-core
	$(BIN)/slotcast run examples/orchard.json --deadline 5 -o out

test: $(VENV)/has-test
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 $(PYTEST_FLAGS)

# The oldest release of each library that pyproject.toml allows, with today's test tools.
# Older releases word the generated pages differently.
test-minimums: | $(BIN)/python
	$(INSTALL) uv
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(OLDEST)
	$(BIN)/uv pip install --quiet --python $(OLDEST) --resolution lowest-direct --editable '.[dask]'
	$(BIN)/uv pip install --quiet --python $(OLDEST) --editable '.[test]'
	$(OLDEST)/bin/python -m pytest --numprocesses auto --maxprocesses 4 -k "not generated_pages" $(PYTEST_FLAGS)

docs: $(VENV)/has-core
	$(BIN)/python docs/generate.py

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
