"""What `ros2 bag play` must be told to play a bag as our own player does, and the bags that it cannot play so."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from dpc_ros.common.errors import InputError
from dpc_ros.common.schema import number, option
from dpc_ros.lab.bags.playback import FASTEST, SLOWEST, Controls, Playlist
from dpc_ros.ros.messages import topics

if TYPE_CHECKING:
    from dpc_ros.lab.bags.bag import Bag

FAITHFUL_RATE = 5.0  # above this the controller loses cycles, since rosbag2's clock does not wait for it
LATEST = 2.0**31  # s, the range of a stamp


@dataclass(frozen=True)
class HandOver:
    bag: str = option("", "The bag whose inputs are played")
    rate: float = number(1.0, "", SLOWEST, FASTEST, "Speed of playing, as a multiple of real time")
    loop: bool = option(False, "Begin again at the end")
    lead_in: float = number(0.0, "s", 0, LATEST, "From the bag's first message on any topic to its first input")
    first: float = number(0.0, "s", 0, LATEST, "The bag's time at which playing starts")
    last: float = number(0.0, "s", 0, LATEST, "The bag's time at its last input")
    wait_for_recorder: bool = option(False, "Begin once the recorder listens")

    def command(self, namespace: str) -> list[str]:
        """It starts paused, because its clock runs on during a `--delay` and then jumps back, in every lap."""
        held = ["--start-paused", "--start-offset", f"{self.lead_in:.9f}", "--disable-keyboard-controls"]
        # Its services move into our namespace, so that we do not resume another controller's player.
        return [*play_command(self.bag, namespace, self.rate, self.loop), *held, "--remap", f"__ns:={namespace}"]

    def failure(self, status: int, reached: float) -> str:
        """Empty if it has played to the end. It also ends with status 0 when it is stopped, or fails to read on."""
        if not (status or self.loop) and reached >= self.last - max(self.rate, 1.0):  # we hear its clock with a delay
            return ""
        if reached < self.first:
            return "before it had played anything"
        return f"{max(self.last - reached, 0):.1f} s before the bag's end"


def play_command(bag: str, namespace: str, rate: float, loop: bool) -> list[str]:
    """Only the inputs are played, or recorded outputs would mix with live ones."""
    flags = ["--clock", "100", "--rate", str(rate), *(["--loop"] if loop else [])]
    inputs = [topics.full_name(namespace, topic) for topic in topics.INPUTS]
    return ["ros2", "bag", "play", bag, *flags, "--topics", *inputs]


def prepared(bag: "Bag", controls: Controls, recorded: bool) -> HandOver:
    """Raises InputError for a bag on which rosbag2 would fail, or would mislead the controller in silence."""
    obstacles = {
        "it was not closed, so it has no index": not bag.is_closed,
        "its time goes back, and rosbag2 would mix the laps": len({entry.lap for entry in bag.on(*topics.INPUTS)}) > 1,
        "its stamps are from another clock than the one that rosbag2 would publish": not bag.has_one_clock,
        "its messages are from an earlier release, and the nodes would drop them": not bag.has_current_inputs(),
    }
    if cause := next((cause for cause, holds in obstacles.items() if holds), ""):
        raise InputError(f"{bag.path}: rosbag2 cannot play this bag: {cause}; leave out player:=rosbag2")
    playlist = Playlist(bag)
    return HandOver(
        bag=str(bag.path.absolute()),
        rate=controls.rate,
        loop=controls.loop,
        lead_in=max(playlist.first - bag.began, 0) / 10**9,
        first=playlist.time_at(controls.start) / 10**9,
        last=playlist.last / 10**9,
        wait_for_recorder=recorded,
    )


def warnings(controls: Controls) -> list[str]:
    lost = f"rosbag2 does not wait for the controller, which loses cycles above rate {FAITHFUL_RATE:g}."
    return [f"{lost} Our own player loses none: leave out player:=rosbag2."] if controls.rate > FAITHFUL_RATE else []
