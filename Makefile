PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/pip install --quiet --disable-pip-version-check -c constraints.txt

.PHONY: install demo test test-servers test-footage lint generated bench bench-quality soak

install: .venv/.installed

demo: .venv/.installed
	$(BIN)/vqmon demo

TESTS := test test-servers test-footage
test: MARKED := not (servers or footage)
test-servers: MARKED := servers
test-footage: MARKED := footage
# Without cached bytecode, every process that a test starts would compile the package again.
$(TESTS): export PYTHONDONTWRITEBYTECODE :=
# By default glibc returns each large array to the system, and the next is faulted in again.
$(TESTS): export MALLOC_MMAP_THRESHOLD_ := 33554432
$(TESTS): export MALLOC_TRIM_THRESHOLD_ := 134217728
# Compiling the kernels first spares each of pytest's processes doing it at once.
$(TESTS): .venv/.developing
	$(BIN)/python -m tests.support.warm_up
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --quiet --numprocesses 6 --dist worksteal -m "$(MARKED)"

lint: .venv/.developing
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

generated: .venv/.installed
	$(BIN)/python -m generators.files

bench: .venv/.developing
	$(BIN)/python -m benchmarks.speed

bench-quality: export OPENBLAS_NUM_THREADS=1
bench-quality: .venv/.developing
	$(BIN)/python -m benchmarks.opinion
	$(BIN)/python -m benchmarks.blur
	$(BIN)/python -m benchmarks.chains
	$(BIN)/python -m benchmarks.programmes
	$(BIN)/python -m benchmarks.detection 1
	$(BIN)/python -m benchmarks.default_decoding 1
	$(BIN)/python -m benchmarks.view_stories 1
	$(BIN)/python -m benchmarks.cameras
	$(BIN)/python -m benchmarks.accepted
	$(BIN)/python -m benchmarks.channel_stories

soak: .venv/.developing
	$(BIN)/python -m benchmarks.soak

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "vqmon needs Python 3.11 or newer; try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml constraints.txt | $(BIN)/pip
	$(PIP) --editable .
	@touch $@

.venv/.developing: .venv/.installed
	$(PIP) --editable '.[dev]'
	@touch $@
