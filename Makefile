# Blender's bpy wheel exists for Python 3.11 only, so that one is preferred. Override with PYTHON=...
PYTHON ?= $(shell python3.11 -c '' 2>/dev/null && echo python3.11 || echo python3)
DEMO ?= out/demo

BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --constraint constraints.txt --editable
INSTALLED := .venv/.installed

.PHONY: setup demo test lint
.NOTPARALLEL:

setup: $(INSTALLED)

$(INSTALLED): pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit("Python 3.11 or later is needed: make PYTHON=/path/to/python3.11" if sys.version_info < (3, 11) else 0)'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(INSTALL) '.[render,dev]' || { echo 'Trying again without bpy; rendering then needs a blender binary.'; $(INSTALL) '.[dev]'; }
	touch $@

demo: setup
	$(BIN)/python -m generator.hope_f --out $(DEMO)/hope-f --pairs 8 --seed 0
	$(BIN)/python -m generator.smh --out $(DEMO)/smh --pairs 5 --seed 0 --no-depth
	$(BIN)/python -m benchmark.run --dataset hope-f=$(DEMO)/hope-f --dataset smh=$(DEMO)/smh \
		--method parsac+ --method parsac --method sequential-ransac \
		--split all --runs 1 --out $(DEMO)/results

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Two test processes with one thread each are quicker than one process whose thread pools compete.
test: lint
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest --numprocesses 2 --dist loadfile
