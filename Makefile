PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
SOURCES := pyproject.toml CMakeLists.txt \
	$(shell find wvc wvc_cli pillow_wvc imageio_wvc autoload -type f -not -name '*.pyc' -not -name '*.so')
NATIVE := $(shell find wvc/native fuzz -name '*.h' -o -name '*.cpp' | grep -v /build/)
# Keeping the build folder makes the next install compile only what has changed.
INSTALL := $(BIN)/python -m pip install --quiet --no-build-isolation --config-settings=build-dir=$(VENV)/build
NAPARI_PACKAGES := xvfb xauth libgl1 libegl1 libgl1-mesa-dri libglx-mesa0 libglib2.0-0 libfontconfig1 \
	fonts-dejavu-core libdbus-1-3 libxkbcommon-x11-0 libxcb-cursor0 libxcb-icccm4 libxcb-image0 libxcb-keysyms1 \
	libxcb-randr0 libxcb-render-util0 libxcb-shape0 libxcb-xinerama0 libxcb-xkb1

export PIP_DISABLE_PIP_VERSION_CHECK := 1
export PIP_ROOT_USER_ACTION := ignore

.PHONY: demo test test-windows test-arm test-napari lint clean

demo: $(VENV)/installed
	$(BIN)/python tools/demo.py

test: $(VENV)/installed $(VENV)/tools
	$(BIN)/python -m pytest --quiet --numprocesses=auto

# TESTS takes pytest's arguments, as in `make test-windows TESTS=tests/storage`.
test-windows: $(VENV)/installed
	$(BIN)/python -m tools.windows $(TESTS)

test-arm: $(VENV)/installed
	$(BIN)/python -m tools.arm

# The real viewer, in an environment of its own so that Qt stays out of the other.
test-napari:
	$(PYTHON) -m tools.debian $(NAPARI_PACKAGES)
	$(PYTHON) -m venv build/napari/venv
	build/napari/venv/bin/python -m pip install --quiet '.[napari]' 'napari[pyqt6]'
	xvfb-run --auto-servernum --server-args='-screen 0 1280x1024x24' \
		build/napari/venv/bin/python tools/try_napari.py build/napari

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
