PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# The tests start many processes, and each would compile the sources again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test lint soak oldest bench pins

demo: $(VENV)/.runtime
	$(BIN)/index-ledger demo
	@echo
	@echo "Those need the command on your path: . $(BIN)/activate"
	@echo "Or explore it in a browser now: $(BIN)/index-ledger --ledger demo/ledger.db serve"

test: $(VENV)/.dev
	$(BIN)/pytest -q -n auto --dist loadfile --no-loadscope-reorder -m "not soak"

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Hundreds of kills and damaged inputs, and a hundred long sequences of writes for the law.
soak: $(VENV)/.dev
	$(BIN)/pytest -q -n auto -m soak
	KILLS=100 DISK_FAULTS=all $(BIN)/pytest -q -n auto --timeout 3600 tests/ledger/store/faults
	DAMAGES=120 $(BIN)/pytest -q -s --timeout 3600 tests/replay/test_damage.py

# The tests again, with each library at the lower bound that pyproject.toml gives it.
oldest:
	rm -rf .venv-oldest && $(PYTHON) -m venv .venv-oldest
	grep -oE '"[a-z0-9-]+(\[[a-z,]+\])?>=[0-9.]+' pyproject.toml | sed -E 's/"|\[.*\]//g; s/>=/==/' > .venv-oldest/bounds.txt
	.venv-oldest/bin/pip install --quiet -c .venv-oldest/bounds.txt -e '.[dev]'
	.venv-oldest/bin/pytest -q -n auto --dist loadfile

# Ours runs without the test libraries, and the peers in an environment of their own.
# ONLY names some of the benchmarks in benchmarks/__main__.py.
bench: .venv-peers/.ready .venv-release/.ready
	$(PYTHON) -m venv .venv-bench
	.venv-bench/bin/pip install --quiet -c constraints.txt '.[cluster]'
	LAST_RELEASE=$(CURDIR)/.venv-release/bin/index-ledger .venv-bench/bin/python -m benchmarks .venv-peers/bin/python $(ONLY)

# The last release, to measure against.
.venv-release/.ready:
	$(PYTHON) -m venv .venv-release && mkdir -p .venv-release/source
	git archive 5282447 | tar x -C .venv-release/source
	.venv-release/bin/pip install --quiet -c .venv-release/source/constraints.txt .venv-release/source/
	touch $@

.venv-peers/.ready: benchmarks/peers/requirements.txt
	$(PYTHON) -m venv .venv-peers
	.venv-peers/bin/pip install --quiet -r $<
	touch $@

# Pins the newest version of everything, from a clean environment.
pins:
	rm -rf .venv-pins && $(PYTHON) -m venv .venv-pins
	.venv-pins/bin/pip install --quiet -e '.[dev]'
	.venv-pins/bin/pip freeze --exclude-editable > constraints.txt
	rm -rf .venv-pins

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "index-ledger needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.runtime: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/pip install --quiet -c constraints.txt -e '.[web]'
	touch $@

$(VENV)/.dev: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/pip install --quiet -c constraints.txt -e '.[dev]'
	touch $@ $(VENV)/.runtime
