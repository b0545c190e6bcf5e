# Blender's bpy wheel exists for Python 3.11 and 3.13 only, so those are preferred. Override with PYTHON=...
PYTHON ?= $(firstword $(foreach name,python3.11 python3.13,$(shell $(name) -c '' 2>/dev/null && echo $(name))) python3)
DEMO ?= out/demo

BIN := .venv/bin
# pip would make the bytecode on one core.
INSTALL := $(BIN)/python -m pip install --no-compile --constraint constraints.txt --editable
INSTALLED := .venv/.installed
LOWEST ?= .venv-lowest
# Two test processes with one thread each are quicker than one process whose thread pools compete.
# Taken in their own order, the files end with quick ones, and neither process waits for the other.
pytest = OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(1)/bin/python -m pytest --numprocesses 2 --dist loadfile \
	--no-loadscope-reorder $(TESTS)

.PHONY: tune leaderboard studies training-sets test-sets studied-test-sets real-data
.PHONY: setup demo test test-lowest lint
.NOTPARALLEL:
# The tests start hundreds of processes, each of which would compile the sources again.
unexport PYTHONDONTWRITEBYTECODE

setup: $(INSTALLED)

$(INSTALLED): pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit("Python 3.11 or later is needed: make PYTHON=/path/to/python3.11" if sys.version_info < (3, 11) else 0)'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(INSTALL) '.[render,dev]' || { echo 'Trying again without bpy; rendering then needs a blender binary.'; $(INSTALL) '.[dev]'; }
	$(BIN)/python -m compileall -qq -j 0 .venv/lib || true  # Some packages hold files for other Pythons.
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

# The kernels are compiled first, or both test processes would do it.
test: setup
	$(BIN)/python -m parsac compile & $(MAKE) --no-print-directory lint && wait $$!
	$(call pytest,.venv)

# Each dependency at the lower bound in pyproject.toml, in an environment of its own, with Python 3.11.
# PyTorch keeps the version of constraints.txt: every other one brings gigabytes of CUDA libraries again.
test-lowest: $(LOWEST)/.installed
	PARSAC_PYTHON=$(abspath $(LOWEST))/bin/python $(call pytest,$(LOWEST))

$(LOWEST)/.installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv $(LOWEST)
	sed '/^dev = /,$$d' pyproject.toml | grep -v '^requires\|"torch>' \
		| sed -nE 's/.*"([a-z0-9-]+)(\[[a-z]+\])?>=([a-z0-9.]+)[^;"]*(;[^"]*)?".*/\1==\3\4/p' > $(LOWEST)/lowest.txt
	grep '^torch==' constraints.txt >> $(LOWEST)/lowest.txt
	$(LOWEST)/bin/python -m pip install --constraint $(LOWEST)/lowest.txt --editable '.[render,cluster,tune]' \
		hypothesis pytest pytest-xdist
	touch $@

# The long runs, which all resume: see docs/benchmark.md. DATA is the folder of real datasets, by default the
# downloads. With TOY=1 they take a few scenes, and write their pages under WORK and not into the checkout.
WORK ?= out/$(if $(TOY),toy,long)
WORKERS ?= 1
ARCHIVES = $(wildcard $(addsuffix /*.tar.xz,$(DATA)))
rebuild = $(BIN)/python -m benchmark.rebuild $@ --work $(WORK) --workers $(WORKERS) $(if $(TOY),--toy) \
	$(addprefix --data ,$(DATA)) $(if $(ARCHIVES),--data $(WORK)/unpacked)
# Module, dataset, split, and the flag with the count. A dataset that is complete is left as it is.
generate = $(BIN)/python -m generator.$(1) --out $(WORK)/generated/$(3)/$(2) --split $(3) --seed 1 \
	--no-images --no-depth $(if $(TOY),$(firstword $(4)) 2,$(4))

tune: real-data training-sets
	$(rebuild)

leaderboard: real-data test-sets
	$(rebuild)

studies: real-data studied-test-sets training-sets
	$(rebuild)

test-sets: studied-test-sets
	$(call generate,smh,smh,test,--pairs 200)
	$(call generate,traffic,traffic,test,--pairs 200)

studied-test-sets: setup
ifdef HOPE_F
	mkdir -p $(WORK)/generated/test
	rm -f $(WORK)/generated/test/hope-f && ln -s $(abspath $(HOPE_F)) $(WORK)/generated/test/hope-f
else
	$(call generate,hope_f,hope-f,test,--pairs 400) --preset paper
endif
	$(call generate,vanishing,synthetic-vp,test,--images 200)

training-sets: setup
	$(call generate,hope_f,hope-f,train,--pairs 50) --preset paper
	$(call generate,smh,smh,train,--pairs 50)
	$(call generate,traffic,traffic,train,--pairs 50)
	$(call generate,vanishing,synthetic-vp,train,--images 50)

# Compiles too, so that no fit waits for that.
real-data: setup $(if $(ARCHIVES),$(WORK)/unpacked/.done)
	$(BIN)/python -m parsac compile

$(WORK)/unpacked/.done: $(ARCHIVES)
	mkdir -p $(@D)
	$(foreach archive,$^,tar -xf $(archive) -C $(@D) &&) touch $@
