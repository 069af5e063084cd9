PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
# Each process needs memory and keeps indices on the one Elasticsearch node, so more seldom help.
TEST_PROCESSES ?= 2

.PHONY: demo test lint constraints

demo: $(VENV)/installed
	$(BIN)/opac-search demo

# A file's tests stay in one process, so that its fixtures are built once.
test: $(VENV)/installed-dev
	$(BIN)/pytest --numprocesses $(TEST_PROCESSES) --dist loadfile

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy opac_search
	$(BIN)/lint-imports

# Pins stay where pyproject.toml allows them. To move them all: make constraints UPGRADE=--upgrade
constraints: | $(BIN)/pip
	$(BIN)/pip install --quiet uv
	$(BIN)/uv pip compile pyproject.toml --extra dev --universal --python-version 3.11 $(UPGRADE) \
		--quiet --no-annotate --custom-compile-command 'make constraints' --output-file constraints.txt

# pip is the target because a half-made environment has a python but no pip.
$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo "opac-search needs Python 3.11 or later. Name one: make PYTHON=python3.12 $(MAKECMDGOALS)" >&2; exit 1; }
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install --constraint constraints.txt --editable .
	@touch $@

$(VENV)/installed-dev: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install --constraint constraints.txt --editable '.[dev]'
	@touch $@ $(VENV)/installed
