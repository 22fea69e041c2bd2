"""The shape of the project: which way imports point, and that the docs are current."""

import ast
import graphlib
import re
import socket
import subprocess
import sys
from pathlib import Path

import pytest

import make_parameters
from dpc_ros.core import Mode

ROOT = Path(__file__).resolve().parents[1]
SOURCE = ROOT / "src/dpc_ros"
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]

# Each folder may import those before it.
LAYERS = ["common", "core", "onboard", "msg", "ros", "results", "sim", "lab", "launching", "nodes", "cli", "evaluation"]
WITH_ROS = ("ros.", "nodes.", "launching.actions", "lab.bench.")
CAR_NODES = (
    *("aggregator", "estimator", "mpc", "gate"),
    *("vehicle_interface", "v2x_bridge", "stack_adapter", "object_adapter"),
)
STAGES = ("aggregator", "estimator", "planner", "gate")


def free_port():
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def layer_of(module):
    return module.partition(".")[0]


def stage_of(module):
    return next((stage for stage in STAGES if (module + ".").startswith(f"core.{stage}.")), None)


def imports():
    for path in sorted(SOURCE.glob("*/**/*.py")):
        module = ".".join(path.relative_to(SOURCE).with_suffix("").parts)
        for node in ast.walk(ast.parse(path.read_text())) if not module.startswith("msg.") else ():
            if isinstance(node, ast.Import):
                yield from ((module, alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield from ((module, f"{node.module}.{alias.name}") for alias in node.names)


def own_imports():
    return [(module, name.removeprefix("dpc_ros.")) for module, name in imports() if name.startswith("dpc_ros.")]


def test_imports_point_one_way():
    own = own_imports()
    assert len(own) > 500
    assert not [pair for pair in own if LAYERS.index(layer_of(pair[1])) > LAYERS.index(layer_of(pair[0]))]


def test_no_folder_imports_one_that_imports_it():
    """Between folders that stand side by side, at any depth."""
    needs = {}
    for module, name in own_imports():
        for depth, (ours, theirs) in enumerate(zip(module.split("."), name.split("."), strict=False)):
            if ours != theirs:
                parent = SOURCE.joinpath(*module.split(".")[:depth])
                if (parent / ours).is_dir() and (parent / theirs).is_dir():
                    needs.setdefault(parent / ours, set()).add(parent / theirs)
                break
    assert len(list(graphlib.TopologicalSorter(needs).static_order())) > 20


def loaded_by(program):
    report = "import sys; print(*sys.modules)"
    return subprocess.check_output([sys.executable, "-c", f"{program}\n{report}"], text=True).split()


def test_the_cars_nodes_load_nothing_of_the_simulator_or_the_lab():
    loaded = loaded_by("; ".join(f"import dpc_ros.nodes.{node}" for node in CAR_NODES))
    ours = {name.split(".")[1] for name in loaded if name.startswith("dpc_ros.") and "typesupport" not in name}
    assert ours == {"common", "core", "onboard", "msg", "ros", "nodes"}
    stated = {layer_of(name) for module, name in own_imports() if module.removeprefix("nodes.") in CAR_NODES}
    assert stated <= ours


def test_a_launch_on_the_radio_loads_neither_sumo_nor_the_readers_of_data_sets(tmp_path):
    vehicle = tmp_path / "car.yaml"
    vehicle.write_text(f"vehicle: {{origin: {{latitude: 48, longitude: 11}}}}\nradio: {{port: {free_port()}}}")
    loaded = loaded_by(
        "import pathlib, dpc_ros.cli.run, dpc_ros.nodes.recorder, dpc_ros.nodes.view, dpc_ros.lab.bags.runs\n"
        "from dpc_ros.core import load_config; from dpc_ros.launching.vehicle_graph import nodes\n"
        f"assert nodes(pathlib.Path({str(vehicle)!r}), None, load_config(), 'default')[-1].name == 'v2x_bridge'"
    )
    unwanted = ("dpc_ros.sim.sumo", "dpc_ros.sim.recordings", "libsumo", "sumo", "openpyxl", "defusedxml")
    assert not [name for name in loaded if name.startswith(unwanted)]


def test_within_core_only_the_controller_knows_more_than_its_own_stage():
    pairs = [(module, name) for module, name in own_imports() if layer_of(module) == "core" and stage_of(name)]
    assert {module for module, name in pairs if stage_of(module) != stage_of(name)} == {"core.controller"}


def test_nodes_holds_only_executables():
    others = [path.name for path in (SOURCE / "nodes").glob("*.py") if "\nif __name__" not in path.read_text()]
    assert others == ["__init__.py"]


def test_tests_mirror_the_source():
    folders = {path.parent.relative_to(ROOT / "test") for path in (ROOT / "test").rglob("test_*.py")}
    assert len(folders) > 10
    assert not [folder for folder in folders if not (SOURCE / folder).is_dir()]


def test_ros_stays_at_the_edge():
    ros = re.compile(r"rclpy|launch|\w+_msgs|\w+_srvs|\w+_interfaces")
    assert "nodes.aggregator" in (users := {module for module, name in imports() if ros.match(name)})
    assert not [module for module in users if not module.startswith(WITH_ROS)]


def test_core_has_no_clock_and_few_dependencies():
    used = {name.partition(".")[0] for module, name in imports() if layer_of(module) in ("common", "core")}
    assert used - set(sys.stdlib_module_names) == {"dpc_ros", "numpy", "yaml"}
    assert not used & {"time", "datetime", "random", "socket", "subprocess", "threading", "logging"}


def test_parameter_page_is_current():
    assert make_parameters.PAGE.read_text(encoding="utf-8") == make_parameters.page(), "run `make docs`"


def test_every_message_and_mode_is_documented():
    page = (ROOT / "docs/reference/interfaces.md").read_text(encoding="utf-8")
    names = [path.stem for path in (ROOT / "msg").glob("*.msg")] + [mode.value for mode in Mode]
    assert not [name for name in names if f"`{name}`" not in page]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]
