PYTHON ?= python3
VENV := .venv
export PATH := $(CURDIR)/$(VENV)/bin:$(PATH)
PIP := $(VENV)/bin/python -m pip install --quiet

# Zig links against an old C library, so that the wheel installs on RHEL 7 and later.
ifeq ($(shell uname -s),Linux)
PORTABLE := --zig --compatibility manylinux2014
ZIG := "ziglang>=0.13,<0.16"
endif

.PHONY: build demo test lint bench bench-kernels dist

$(VENV)/ready:
	$(PYTHON) -m venv $(VENV)
	$(PIP) "pip>=25.2" "maturin>=1.9,<2"
	touch $@

$(VENV)/ready-dev: pyproject.toml $(VENV)/ready
	$(PIP) --group dev
	touch $@

build: $(VENV)/ready
	$(PIP) --no-build-isolation --editable ".[plot]"
	$(VENV)/bin/python -m compileall -q python

demo: build
	$(VENV)/bin/python examples/demo.py demo

test: build $(VENV)/ready-dev
	cargo test --locked --package uspstack-core
	$(VENV)/bin/python -m pytest --numprocesses 2 --dist loadfile

lint: build $(VENV)/ready-dev
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/mypy --strict
	$(VENV)/bin/lint-imports --no-cache
	cargo fmt --all --check
	cargo clippy --locked --workspace --all-targets -- --deny warnings

bench: build $(VENV)/ready-dev
	$(VENV)/bin/python benches/commands.py $(ARGS)

bench-kernels: build $(VENV)/ready-dev
	$(VENV)/bin/python -m pytest benches --benchmark-columns=median --benchmark-sort=name

dist: $(VENV)/ready
	rm -rf dist
	$(if $(ZIG),$(PIP) $(ZIG))
	$(VENV)/bin/maturin build --release --sdist $(PORTABLE) --out dist
