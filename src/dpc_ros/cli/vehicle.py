"""dpc vehicle"""

import argparse
import math
from typing import Any

from dpc_ros.cli import stand_in
from dpc_ros.common.errors import InputError
from dpc_ros.common.schema import parse_value
from dpc_ros.onboard.vehicle import cruise

# The service, what it is sent, and the help.
ACTIONS = {
    "engage": ("engage", True, "let the controller drive; the vehicle may move at once"),
    "disengage": ("engage", False, "hand back to the driver"),
    "proceed": ("proceed", None, "leave the stop sign at which it waits"),
    "clear-silent": ("clear_silent", None, "forget the vehicles that are no longer heard"),
    "status": ("engagement", None, "who drives, and what is wrong now"),
    "set": ("", None, f"change {cruise.SET_SPEED}, up to the run's own, or {cruise.HEADWAY}"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "The exit status is 0 if it was done or all is ready, 1 if not, and 2 if nothing answered."
    actions = "; ".join(f"{name}: {text}" for name, (_, _, text) in ACTIONS.items())
    parser.add_argument(
        "action", choices=[*ACTIONS, stand_in.ACTION], help=f"{actions}; {stand_in.ACTION}: {stand_in.HELP}"
    )
    changes = parser.add_argument("changes", nargs="+", default=[], metavar="KEY=VALUE", help="only for set")
    changes.required = False  # with nargs="*", a flag between the action and the changes would be an error
    parser.add_argument("--namespace", default="", metavar="NS", help="namespace of the run")
    parser.add_argument("--network", action="store_true", help="look on other machines too, as the ROS_* variables say")
    parser.add_argument("--timeout", type=float, default=10.0, metavar="S", help="how long to wait (default: 10)")
    stand_in.add_arguments(parser)


def _changes(arguments: argparse.Namespace) -> dict[str, Any]:
    entries = [entry.partition("=") for entry in arguments.changes]
    if arguments.action != "set" and entries:
        raise InputError(f"dpc vehicle {arguments.action} does not take {arguments.changes[0]!r}")
    if arguments.action == "set" and not (entries and all(equals for _, equals, _ in entries)):
        raise InputError(f"dpc vehicle set takes KEY=VALUE, as in {cruise.SET_SPEED}=8")
    return cruise.checked({key.strip(): parse_value(value) for key, _, value in entries}, math.inf)


def main(arguments: argparse.Namespace) -> int:
    changes = _changes(arguments)
    if arguments.action == stand_in.ACTION:
        return stand_in.main(arguments)
    if misplaced := [name for name in stand_in.FLAGS if vars(arguments)[name]]:
        raise InputError(f"--{misplaced[0]} is only for dpc vehicle {stand_in.ACTION}")
    if not 0 < arguments.timeout <= 3600:
        raise InputError(f"--timeout must be more than 0 s and at most 3600, not {arguments.timeout:g}")
    from dpc_ros.ros.vehicle.client import VehicleClient

    service, switch, _ = ACTIONS[arguments.action]
    with VehicleClient(arguments.namespace, arguments.network, arguments.timeout) as client:
        done, text = client.set(changes) if changes else client.call(service, switch)
        print(text if done or arguments.action == "status" else f"refused: {text}", flush=True)
        if arguments.action == "status":
            for name, line in client.survey().items():
                print(f"  {name:<18} {line}")
    return 0 if done else 1
