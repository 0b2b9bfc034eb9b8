# Every target sets up .venv first. All that is needed is make, and one of these Pythons: the ones
# that all the dependencies support. Numba has no wheel for 3.14 on an Intel Mac.
# PYTHON=path tries any other.
VERSIONS := $(if $(findstring Darwin x86_64,$(shell uname -sm 2>/dev/null)),,3.14 )3.13 3.12 3.11

PYTHON ?= $(shell for p in python3 $(addprefix python,$(VERSIONS)) python; do \
	$$p -c 'import sys; sys.exit("%d.%d%s" % (*sys.version_info[:2], sys.abiflags) not in sys.argv)' \
	$(VERSIONS) 2>/dev/null && echo $$p && break; done)
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --editable
# For `make study`. The committed results are replaced only by OUT=results.
SYSTEM ?=
ZONE_MAP ?=
OUT ?= out/study
# Further arguments for the target's command.
ARGS ?=

.PHONY: run test quick lint bench docs figures study

run: .venv/base.stamp
	$(BIN)/ldes-sweep run configs/quickstart.yaml --out out/quickstart $(ARGS)

test: .venv/dev.stamp
	$(BIN)/python -m pytest -n auto --maxprocesses 4 --dist worksteal $(ARGS)

quick: .venv/dev.stamp
	$(BIN)/python -m pytest -n auto --maxprocesses 4 --dist worksteal -m quick $(ARGS)

lint: .venv/dev.stamp
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: .venv/bench.stamp
	$(BIN)/python -m benchmarks.solver $(ARGS)

docs: .venv/docs.stamp
	$(BIN)/python -m tools.reference
	$(BIN)/sphinx-build --quiet --fresh-env --fail-on-warning --conf-dir docs . out/site $(ARGS)

figures: .venv/base.stamp
	for manifest in results/manifest.json results/*/manifest.json; do \
		$(BIN)/ldes-sweep report "$$(dirname $$manifest)" $(ARGS) || exit; done
	$(BIN)/python -m tools.tutorial

study: .venv/base.stamp
	$(BIN)/ldes-sweep run configs/study.yaml --out "$(OUT)" \
		$(if $(SYSTEM),--system "$(SYSTEM)") $(if $(ZONE_MAP),--zone-map "$(ZONE_MAP)") $(ARGS)

$(BIN)/python:
	@test -n "$(PYTHON)" || { echo "Install Python $(firstword $(VERSIONS)): the dependencies support" \
		"only $(VERSIONS). If you have one of those: make PYTHON=path" >&2; exit 1; }
	$(PYTHON) -m venv .venv || { rm -f $@; exit 1; }

.venv/base.stamp: pyproject.toml | $(BIN)/python
	$(INSTALL) .
	@touch $@

.venv/%.stamp: pyproject.toml | $(BIN)/python
	$(INSTALL) ".[$*]"
	@touch $@ .venv/base.stamp
