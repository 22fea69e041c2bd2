"""Starts SUMO in this process, on a shipped network or a user's configuration, and waits for the vehicle."""

import atexit
import contextlib
import importlib
import os
import random
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree

from dpc_ros.common.errors import InputError, PlatformError
from dpc_ros.core.settings import Config
from dpc_ros.core.types import PERIOD
from dpc_ros.sim.road.scenario import CORRIDOR, JUNCTION, SHIPPED_NETWORKS, SumoOptions, scenario_folder
from dpc_ros.sim.sumo.network import Network, read_network

Sumo = Any  # libsumo
SHIPPED_VEHICLES = {CORRIDOR: "cav", JUNCTION: "car.20"}
USUAL_CHECKS, USUAL_LANE_CHANGES = 31, 1621  # SUMO's default speed mode and lane change mode
LONGEST_WAIT = 3600.0  # s of simulated time for the vehicle to depart, where the configuration has no end
OWN_TYPE = "dpc_ros_vehicle"
LANE_CHANGE = 3.0  # s that one takes in the corridor
PLAIN_FILES = {"node-files": "nod", "edge-files": "edg", "tllogic-files": "tll"}
NETCONVERT = {"no-turnarounds": "true", "tls.cycle.time": "60", "tls.yellow.time": "4", "tls.allred.time": "2"}
SETTINGS = {
    "step-length": str(PERIOD),
    "step-method.ballistic": "false",  # so that a speed for one step sets the position exactly
    "random": "false",
    "collision.action": "warn",
    "collision.check-junctions": "true",
    "collision.mingap-factor": "0",  # a collision is a contact
    "time-to-teleport": "-1",
    "no-step-log": "true",
    "no-warnings": "true",
    "verbose": "false",
}
# With its default range of 100 m it saves nothing in the corridor. It must keep to the speed limit.
GLOSA = {"device.glosa.range": "300", "device.glosa.max-speedfactor": "1"}


class Started(NamedTuple):
    sumo: Sumo  # at the step in which the vehicle has departed
    network: Network
    vehicle: str
    drawn_factor: float  # the speed factor that SUMO had drawn for the vehicle


def vehicle_of(options: SumoOptions) -> str:
    if not options.vehicle and options.config not in SHIPPED_NETWORKS:
        raise InputError(f"{options.config}: name the vehicle to drive, with --sumo-vehicle or sumo.vehicle")
    return options.vehicle or SHIPPED_VEHICLES[options.config]


def input_files(options: SumoOptions) -> list[Path]:
    if options.config in SHIPPED_NETWORKS:
        return sorted((scenario_folder().parent / "sumo").glob(f"{options.config}.*.xml"))
    file = Path(options.config)
    return [
        file,
        *_listed(file, "net-file", "n", "net"),
        *_listed(file, "route-files", "r", "routes"),
        *_additional(file),
    ]


def _listed(file: Path, *names: str) -> list[Path]:
    try:
        elements = [element for element in ElementTree.parse(file).iter() if element.tag in names]
    except OSError as error:
        raise InputError(f"{file}: cannot be read: {error.strerror}; give a .sumocfg file or '{CORRIDOR}'") from None
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        raise InputError(f"{file}: not a SUMO configuration: {error}") from None
    values = ",".join(element.get("value") or element.get("v") or element.text or "" for element in elements)
    return [file.parent / value.strip() for value in values.split(",") if value.strip()]


def _additional(file: Path) -> list[Path]:
    return _listed(file, "additional-files", "a", "additional")


def _load(module: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise PlatformError(f"SUMO is not installed ({error}); pip install eclipse-sumo libsumo") from None


def _words(settings: dict[str, str]) -> list[str]:
    return [word for name, value in settings.items() for word in (f"--{name}", value)]


def _shipped(name: str, folder: Path) -> dict[str, str]:
    plain, network = scenario_folder().parent / "sumo", str(folder / f"{name}.net.xml")
    files = {flag: str(file) for flag, end in PLAIN_FILES.items() if (file := plain / f"{name}.{end}.xml").exists()}
    netconvert = Path(_load("sumo").SUMO_HOME) / "bin/netconvert"
    words = [str(netconvert), *_words({**files, **NETCONVERT, "output-file": network})]
    # In a session of its own, a Ctrl-C that asks the evaluation to finish its runs does not reach it.
    built = subprocess.run(words, capture_output=True, text=True, check=False, start_new_session=True)
    if built.returncode:
        raise PlatformError(f"netconvert could not build the {name}: {' '.join(built.stderr.split())}")
    return {
        "net-file": network,
        "route-files": str(plain / f"{name}.rou.xml"),
        "lanechange.duration": str(LANE_CHANGE),
    }


def _write_type(file: Path, config: Config, driver: str) -> None:
    """Whoever drives, the other drivers see the same vehicle, with the controller's headway and limits."""
    attributes = {
        "id": OWN_TYPE,
        "carFollowModel": "ACC" if driver == "acc" else "Krauss",
        "tau": config.spacing.time_headway,
        "minGap": config.spacing.standstill_gap,
        "accel": config.comfort.acceleration,
        "decel": min(config.comfort.braking, -config.limits.acceleration_min),
        "apparentDecel": -config.limits.acceleration_min,
        "emergencyDecel": -config.limits.acceleration_min,
        "maxSpeed": config.limits.speed_max if driver else 100,
        "sigma": 0,
        "speedDev": 0,
    }
    root = ElementTree.Element("additional")
    ElementTree.SubElement(root, "vType", {name: str(value) for name, value in attributes.items()})
    ElementTree.ElementTree(root).write(file)


@contextlib.contextmanager
def _errors_as_one_line(sumo: Sumo, name: str) -> Iterator[None]:
    """SUMO writes the cause to the standard error, and often raises only "Process Error"."""
    sys.stderr.flush()
    saved = os.dup(2)
    with tempfile.TemporaryFile() as log:
        os.dup2(log.fileno(), 2)
        try:
            yield
        except (sumo.TraCIException, sumo.FatalTraCIError) as error:
            log.seek(0)
            cause = log.read(600).decode(errors="replace").replace("Error: ", "").strip() or str(error)
            raise InputError(f"{name}: SUMO refuses it: {' '.join(cause.split())}") from None
        finally:
            os.dup2(saved, 2)
            os.close(saved)


def _shift_lights(sumo: Sumo, seed: int) -> None:
    """Each of the corridor's lights starts anywhere in its cycle, so that no green wave is built in."""
    draw = random.Random(f"lights {seed}")
    for light in sumo.trafficlight.getIDList():
        durations = [phase.duration for phase in sumo.trafficlight.getAllProgramLogics(light)[0].phases]
        phase = draw.choices(range(len(durations)), durations)[0]
        sumo.trafficlight.setPhase(light, phase)
        sumo.trafficlight.setPhaseDuration(light, draw.randint(1, round(durations[phase])))


def _wait_for(sumo: Sumo, vehicle: str, name: str) -> None:
    simulation = sumo.simulation
    end = simulation.getEndTime() if simulation.getEndTime() > 0 else simulation.getTime() + LONGEST_WAIT
    present = sumo.vehicle.getIDList()
    while vehicle not in present:
        if simulation.getTime() >= end or not simulation.getMinExpectedNumber():
            raise InputError(f"{name}: no vehicle {vehicle!r} has departed by {simulation.getTime():g} s")
        sumo.simulationStep()
        present = simulation.getDepartedIDList()


def take_over(sumo: Sumo, vehicle: str, driver: str) -> None:
    kept = ("VehicleClass", "EmissionClass", "Length", "Width")
    body = {name: getattr(sumo.vehicle, f"get{name}")(vehicle) for name in kept}
    sumo.vehicle.setType(vehicle, OWN_TYPE)
    for name, value in body.items():
        getattr(sumo.vehicle, f"set{name}")(vehicle, value)
    sumo.vehicle.setSpeedFactor(vehicle, 1.0)
    sumo.vehicle.setLaneChangeMode(vehicle, 0)
    if not driver:
        # Bits 0 to 4 switch SUMO's checks on; bits 5 and 6 switch off right of way in junctions and the speed limit.
        sumo.vehicle.setSpeedMode(vehicle, 0b1100000)


def hand_back(sumo: Sumo, vehicle: str) -> None:
    sumo.vehicle.setSpeed(vehicle, -1)
    sumo.vehicle.setSpeedMode(vehicle, USUAL_CHECKS)
    sumo.vehicle.setLaneChangeMode(vehicle, USUAL_LANE_CHANGES)


@contextlib.contextmanager
def opened(network: str, seed: int, config: Config, driver: str, vehicle: str = "") -> Iterator[Sumo]:
    """A process has one simulation: an earlier one ends. It runs on after the block, in which its files still exist."""
    sumo = _load("libsumo")
    with tempfile.TemporaryDirectory(prefix="dpc_sumo_") as name:
        additional = [Path(name) / "vehicle.add.xml"]
        _write_type(additional[0], config, driver)
        if network in SHIPPED_NETWORKS:
            settings = _shipped(network, Path(name))
        else:
            settings = {"configuration-file": network}
            additional += _additional(Path(network))
        settings |= {**SETTINGS, "seed": str(seed % 2**31), "additional-files": ",".join(map(str, additional))}
        if driver == "glosa":
            settings |= {**GLOSA, "device.glosa.explicit": vehicle}
        with _errors_as_one_line(sumo, network):
            sumo.start(["sumo", *_words(settings)])
            atexit.unregister(sumo.close)
            atexit.register(sumo.close)  # which completes the output files that a configuration asks for
            if sumo.simulation.getOption("mesosim") == "true":
                raise InputError(f"{network}: mesosim has no lanes or positions to drive by; turn it off")
            if network == CORRIDOR:
                _shift_lights(sumo, seed)
            yield sumo


def start(options: SumoOptions, seed: int, config: Config, driver: str) -> Started:
    vehicle = vehicle_of(options)
    with opened(options.config, seed, config, driver, vehicle) as sumo:
        _wait_for(sumo, vehicle, options.config)
        drawn_factor = sumo.vehicle.getSpeedFactor(vehicle)
        take_over(sumo, vehicle, driver)
        return Started(sumo, read_network(sumo), vehicle, drawn_factor)
