PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
BUILD_INPUTS := pyproject.toml setup.py package.xml CMakeLists.txt \
	$(wildcard cmake/* msg/* solver/*.py solver/*.c launch/*.py config/*.yaml config/*/*.yaml)

# This environment has its own ROS 2: keep a sourced installation and another environment's start-up hook out.
unexport PYTHONPATH LD_LIBRARY_PATH AMENT_PREFIX_PATH CMAKE_PREFIX_PATH RMW_IMPLEMENTATION _ROS_WHEELS_BOOTSTRAP_COMPLETE

.PHONY: run test lint install clean

run: install
	$(BIN)/dpc run $(ARGS)

test: lint
	ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST $(BIN)/python -m pytest $(ARGS)

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/hadolint Dockerfile

install: $(VENV)/installed

$(VENV)/installed: $(BUILD_INPUTS)
	@sh cmake/check_tools.sh "$(PYTHON)"
	test -x $(BIN)/pip || $(PYTHON) -m venv $(VENV)
	@echo "Installing ROS 2 and building the messages and the solver. This takes about two minutes."
	@$(BIN)/python -m pip install --editable ".[dev]" >$(VENV)/install.log 2>&1 || \
		{ tail -n 40 $(VENV)/install.log; echo "The installation failed: see $(VENV)/install.log"; exit 1; }
	@touch $@

clean:
	rm -rf $(VENV) build src/*.egg-info src/dpc_ros/msg src/dpc_ros/_solver src/dpc_ros/*.so
