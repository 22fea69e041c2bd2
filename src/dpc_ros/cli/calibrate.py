"""dpc calibrate"""

import argparse
from pathlib import Path
from typing import Any

from dpc_ros.common.atomic import replacing
from dpc_ros.common.errors import InputError
from dpc_ros.common.ownership import check_replaceable
from dpc_ros.common.schema import build
from dpc_ros.core.profiles import load_config
from dpc_ros.lab.bags.paths import require_libraries
from dpc_ros.lab.calibration import pedal_report
from dpc_ros.lab.calibration.fit import SLOWEST, Drive, fit
from dpc_ros.lab.calibration.pedal_fit import fit_pedals
from dpc_ros.lab.calibration.picture import picture
from dpc_ros.lab.calibration.verdict import FIRM_BRAKING, MARK, RECORD, advice, findings, lacks, profile_text, settings
from dpc_ros.onboard.vehicle.setup_file import Setup, load_setup
from dpc_ros.results.run import changed_settings

PICTURE, PROFILE = "fit.svg", "profile.yaml"
TABLES = "accel_map.csv", "brake_map.csv"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("bag", type=Path, metavar="BAG", help="a recorded drive under command, or with --pedals a person's")
    add("--pedals", action="store_true", help="make the throttle's and the brake's tables")
    add("--out", type=Path, default="runs/calibration", metavar="DIR", help="results (default: %(default)s)")
    add("--namespace", default="", metavar="NS", help="which vehicle, in a bag of several")
    add("--vehicle", type=Path, metavar="YAML", help="for a car's own bag: the file that names its topics")
    add(
        "--command",
        dest="topic",
        metavar="TOPIC",
        help="for such a bag: the topic of the acceleration that it was sent",
    )


def _read(arguments: argparse.Namespace) -> tuple[Drive, dict[str, Any], list[str]]:
    """The drive, those of its settings that are not the default, and notes."""
    require_libraries()
    from dpc_ros.lab.bags.bag import Bag
    from dpc_ros.lab.calibration.drives import drive_of, in_order

    if bool(arguments.vehicle) != bool(arguments.topic):
        raise InputError("a car's own bag needs both --vehicle and --command")
    if arguments.vehicle:
        from dpc_ros.lab.bags.car_commands import read_commanded

        car = read_commanded(arguments.bag, load_setup(arguments.vehicle), arguments.topic, arguments.namespace)
        return Drive(*in_order(car.speed_times, car.speeds), *in_order(car.command_times, car.commands)), {}, car.notes
    with Bag(arguments.bag, arguments.namespace) as bag:
        usual = load_config()
        changed = changed_settings(usual, bag.settings() or usual)
        return drive_of(bag), dict(sorted(changed.items())), []


def _clear(folder: Path, *names: str) -> None:
    """An earlier profile must not stand beside a newer picture."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        earlier = [file for file in (folder / name for name in (PICTURE, PROFILE, *names)) if file.exists()]
        for file in earlier:
            check_replaceable(file, MARK, "calibration")
        for file in earlier:
            file.unlink()
    except OSError as error:
        raise InputError(f"{folder}: cannot hold the results: {error.strerror}") from None


def _write(label: str, path: Path, text: str) -> None:
    with replacing(path) as stream:
        stream.write(text)
    print(f"{label}: {path.resolve()}")


def _pedals(arguments: argparse.Namespace) -> None:
    require_libraries()
    from dpc_ros.lab.calibration.drives import pedal_drive

    if arguments.topic:
        raise InputError("--pedals takes no --command: the vehicle's file names the topics of the pedals' positions")
    setup = load_setup(arguments.vehicle) if arguments.vehicle else build(Setup, {})
    series, notes = pedal_drive(arguments.bag, setup.vehicle, arguments.namespace)
    found = fit_pedals(*series)
    if isinstance(found, str):
        raise InputError(f"{arguments.bag}: {found}")
    if found.braking < FIRM_BRAKING:
        raise InputError(
            f"{arguments.bag}: shows only {max(found.braking, 0):.1f} m/s² of braking, and tables never go beyond what "
            "was measured. Add firm stops from 10 m/s or more on a dry road, with the pedal held still"
        )
    _clear(arguments.out, *TABLES)
    print(*(f"Note: {note}" for note in notes), *pedal_report.findings(found), *pedal_report.coverage(found), sep="\n")
    _write("Picture", arguments.out / PICTURE, pedal_report.picture(found))
    for name, measured in zip(TABLES, (found.throttle, found.brake), strict=True):
        _write("Table", arguments.out / name, measured.table.text(MARK))
    _write("Profile", arguments.out / PROFILE, profile_text(pedal_report.settings(found), {}))


def _response(arguments: argparse.Namespace) -> None:
    drive, earlier, notes = _read(arguments)
    found = fit(drive)
    if found is None:
        raise InputError(
            f"{arguments.bag}: the vehicle never drove above {SLOWEST:g} m/s under command; {RECORD}. "
            "For a person's drive, add --pedals"
        )
    _clear(arguments.out)
    print(*(f"Note: {note}" for note in notes), *findings(found), sep="\n")
    _write("Picture", arguments.out / PICTURE, picture(drive, found))
    if missing := lacks(found):
        raise InputError(
            f"{arguments.bag}: too little to write a profile. It needs more {'; '.join(missing)}: {advice(found)}"
        )
    _write("Profile", arguments.out / PROFILE, profile_text(settings(found), earlier))


def main(arguments: argparse.Namespace) -> int:
    (_pedals if arguments.pedals else _response)(arguments)
    return 0
