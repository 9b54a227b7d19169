PYTHON ?= python3
VENV ?= .venv
PEERS ?= .venv-peers

# Only the modules that are used get compiled, on their first import, and that must be kept.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-all lint site benchmark

demo: $(VENV)/.core
	$(VENV)/bin/tsc-env tournament random greedy voronoi maxmax ppo --games 100 --workers 2

test: $(VENV)/.test
	$(VENV)/bin/python -m pytest -q -n 2 --dist worksteal

test-all: $(VENV)/.all
	$(VENV)/bin/python -m pytest -q -n 2 --dist worksteal -m ""

lint: $(VENV)/.all
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/mypy

site: $(VENV)/.all
	$(VENV)/bin/python -m sphinx -W -q docs site

# One script of benchmarks/, as in: make benchmark NAME=meeting
NAME ?= speed
benchmark: $(PEERS)/.peers
	$(PEERS)/bin/python benchmarks/$(NAME).py

$(VENV)/bin/python $(PEERS)/bin/python:
	$(PYTHON) -m venv $(patsubst %/bin/python,%,$@)

$(VENV)/.core: EXTRAS =
$(VENV)/.test: EXTRAS = [test]
$(VENV)/.all: EXTRAS = [test,test-slow,lint,docs]
$(VENV)/.core $(VENV)/.test $(VENV)/.all: pyproject.toml | $(VENV)/bin/python
	$(VENV)/bin/python -m pip install --quiet --no-compile --editable '.$(EXTRAS)'
	touch $@

$(PEERS)/.peers: pyproject.toml benchmarks/requirements.txt | $(PEERS)/bin/python
	$(PEERS)/bin/python -m pip install --quiet --editable '.[plot,jax]' -r benchmarks/requirements.txt
	touch $@
