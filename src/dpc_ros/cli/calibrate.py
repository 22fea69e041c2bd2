"""dpc calibrate"""

import argparse
from pathlib import Path
from typing import Any

from dpc_ros.common.atomic import replacing
from dpc_ros.common.errors import InputError
from dpc_ros.common.ownership import check_replaceable
from dpc_ros.core.profiles import load_config
from dpc_ros.lab.bags.paths import require_libraries
from dpc_ros.lab.calibration.fit import SLOWEST, Drive, fit
from dpc_ros.lab.calibration.picture import picture
from dpc_ros.lab.calibration.verdict import MARK, findings, lacks, profile_text
from dpc_ros.onboard.vehicle.setup_file import load_setup
from dpc_ros.results.run import changed_settings

PICTURE, PROFILE = "fit.svg", "profile.yaml"
ADVICE = "record the scenario `calibration`"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("bag", type=Path, metavar="BAG", help="a recorded drive under command")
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
        settings = changed_settings(usual, bag.settings() or usual)
        return drive_of(bag), dict(sorted(settings.items())), []


def _clear(folder: Path) -> None:
    """An earlier profile must not stand beside a newer picture."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        earlier = [file for file in (folder / PICTURE, folder / PROFILE) if file.exists()]
        for file in earlier:
            check_replaceable(file, MARK, "calibration")
        for file in earlier:
            file.unlink()
    except OSError as error:
        raise InputError(f"{folder}: cannot hold the results: {error.strerror}") from None


def main(arguments: argparse.Namespace) -> int:
    drive, settings, notes = _read(arguments)
    found = fit(drive)
    if found is None:
        raise InputError(f"{arguments.bag}: the vehicle never drove above {SLOWEST:g} m/s under command; {ADVICE}")
    _clear(arguments.out)
    with replacing(arguments.out / PICTURE) as stream:
        stream.write(picture(drive, found))
    print(*(f"Note: {note}" for note in notes), *findings(found), sep="\n")
    print(f"Picture: {(arguments.out / PICTURE).resolve()}")
    if missing := lacks(found):
        raise InputError(
            f"{arguments.bag}: too little to write a profile. It needs more {'; '.join(missing)}: {ADVICE}"
        )
    with replacing(arguments.out / PROFILE) as stream:
        stream.write(profile_text(found, settings))
    print(f"Profile: {(arguments.out / PROFILE).resolve()}")
    return 0
