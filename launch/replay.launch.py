"""The controller on simulated time, with a bag's inputs. The bag's own outputs are never played."""

import importlib.util
from pathlib import Path

from launch import Action, LaunchDescription
from launch.actions import LogInfo

from dpc_ros.common.errors import InputError, PlatformError
from dpc_ros.common.schema import build
from dpc_ros.core.profiles import load_config, read_settings
from dpc_ros.core.settings import Config
from dpc_ros.lab.bags import hand_over
from dpc_ros.lab.bags.paths import require_libraries
from dpc_ros.lab.bags.playback import Controls, Playlist
from dpc_ros.launching import actions, sources
from dpc_ros.ros import graph

ARGUMENTS = {
    "bag": ("", "The bag to play; without it the nodes wait for your own ros2 bag play --clock"),
    "player": ("auto", "rosbag2, or dpc_ros for our own player, which auto also means"),
    "rate": ("1", "Multiple of real time"),
    "start": ("0", "Seconds into the bag"),
    "loop": ("false", "Begin again at the end"),
}


def without_learning(config: Config) -> Config:
    """The bag's vehicle does not obey our commands, and only our own player can say so in its messages."""
    return load_config("default", {**config.as_dict(), "actuator.learn": False})


def nodes(arguments: actions.Arguments) -> list[graph.NodeSpec | Action]:
    if arguments["player"] not in ("auto", "rosbag2", "dpc_ros"):
        raise InputError(f"player must be auto, rosbag2 or dpc_ros, not {arguments['player']!r}")
    by_rosbag2 = arguments["player"] == "rosbag2"
    if by_rosbag2 and importlib.util.find_spec("rosbag2_py") is None:
        raise PlatformError("player:=rosbag2 needs rosbag2, which is not installed; player:=dpc_ros needs nothing more")
    chosen = {"rate": arguments["rate"], "start": arguments["start"], "loop": actions.switch(arguments, "loop")}
    controls = build(Controls, chosen)
    namespace = graph.check_namespace(arguments["namespace"])
    recorder = sources.recorder(arguments["record"], True)
    if not arguments["bag"]:
        command = hand_over.play_command("BAG", namespace, controls.rate, controls.loop)
        advice = LogInfo(msg="Play only the inputs: " + " ".join(command))
        return [*graph.controller(without_learning(actions.settings(arguments)[1]), True), *recorder, advice]

    require_libraries()
    from dpc_ros.lab.bags.bag import Bag
    from dpc_ros.lab.bags.runs import chooser

    base, changes = read_settings(Path(arguments["params_file"])) if arguments["params_file"] else (None, {})
    with Bag(Path(arguments["bag"]), namespace) as bag:
        config = chooser(arguments["profile"] or base, changes)(bag.settings())
        if by_rosbag2:
            player = sources.rosbag2_player(hand_over.prepared(bag, controls, bool(recorder)))
            config, notes = without_learning(config), [*bag.notes, *hand_over.warnings(controls)]
        else:
            Playlist(bag).time_at(controls.start)
            player, notes = sources.player(arguments["bag"], controls, bool(recorder)), bag.notes
    return [*graph.controller(config, True), *recorder, player, *(LogInfo(msg=note) for note in notes)]


def generate_launch_description() -> LaunchDescription:
    return actions.description(ARGUMENTS, nodes)
