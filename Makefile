PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
CORE := pyproject.toml CMakeLists.txt $(wildcard $(addprefix busopt/_core/*.,pyx pxd h))

.PHONY: run test lint clean

run: $(VENV)/.core
	$(BIN)/busopt run

test: $(VENV)/.tools $(VENV)/.core
	$(BIN)/python -m pytest

lint: $(VENV)/.tools
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	PATH="$(BIN):$$PATH" cython-lint busopt/_core/*.pyx busopt/_core/*.pxd
	$(BIN)/mypy

clean:
	rm -rf $(VENV) build dist

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

# An editable install follows the Python files by itself, but must be redone when the core changes.
$(VENV)/.core: $(CORE) | $(BIN)/pip
	$(BIN)/pip install --quiet --editable ".$(EXTRAS)"
	touch $@

$(VENV)/.tools: pyproject.toml | $(BIN)/pip
	$(MAKE) --always-make --old-file=$(BIN)/pip $(VENV)/.core EXTRAS="[test,lint]"
	touch $@
