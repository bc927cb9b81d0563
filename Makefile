PYTHON ?= python3
PORT ?= 8000
VENV ?= .venv
BIN := $(VENV)/bin
COMPILED := $(shell grep -rl --include='*.py' '^. cython: language_level=3' solver) $(shell find solver -name '*.pxd')

.PHONY: run test lint format wheel up clean

run: $(VENV)/built  ## Solve the examples, then keep serving
	@ARCWISE_LOG_LEVEL=$${ARCWISE_LOG_LEVEL:-warning} $(BIN)/arcwise serve --demo --port $(PORT)

test: $(VENV)/built $(VENV)/tools
	$(BIN)/pytest -q -rs --numprocesses logical --maxprocesses 4 --dist loadfile

lint: $(VENV)/built $(VENV)/tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

format: $(VENV)/tools
	$(BIN)/ruff check --fix .
	$(BIN)/ruff format .

wheel: $(VENV)/built
	$(BIN)/pip wheel --quiet --no-deps --no-build-isolation --wheel-dir dist .

up: .env  ## The API, workers, PostgreSQL and Redis, in Docker
	docker compose up --build --detach

clean:
	rm -rf build dist *.egg-info $(VENV)/built
	find solver -name '*.so' -delete

$(VENV)/installed: requirements.txt
	@echo "Installing the dependencies into $(VENV)"
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Arcwise needs Python 3.11: make PYTHON=python3.11")'
	@$(PYTHON) -m venv $(VENV)
	@$(BIN)/pip install --quiet --disable-pip-version-check --requirement requirements.txt
	@touch $@

$(VENV)/tools: $(VENV)/installed requirements-dev.txt
	@echo "Installing the test tools"
	@$(BIN)/pip install --quiet --disable-pip-version-check --requirement requirements-dev.txt
	@touch $@

$(VENV)/built: $(VENV)/installed pyproject.toml setup.py $(COMPILED)
	@echo "Compiling the solver"
	@$(BIN)/pip install --quiet --disable-pip-version-check --no-deps --no-build-isolation --editable .
	@touch $@

.env:
	@umask 077 && $(PYTHON) -c 'import secrets; print("POSTGRES_PASSWORD=" + secrets.token_hex(24))' > $@
