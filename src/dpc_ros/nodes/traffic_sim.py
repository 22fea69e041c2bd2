"""The node that stands in for the road, and writes down what happened on it."""

import math
import time
from collections.abc import Mapping
from pathlib import Path

from rclpy.serialization import deserialize_message
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Empty
from std_srvs.srv import Trigger

from dpc_ros import msg
from dpc_ros.core.stage_data import Estimates
from dpc_ros.core.types import PERIOD, Mode
from dpc_ros.results.folder import prepare_folder, write_or_rescue
from dpc_ros.results.run import Frame
from dpc_ros.results.spool import FrameSpool
from dpc_ros.results.status import StatusLine
from dpc_ros.results.watch import annotated
from dpc_ros.ros.messages import convert, topics
from dpc_ros.ros.messages.route import to_signal, to_zones
from dpc_ros.ros.messages.stamps import to_stamp
from dpc_ros.ros.messages.traffic import to_detections, to_vehicles
from dpc_ros.ros.messages.wire import Wire
from dpc_ros.ros.node import process
from dpc_ros.ros.node.base import BaseNode
from dpc_ros.ros.node.recorder_wait import RecorderWait
from dpc_ros.ros.node.stage_node import REST_OF_CYCLE
from dpc_ros.sim.options import RoadOptions, new_run, open_road
from dpc_ros.sim.road.road import Observation

CLOCK_PERIOD = 0.01  # s, the resolution of the clock that it can publish
HEAD_START = 0.04  # s by which reports precede the aggregator's tick, so that the two do not race
CLOCK_START = 1000.0  # s; a simulated time of 0 means "no clock yet" to ROS


def _first_step(tick: float, now: float) -> float:
    """Whole periods after one of the aggregator's ticks, however late that was heard, so that the head start holds."""
    periods = max(math.ceil((now - tick) / PERIOD), 1) + 1
    return tick + periods * PERIOD - HEAD_START


class TrafficSimNode(BaseNode):
    def __init__(self) -> None:
        super().__init__("traffic_sim")
        self._recorder = RecorderWait(self, self._given.pop("wait_for_recorder", False) is True)
        self._awaits_page = self._given.pop("wait_for_page", False) is True
        self.options = self.own_options(RoadOptions)
        self.road = open_road(self.options, self.load_settings())
        self.run = new_run(self.road, self.options.label or self.profile, "live ROS 2 graph")
        self._frames: FrameSpool | None = None
        if self.options.out:
            prepare_folder(Path(self.options.out))
            self._frames = FrameSpool(Path(self.options.out), self.run)
        self._status = StatusLine() if self.options.status else None
        self._started_at: float | None = None
        self._observed = False
        self._wire = Wire(msg.Estimates)
        self._estimates = self._plan = b""

        self._ego = self.publisher(msg.EgoState, "ego/state")
        self._vehicles = self.publisher(msg.VehicleReports, "v2x/vehicles")
        self._signal = self.publisher(msg.SignalState, "v2x/signal")
        self._detections = self.publisher(msg.Detections, "sensor/detections")
        self._zones = self.publisher(msg.Zones, "route/zones")
        self._end = self.publisher(Empty, topics.RUN_END)
        self._proceed = self.create_client(Trigger, "proceed")
        self.listen(msg.Command, "command", self._on_command, depth=10)
        self.listen(msg.Estimates, "estimates", self._on_estimates, raw=True)
        self.listen(msg.Plan, "plan", self._on_plan, needed=False, raw=True)
        self._stepper = self.every(PERIOD, self._poll)
        if self.options.publish_clock and self.get_parameter("use_sim_time").value:
            clock, offset = self.publisher(Clock, "/clock"), CLOCK_START - time.monotonic()
            self.every(
                CLOCK_PERIOD,
                lambda: clock.publish(Clock(clock=to_stamp(time.monotonic() + offset))),
                steady=True,
            )

    def _on_command(self, message: msg.Command) -> None:
        command = convert.from_command(message)
        if self._started_at is None:
            # Any mode but the watchdog's has come through the whole chain, so the controller is ready.
            is_ready = command.mode is not Mode.WATCHDOG and self._recorder.has_others(self._ego) and self.now() > 0
            if is_ready and self._recorder.is_over() and not self._page_is_awaited():
                self._started_at = _first_step(command.stamp, self.now())
                self.road.begin(self._started_at)
                self._poll()
        elif command.stamp >= self._started_at and command.mode is not Mode.WAITING:
            self._poll()
            self.road.cav.apply(command, max(self.now(), self.road.now))

    def _page_is_awaited(self) -> bool:
        return self._awaits_page and not self.count_publishers(self.resolve_topic_name(topics.PAGE_OPEN))

    def _on_estimates(self, message: bytes) -> None:
        """Decoded later, so as not to compete with the planner for a core."""
        self._estimates = message
        self.step_aside(REST_OF_CYCLE / 2)

    def _on_plan(self, message: bytes) -> None:
        self._plan = message

    @property
    def _offset(self) -> float:
        """From the road's coordinate to the controller's."""
        return 0.0

    def _frame(self) -> Frame:
        if not self._estimates:
            return self.road.frame()
        estimates = convert.from_estimates(self._wire.decode(self._estimates))
        plan = convert.from_plan(deserialize_message(self._plan, msg.Plan)) if self._plan else None
        self._plan = b""  # a planner that has stopped has no plan
        frame = self.road.frame(estimates.drivers)
        if self.road.now - estimates.snapshot.stamp > 2 * PERIOD:
            estimates = Estimates(estimates.snapshot)
        return annotated(frame, estimates, plan, self.road.now, self._offset)

    def _poll(self) -> None:
        if self._started_at is None:
            return
        while not self.finished and self.now() >= self._next_step:
            if self._observed:
                self._end_step()
            if not self.finished:
                self._publish_inputs()
        self.wake_at(self._stepper, self._next_step)

    @property
    def _next_step(self) -> float:
        return self.road.now + (PERIOD if self._observed else 0.0)

    def _end_step(self) -> None:
        frame = self._frame()
        if self._frames:
            self._frames.append(frame)
        if self._status:
            self._status.show(frame)
        self.road.step()
        self.finished = self.road.finished

    def _publish_inputs(self) -> None:
        self._observed = True
        seen = self.road.observe()
        self._send(seen)
        self._ego.publish(convert.to_ego(seen.ego))

    def _send(self, seen: Observation) -> None:
        self._vehicles.publish(to_vehicles(seen.vehicles, self.road.now))
        for signal in seen.signals:
            self._signal.publish(to_signal(signal))
        if seen.detections:
            self._detections.publish(to_detections(seen.detections))
        if seen.zones is not None:
            self._zones.publish(to_zones(seen.zones, self.road.now))
        if seen.proceed and self._proceed.service_is_ready():
            self._proceed.call_async(Trigger.Request())

    def problems(self, new_counts: Mapping[str, int]) -> list[str]:
        if self._started_at is not None:
            return []
        return ["waiting for the live page to be opened" if self._page_is_awaited() else "waiting for the controller"]

    def close(self) -> None:
        self._end.publish(Empty())  # or the silence while the results are written would look like a fault
        self.run.interrupted = not self.finished
        if self._frames:
            self.run.frames = self._frames.drain()
            write_or_rescue(self.run, Path(self.options.out))
        if self._status:
            self._status.close()


if __name__ == "__main__":
    process.run(TrafficSimNode)
