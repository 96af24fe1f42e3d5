PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/installed
BUILT := .venv/built

.PHONY: report test test-long lint bench faults sanitize packages lowest released build clean

report: build
	$(BIN)/validator run

test: build
	$(BIN)/pytest -q -p no:benchmark -n auto --maxprocesses 4 --dist worksteal

test-long: build
	LONG_TESTS=1 $(BIN)/pytest -q tests/suites -k default_run
	LONG_TESTS=1 $(BIN)/pytest -q -n auto --maxprocesses 4 tests/portfolios tests/terms tests/books tests/bermudans tests/models/test_g2.py tests/faults tests/review/test_causes.py
	LONG_TESTS=1 $(BIN)/pytest -q -n auto --maxprocesses 4 -rP tests/scenarios/test_proof.py tests/scenarios/test_others.py

lint: build
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(CURDIR)/$(BIN):$$PATH" cython-lint ext
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

bench: build
	$(BIN)/pytest -q tests/benchmarks --benchmark-columns=min,median,rounds --benchmark-sort=name

faults: build
	$(BIN)/validator faults

sanitize: build
	.ci/sanitize

packages: build
	.ci/packages

lowest: build
	.ci/lowest $(TESTS)

released: build
	.ci/released $(RELEASE)

# In two steps, so that make sees that a new installation has already built the kernels.
build: $(INSTALLED)
	@$(MAKE) --silent $(BUILT)

$(INSTALLED): pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -q -c constraints.txt setuptools Cython
	$(BIN)/pip install -q -c constraints.txt --no-build-isolation -e '.[dev]'
	touch $@ $(BUILT)

$(BUILT): $(wildcard ext/*) setup.py
	$(BIN)/python setup.py -q build_ext --inplace
	touch $@

clean:
	rm -rf .venv build *.egg-info
	find validator -name '*.so' -delete
