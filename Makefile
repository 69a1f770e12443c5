PYTHON ?= python3
CORES ?= all
BIN = .venv/bin
INSTALL = $(BIN)/pip install --quiet --disable-pip-version-check --constraint constraints.txt --editable

.PHONY: study test lint docs pictures calibration trial public benchmarks pin

study: .venv/ready
	@$(BIN)/jumpstats run --progress --cores $(CORES)

test: .venv/with-test
	$(BIN)/pytest -n 2

lint: .venv/with-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/snakemake --lint

docs: .venv/with-docs
	@$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env --conf-dir docs --doctree-dir .venv/doctrees . site
	@echo "Done. Open site/docs/index.html"

pictures: .venv/with-test
	$(BIN)/python docs/pictures/make.py

calibration trial public: .venv/ready
	@$(BIN)/jumpstats run --progress --cores $(CORES) -- $@

benchmarks: .venv/with-bench
	$(BIN)/python benchmarks/run.py

# After an upgrade in .venv, record the versions behind results/.
pin: .venv/with-test .venv/with-lint .venv/with-docs .venv/with-bench .venv/with-slurm
	$(BIN)/pip list --format=freeze --exclude jumpstats --exclude pip --exclude setuptools > constraints.txt

.venv/ready: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or newer is needed: make PYTHON=python3.11")'
	@echo "Installing jumpstats into .venv. That takes a minute or two, once."
	@$(PYTHON) -m venv .venv
	@$(INSTALL) .
	@touch $@

# The tools of one of the extras in pyproject.toml.
.venv/with-%: .venv/ready
	@echo "Installing the tools for: $*"
	@$(INSTALL) ".[$*]"
	@touch $@
