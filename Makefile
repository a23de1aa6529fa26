PYTHON ?= python3
BIN := .venv/bin
PACKAGES := $(shell sed -n 's/^ *skerry\.[a-z]* = //p' setup.cfg)
export PATH := $(CURDIR)/$(BIN):$(PATH)

.PHONY: demo test test-browser test-install lint bench install clean

demo: install
	$(BIN)/skerry run examples/lolz.toml -o demo.h5 -n 2 --force
	$(BIN)/skerry report demo.h5 -o demo.html

# tests/ranks runs on real ranks, where pytest-mpi would otherwise skip it.
test: install
	$(BIN)/pytest -q -n 2 --dist worksteal --ignore tests/ranks --ignore tests/browser
	$(BIN)/mpiexec -n 4 $(BIN)/pytest -q --with-mpi -p no:cacheprovider tests/ranks

# Needs chromium on the PATH.
test-browser: install
	$(BIN)/pytest -q tests/browser

test-install: install
	tests/install.sh

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	MYPYPATH=.venv/mypy $(BIN)/mypy -p skerry

bench: install .venv/peers/installed
	$(BIN)/python benchmarks/run.py $(ONLY)

install: .venv/installed

# mypy cannot follow package_dir, so it gets a folder of links with the installed layout.
.venv/installed: setup.cfg pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -e ".[mpich,dev]"
	mkdir -p .venv/mypy/skerry
	for package in $(PACKAGES); do ln -sfn ../../../$$package .venv/mypy/skerry/$$package; done
	touch $@

# The libraries that we compare with may need older versions than the tests do.
.venv/peers/installed: setup.cfg | install
	$(PYTHON) -m venv .venv/peers
	.venv/peers/bin/python -m pip install --quiet --disable-pip-version-check -e ".[peers]"
	touch $@

clean:
	rm -rf .venv build *.egg-info demo.h5* demo.html
