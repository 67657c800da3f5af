# Each target first builds .venv from the lock. CORES limits the workflow, and ARGS is passed on.
PYTHON ?= python3
CORES ?= all
RUN ?= paper

BIN := .venv/bin
VENV := .venv/installed
VENDORS := .venv/vendors
SNAKEMAKE := $(BIN)/snakemake --cores $(CORES)
CONFIG := $(if $(filter-out paper,$(RUN)),--configfile config/$(RUN).yaml)

.PHONY: all quick extensions draws test lint bench bench-make replot verify reference report times test-slurm install
.NOTPARALLEL:

all: $(VENV)
	$(SNAKEMAKE) $(CONFIG) $(ARGS)

quick: $(VENV)
	$(SNAKEMAKE) --configfile config/quick.yaml $(ARGS)

extensions: $(VENV)
	$(SNAKEMAKE) extensions $(CONFIG) $(ARGS)

draws: $(VENV)
	$(SNAKEMAKE) draws $(CONFIG) $(ARGS)

test: $(VENDORS)
	$(BIN)/pytest -q -n 2 $(ARGS)

lint: $(VENV)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	PATH="$(CURDIR)/$(BIN):$$PATH" snakefmt --check Snakefile workflow
	$(BIN)/snakemake --lint

bench: $(VENDORS)
	$(BIN)/python benchmarks/run.py $(ARGS)

# RELEASE is another checkout, in which `make install` has run.
bench-make: $(VENV)
	$(BIN)/python benchmarks/whole_paper.py --release "$(RELEASE)" $(CONFIG) $(ARGS)

replot: $(VENV)
	$(BIN)/python scripts/replot.py --tables data/reference --out figures/reference

# The tables of the extensions and of the draws are compared only if they have been built.
verify: all
	$(BIN)/python scripts/compare_tables.py --results results/paper --reference data/reference --skip-absent

# For maintainers: makes this code's results the committed ones.
reference: all extensions draws
	$(BIN)/python scripts/store_reference.py --results results/paper --out data/reference
	cp results/paper/provenance.json data/reference/
	cp results/paper/draws/report.md figures/paper/attribution.png docs/replication/
	cp results/paper/extensions.md docs/replication/findings.md

report: all
	$(SNAKEMAKE) --report results/$(RUN)/report.html $(CONFIG)

times: all
	$(SNAKEMAKE) --detailed-summary $(CONFIG) > results/$(RUN)/summary.tsv
	$(BIN)/python scripts/estimate_time.py --summary results/$(RUN)/summary.tsv --cores 2 16 64

test-slurm: $(VENV)
	tests/slurm.sh $(if $(CONFIG),config/$(RUN).yaml)

install: $(VENV)

# Bytecode is compiled here, since thousands of short jobs would each pay for it where Python may not write it.
$(VENV): envs/requirements.lock pyproject.toml
	@$(PYTHON) envs/check_python.py
	$(PYTHON) -m venv --clear .venv
	$(BIN)/python -m pip install --quiet --no-deps --no-compile -r envs/requirements.lock
	$(BIN)/python -m pip install --quiet --no-deps --no-build-isolation --editable .
	-$(BIN)/python -m compileall -qq -j 0 -x '/tests/' src .venv/lib
	touch $@

$(VENDORS): envs/vendors.lock $(VENV)
	$(BIN)/python -m pip install --quiet --no-deps -r envs/vendors.lock
	touch $@
