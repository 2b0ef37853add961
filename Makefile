PYTHON ?= python3
BIN := .venv/bin
# A process on each core, so each keeps its linear algebra to one thread.
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -n auto --maxprocesses 4 --dist worksteal

.PHONY: run test quick lint docs install

run: .venv/.runtime
	$(BIN)/powerfwd serve $(ARGS)

test: install
	$(PYTEST) $(ARGS)

quick: install
	$(PYTEST) -m "not server and not slow" $(ARGS)

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: install
	$(BIN)/python -m docs.make

install: .venv/.development

.venv/.runtime: pyproject.toml requirements.txt
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -r requirements.txt -e .
	$(BIN)/python -m compileall -q powerfwd pages
	touch $@

.venv/.development: .venv/.runtime requirements-dev.txt
	$(BIN)/python -m pip install --quiet -r requirements.txt -r requirements-dev.txt
	touch $@
