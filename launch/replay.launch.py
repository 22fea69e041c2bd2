"""The controller on simulated time, with a bag's inputs. The bag's own outputs are never played."""

import importlib.util
from pathlib import Path

from launch import Action, LaunchDescription
from launch.actions import ExecuteProcess, LogInfo, Shutdown

from dpc_ros.common.errors import InputError, PlatformError
from dpc_ros.common.schema import build
from dpc_ros.core.profiles import load_config, read_settings
from dpc_ros.core.settings import Config
from dpc_ros.lab.bags.paths import require_libraries
from dpc_ros.lab.bags.playback import Controls, Playlist, rosbag2_command
from dpc_ros.launching import actions, sources
from dpc_ros.ros import graph

ARGUMENTS = {
    "bag": ("", "The bag to play; without it the nodes wait for your own ros2 bag play --clock"),
    "player": ("auto", "rosbag2, dpc_ros, or auto: rosbag2 where it is installed"),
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
    has_rosbag2 = importlib.util.find_spec("rosbag2_py") is not None
    if arguments["player"] == "rosbag2" and not has_rosbag2:
        raise PlatformError("player:=rosbag2 needs rosbag2, which is not installed; player:=dpc_ros needs nothing more")
    chosen = {"rate": arguments["rate"], "start": arguments["start"], "loop": actions.switch(arguments, "loop")}
    controls = build(Controls, chosen)
    namespace = graph.check_namespace(arguments["namespace"])
    recorder = sources.recorder(arguments["record"], True)
    if not arguments["bag"]:
        advice = LogInfo(msg="Play only the inputs: " + " ".join(rosbag2_command("BAG", namespace, controls)))
        return [*graph.controller(without_learning(actions.settings(arguments)[1]), True), *recorder, advice]

    require_libraries()
    from dpc_ros.lab.bags.bag import Bag
    from dpc_ros.lab.bags.runs import chooser

    base, changes = read_settings(Path(arguments["params_file"])) if arguments["params_file"] else (None, {})
    with Bag(Path(arguments["bag"]), namespace) as bag:
        config = chooser(arguments["profile"] or base, changes)(bag.settings())
        Playlist(bag).time_at(controls.start)
    # rosbag2's clock follows the times of reception, which is of no use if the stamps are from another clock.
    # Nor can it bring an earlier release's messages up to date.
    suits = bag.has_one_clock and bag.is_current and has_rosbag2
    player: graph.NodeSpec | Action
    if arguments["player"] == "rosbag2" or (arguments["player"] == "auto" and suits):
        config = without_learning(config)
        command = rosbag2_command(arguments["bag"], namespace, controls)
        player = ExecuteProcess(cmd=command, output="screen", on_exit=Shutdown(reason="the bag has ended"))
    else:
        player = sources.player(arguments["bag"], controls, bool(recorder))
    return [*graph.controller(config, True), *recorder, player, *(LogInfo(msg=note) for note in bag.notes)]


def generate_launch_description() -> LaunchDescription:
    return actions.description(ARGUMENTS, nodes)
