PYTHON ?= python3
CORES ?= all
BIN = .venv/bin

.PHONY: study test lint calibration trial benchmarks pin

study: .venv/ready
	$(BIN)/jumpstats run --cores $(CORES)

test: .venv/ready
	$(BIN)/pytest -n 2

lint: .venv/ready
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/snakemake --lint

calibration: .venv/ready
	$(BIN)/jumpstats run --cores $(CORES) -- calibration

trial: .venv/ready
	$(BIN)/jumpstats run --cores $(CORES) -- trial

benchmarks: .venv/ready
	$(BIN)/pip install --quiet --constraint constraints.txt --editable ".[bench]"
	$(BIN)/python benchmarks/run.py

# After an upgrade in .venv, record the versions behind results/.
pin:
	$(BIN)/pip list --format=freeze --exclude jumpstats --exclude pip --exclude setuptools > constraints.txt

.venv/ready: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or newer is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint constraints.txt --editable ".[test,lint]"
	touch $@
