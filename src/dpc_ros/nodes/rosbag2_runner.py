"""The node that runs `ros2 bag play`. The player inherits our transport, and is held until the controller hears it."""

import subprocess
import time
from collections.abc import Mapping

from diagnostic_msgs.msg import DiagnosticArray
from rosgraph_msgs.msg import Clock

from dpc_ros.common.errors import PlatformError
from dpc_ros.lab.bags.hand_over import HandOver
from dpc_ros.ros.graph import STAGES, ending
from dpc_ros.ros.lifeline import end_with_parent
from dpc_ros.ros.messages import topics
from dpc_ros.ros.messages.stamps import seconds, to_stamp
from dpc_ros.ros.node import process, recorder_wait
from dpc_ros.ros.node.base import BaseNode

POLL_PERIOD = 0.2  # s
ROUNDING = 1e-3  # s
EXIT_WAIT = 5.0  # s


class Rosbag2RunnerNode(BaseNode):
    def __init__(self) -> None:
        super().__init__("rosbag2_runner")
        self.options = self.own_options(HandOver)
        try:
            from rosbag2_interfaces.srv import Resume, Seek

            self._player = subprocess.Popen(
                self.options.command(self.get_namespace()),
                stdin=subprocess.DEVNULL,
                start_new_session=True,  # so that Ctrl-C reaches only us, and is not taken for its failure
                preexec_fn=end_with_parent(),
            )
        except (ImportError, OSError) as error:
            raise PlatformError(f"ros2 bag play cannot be started: {error}") from None
        self._seek = self.create_client(Seek, "rosbag2_player/seek")
        self._resume = self.create_client(Resume, "rosbag2_player/resume")
        self._time = -1.0
        self._held_at: float | None = None
        self._playing = False
        self._listeners: set[str] = set()
        self._recorder_deadline = time.monotonic() + recorder_wait.PATIENCE * self.options.wait_for_recorder
        self.listen(Clock, "/clock", self._on_clock)
        self.listen(DiagnosticArray, "/diagnostics", self._on_report, depth=50, needed=False)
        self.every(POLL_PERIOD, self._poll, steady=True)

    def _on_clock(self, message: Clock) -> None:
        self._time = seconds(message.clock)
        self._playing |= self._held_at is not None and self._time != self._held_at

    def _on_report(self, message: DiagnosticArray) -> None:
        """A node stamps its report with its own time, which shows whether it hears the player."""
        if self._is_at_start(seconds(message.header.stamp)):
            self._listeners.update(status.name for status in message.status)

    def _is_at_start(self, stamp: float) -> bool:
        return stamp >= self.options.first - ROUNDING

    def _awaited(self) -> list[str]:
        names = [*STAGES, *(["recorder"] if time.monotonic() < self._recorder_deadline else [])]
        return [name for name in names if topics.full_name(self.get_namespace(), name) not in self._listeners]

    def _poll(self) -> None:
        """A request can be lost while its ends discover each other, so it is repeated until the clock shows it."""
        self.finished = self._player.poll() is not None
        if self._playing or self._time < 0:
            return
        if not self._is_at_start(self._time):
            self._seek.call_async(self._seek.srv_type.Request(time=to_stamp(self.options.first)))
        elif not self._awaited():
            self._held_at = self._time
            self._resume.call_async(self._resume.srv_type.Request())

    def problems(self, new_counts: Mapping[str, int]) -> list[str]:
        return [] if self._playing else [f"waiting for {', '.join(self._awaited()) or 'rosbag2'}"]

    def close(self) -> None:
        if not self.finished:
            self._player.terminate()
            try:
                self._player.wait(EXIT_WAIT)
            except subprocess.TimeoutExpired:
                self._player.kill()
        elif failure := self.options.failure(self._player.returncode, self._time if self._playing else -1.0):
            raise PlatformError(f"{ending('ros2 bag play', self._player.returncode)}, {failure}")


if __name__ == "__main__":
    process.run(Rosbag2RunnerNode)
