PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/pip install --quiet --constraint constraints.txt --editable
# Python compiles what is used, as it is used, and keeps that. The tests start the command hundreds of times.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test pytest test-slow test-deploy test-redmine lint generate train

# The demo, or with SOURCE=<url or file> your own tracker. ARGS passes options on.
run: $(VENV)/.runs
	exec $(BIN)/bugcast $(if $(SOURCE),serve "$$SOURCE",demo) $(ARGS)

test: $(VENV)/.tests
	$(MAKE) --no-print-directory --jobs=2 lint pytest

# The models are compiled once, and not by several tests at a time.
# Many tests wait for servers, so three at a time keep two cores busy.
pytest: $(VENV)/.tests
	$(BIN)/python -m bugcast.models.precompile
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses=3 --dist=worksteal $(ARGS)

# What would take `make test` past ten minutes. Run it before a release, and after a change to what it tests.
test-slow: $(VENV)/.tests
	$(MAKE) --no-print-directory pytest ARGS="-m slow $(ARGS)"

# The deploy files under their real tools. It starts containers, so it needs root and npm, on Debian.
test-deploy: $(VENV)/.deploys
	.ci/install chromium git mmdebstrap podman prometheus rsync runc systemd systemd-container
	cd tests/deploy && npm install --silent --no-package-lock --legacy-peer-deps
	BUGCAST_REQUIRE_ALL=1 $(BIN)/pytest -m deploy --numprocesses=2 --dist=loadfile tests/deploy $(ARGS)

# Against a real Redmine. It needs Debian's redmine and redmine-sqlite, and the histories in ../shared/data.
test-redmine: $(VENV)/.tests
	BUGCAST_REQUIRE_ALL=1 $(BIN)/pytest -m redmine tests/system/test_real_redmine.py $(ARGS)

lint: $(VENV)/.tests
	$(BIN)/ruff format --check .
	$(BIN)/ruff check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The files that are written by code. Tests fail when one is out of date.
generate: $(VENV)/.tests
	$(BIN)/python docs/metrics_page.py > docs/metrics.md
	$(BIN)/python deploy/grafana/generate.py

# What is trained across projects. It needs the real histories in ../shared/data.
train: $(VENV)/.tests
	$(BIN)/python benchmarks/train_forecast.py
	$(BIN)/python benchmarks/fixes.py train

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.runs: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) .
	touch $@

$(VENV)/.tests: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) '.[dev]' --no-compile
	touch $@ $(VENV)/.runs

$(VENV)/.deploys: $(VENV)/.tests
	$(INSTALL) '.[deploy]' --no-compile
	touch $@
