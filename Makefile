PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
SOURCES := pyproject.toml CMakeLists.txt \
	$(shell find wvc wvc_cli pillow_wvc imageio_wvc autoload -type f -not -name '*.pyc' -not -name '*.so')
NATIVE := $(shell find wvc/native fuzz -name '*.h' -o -name '*.cpp' | grep -v /build/)
# Keeping the build folder makes the next install compile only what has changed.
INSTALL := $(BIN)/python -m pip install --quiet --no-build-isolation --config-settings=build-dir=$(VENV)/build

export PIP_DISABLE_PIP_VERSION_CHECK := 1
export PIP_ROOT_USER_ACTION := ignore

.PHONY: demo test lint clean

demo: $(VENV)/installed
	$(BIN)/python tools/demo.py

test: $(VENV)/installed $(VENV)/tools
	$(BIN)/python -m pytest --quiet --numprocesses=auto

lint: $(VENV)/installed $(VENV)/tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/clang-format --dry-run --Werror $(NATIVE)

clean:
	rm -rf $(VENV) demo-output

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet scikit-build-core nanobind cmake ninja

$(VENV)/installed: $(SOURCES) | $(BIN)/python
	@echo "Installing wvc into $(VENV); the first build takes a few minutes."
	PATH="$(abspath $(BIN)):$$PATH" $(INSTALL) .
	touch $@

$(VENV)/tools: pyproject.toml | $(VENV)/installed
	PATH="$(abspath $(BIN)):$$PATH" $(INSTALL) '.[test,lint]'
	touch $@
