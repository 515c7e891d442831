PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt --editable
PORT ?= 8000

.PHONY: run test lint format bench

# Start the service, train on the S&P 500, print the forecast, and go on serving.
run: $(VENV)/.run
	$(BIN)/rdpcast demo --port $(PORT)

# The tests start some hundred processes, so their bytecode is made first, whatever PYTHONDONTWRITEBYTECODE says.
# Three workers keep two cores busy, since tests of faults wait for time-outs.
test: $(VENV)/.test
	$(BIN)/python -m tests.support.programs
	$(BIN)/python -m tests.app.web.browser
	$(BIN)/python -m compileall -q app client solver migrations
	PYTHONDONTWRITEBYTECODE= OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 \
		$(BIN)/pytest --numprocesses 3 --dist loadfile --no-loadscope-reorder -rfEs $(ARGS)

lint: $(VENV)/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

format: $(VENV)/.test
	$(BIN)/ruff check --fix .
	$(BIN)/ruff format .

# The speed table of docs/performance.md. Run it on an idle machine.
bench: $(VENV)/.bench
	$(BIN)/python -m benchmarks.speed $(ARGS)

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.run: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing rdpcast into $(VENV); the first time takes a minute or two."
	$(INSTALL) .
	@touch $@

$(VENV)/.test: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) ".[test,ensemble]"
	@touch $@

$(VENV)/.bench: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) ".[bench]"
	@touch $@
