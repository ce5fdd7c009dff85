# Each target creates .venv if need be, and installs again when pyproject.toml changes.
PYTHON ?= python3
BIN := .venv/bin
LOWEST ?= .venv-lowest

.PHONY: demo test test-lowest crank-draws import-draws linkages lint docs pictures bench
.DELETE_ON_ERROR:

demo: .venv/installed
	$(BIN)/geombal demo

# Two workers with one thread each are quicker than BLAS threads that fight for the cores.
test test-lowest: export OMP_NUM_THREADS = 1
test test-lowest: export OPENBLAS_NUM_THREADS = 1
test: .venv/installed-test
	$(BIN)/python -m pytest -n 2 --dist loadfile

# The tests, with each dependency at its lower bound. Two versions of numba cannot share a cache.
test-lowest: export NUMBA_CACHE_DIR = $(abspath $(LOWEST))/numba-cache
test-lowest: | $(LOWEST)/bin/pip
	$(LOWEST)/bin/python tests/lowest_versions.py > $(LOWEST)/constraints.txt
	$(LOWEST)/bin/python -m pip install --constraint $(LOWEST)/constraints.txt --editable '.[test]'
	$(LOWEST)/bin/python -m pytest -n 2 --dist loadfile $(TESTS)

# Balances 24 random cranks in five ways each. Every result must go together.
crank-draws: .venv/installed-test
	$(BIN)/python tests/cranks.py 0 24

# Imports 200 random machines. 95% must be right, and none wrong without an assumption.
import-draws: .venv/installed-test
	$(BIN)/python tests/random_machines.py 200

# 25 seeded linkages of solids, judged from their files by the kernel's Booleans.
linkages: .venv/installed-test
	$(BIN)/python tests/random_linkages.py

lint: .venv/installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict
	$(BIN)/lint-imports

# The manual as a site, in site/. A broken link or a page outside the navigation fails it.
docs: .venv/installed-test
	$(BIN)/mkdocs build

# Draws the manual's pictures and its gallery from real runs. ONLY= names some.
pictures: .venv/installed-test
	PYTHONPATH=scripts:tests $(BIN)/python -m pictures $(ONLY)

bench: .venv/installed-bench
	$(BIN)/python benchmarks/run.py

$(BIN)/pip $(LOWEST)/bin/pip:
	@$(PYTHON) -c 'import sys; (3, 11) <= sys.version_info < (3, 15) or sys.exit("geombal needs Python 3.11 to 3.14. Name one, as in: make demo PYTHON=python3.12")'
	$(PYTHON) -m venv $(@:/bin/pip=)

.venv/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install --editable .
	touch $@

.venv/installed-%: pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install --editable '.[$*]'
	touch $@ .venv/installed
