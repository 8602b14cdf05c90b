# Each target sets up .venv first. Pass flags with ARGS, as in: make verify ARGS="--json"
PYTHON ?= python3
BIN := .venv/bin

.PHONY: verify lowest test lint docs errata notebooks benchmark

verify: .venv/.base
	@$(BIN)/amsproof verify $(ARGS)

# The same run on the lowest versions that pyproject.toml allows. They need Python 3.11.
lowest: build/lowest/.made
	@build/lowest/bin/python -m amsproof verify $(ARGS)

# One BLAS thread for each worker: more would only compete for the two cores. With 64 MiB in hand,
# glibc need not go to the system for each large array. Bytecode is kept for the tests' subprocesses.
test: export OPENBLAS_NUM_THREADS = 1
test: export MALLOC_TOP_PAD_ = 67108864
test: export PYTHONDONTWRITEBYTECODE =
test: .venv/.dev
	$(BIN)/pytest -q -n 2 --dist loadgroup $(ARGS)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict amsproof

benchmark: .venv/.base
	@$(BIN)/python benchmarks/run.py
	@$(BIN)/python benchmarks/growth.py
	@$(BIN)/python benchmarks/reading.py

notebooks: .venv/.notebooks
	$(BIN)/jupyter lab notebooks $(ARGS)

docs: .venv/.dev
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env --conf-dir docs . build/html $(ARGS)
	$(BIN)/python docs/_site/layout.py build/html
	@echo "Open build/html/index.html"

errata: .venv/.base
	$(BIN)/python -W "ignore::RuntimeWarning:runpy" -m amsproof.report.errata docs/errata.md
	$(BIN)/python -m amsproof.claims.proving.standings

build/lowest/.made: pyproject.toml
	@$(PYTHON) -m venv --clear build/lowest
	@sed -n '/^dependencies/,/^]/s/ *"\(.*\)>=\([^,"]*\).*/\1==\2/p' $< > build/lowest/pins.txt
	@build/lowest/bin/python -m pip install --quiet --requirement build/lowest/pins.txt >&2
	@touch $@

$(BIN)/python:
	@$(PYTHON) -m venv .venv

.venv/.base: pyproject.toml | $(BIN)/python
	@echo "Installing amsproof into .venv" >&2
	@$(BIN)/python -m pip install --quiet --editable . >&2
	@touch $@

.venv/.dev: pyproject.toml | $(BIN)/python
	@echo "Installing amsproof and its test tools into .venv" >&2
	@$(BIN)/python -m pip install --quiet --editable ".[dev]" >&2
	@touch $@ .venv/.base

.venv/.notebooks: pyproject.toml | $(BIN)/python
	@echo "Installing amsproof and JupyterLab into .venv" >&2
	@$(BIN)/python -m pip install --quiet --editable ".[notebooks]" >&2
	@touch $@ .venv/.base
