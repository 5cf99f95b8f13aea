PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
CYTHON := $(shell find busopt/_core -name '*.pyx' -o -name '*.pxd')
CORE := pyproject.toml CMakeLists.txt $(CYTHON) $(shell find busopt/_core -name '*.h')

.PHONY: run test lint clean

run: $(VENV)/.core
	$(BIN)/busopt run

test: $(VENV)/.tools $(VENV)/.core
	$(BIN)/python -m pytest -n auto --maxprocesses 4

lint: $(VENV)/.tools
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	PATH="$(BIN):$$PATH" cython-lint $(CYTHON) $(shell find tests -name '*.pyx')
	$(BIN)/mypy

clean:
	rm -rf $(VENV) build dist

$(BIN)/pip:
	@echo "Making an environment in $(VENV)"
	@$(PYTHON) -m venv $(VENV)

# With the build's tools in the environment, a rebuild compiles only what has changed.
$(VENV)/.builder: pyproject.toml | $(BIN)/pip
	@echo "Installing the tools that compile the core"
	@$(BIN)/pip install --quiet cmake ninja $$($(BIN)/python -c "import tomllib; \
	print(*tomllib.load(open('pyproject.toml', 'rb'))['build-system']['requires'])")
	@touch $@

# An editable install follows the Python files by itself, but must be redone when the core changes.
$(VENV)/.core: $(CORE) $(VENV)/.builder
	@echo "Installing what busopt needs (CBC takes 640 MB) and compiling its core: about two minutes"
	@$(BIN)/pip install --quiet --no-build-isolation --config-settings=build-dir=$(VENV)/build \
	--editable ".$(EXTRAS)"
	@touch $@

$(VENV)/.tools: $(VENV)/.builder
	$(MAKE) --always-make --old-file=$(BIN)/pip --old-file=$(VENV)/.builder \
	$(VENV)/.core EXTRAS="[test,lint]"
	touch $@
