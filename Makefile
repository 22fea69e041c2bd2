PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
BUILD_INPUTS := pyproject.toml setup.py package.xml CMakeLists.txt src/dpc_ros/core/estimator/following_law.py src/dpc_ros/core/types.py \
	$(wildcard cmake/* msg/* solver/*.py solver/*/*.py solver/*.c launch/*.py config/*.* config/*/*)

# This environment has its own ROS 2: keep a sourced installation and another environment's start-up hook out.
unexport PYTHONPATH LD_LIBRARY_PATH AMENT_PREFIX_PATH CMAKE_PREFIX_PATH RMW_IMPLEMENTATION _ROS_WHEELS_BOOTSTRAP_COMPLETE

PYTEST := ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest
# Compiling every dependency's Python ahead of time would take longer than the build. So only what gets imported is
# compiled, and it must be kept: without that, the graph takes twice as long to start.
unexport PYTHONDONTWRITEBYTECODE
pip_install = PIP_COMPILE=0 $(BIN)/python -m pip install $(1) >$(basename $@).log 2>&1 && touch $@ || \
	{ tail -n 40 $(basename $@).log; echo "The installation failed: see $(basename $@).log"; exit 1; }

.PHONY: run test test-install test-two-hosts test-arm test-chrono lint docs figures install clean

run: $(VENV)/package.done
	$(BIN)/dpc run $(ARGS)

# The live tests run in real time, so they do not share the cores with those that compute flat out.
test: lint
	$(PYTEST) -n auto --maxprocesses 4 --dist worksteal -m "not (live or installation or two_hosts or arm or chrono)"
	$(PYTEST) -n 2 --dist worksteal -m "live and not (installation or two_hosts or arm or chrono)"

test-install: install
	$(PYTEST) -m installation

test-two-hosts: install
	$(PYTEST) -m two_hosts

test-arm: install
	$(PYTEST) -m arm -s test/test_arm.py

test-chrono: install
	$(PYTEST) -m chrono -s -v test/lab/calibration/test_chrono.py

docs: install
	$(BIN)/python docs/make_parameters.py

# All tables take some hours on two cores. TABLES="suite grids" makes only those.
figures: install
	$(BIN)/python docs/make_figures.py $(TABLES)

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/hadolint Dockerfile

install: $(VENV)/package.done $(VENV)/tools.done

$(VENV)/package.done: $(BUILD_INPUTS)
	@sh cmake/check_tools.sh "$(PYTHON)"
	@test -x $(BIN)/pip || $(PYTHON) -m venv $(VENV)
	@echo "Installing ROS 2, and building the messages and the solver. This takes a minute or two."
	@$(call pip_install,--editable .)
	@$(BIN)/python -c "import dpc_ros.cli.run, rosidl_generator_py; from dpc_ros.nodes import aggregator, estimator, gate, mpc, traffic_sim"

# Asked for by name, so that the package is not built a second time.
$(VENV)/tools.done: pyproject.toml | $(VENV)/package.done
	@echo "Installing the development tools and SUMO."
	@$(BIN)/python -c "from importlib.metadata import requires; \
		print(*(r.partition(';')[0] for r in requires('dpc_ros') if 'extra ==' in r), sep='\n')" >$(VENV)/tools.txt
	@$(call pip_install,--requirement $(VENV)/tools.txt)

clean:
	rm -rf $(VENV) build src/*.egg-info src/dpc_ros/msg src/dpc_ros/_solver src/dpc_ros/*.so
