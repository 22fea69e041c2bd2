"""The node whose timer drives the chain: inputs in, one snapshot out each period."""

import os
from collections import Counter, deque
from collections.abc import Mapping
from typing import Any

from rclpy.serialization import deserialize_message, serialize_message
from std_msgs.msg import Empty
from std_srvs.srv import Trigger

from dpc_ros import msg
from dpc_ros.core.aggregator.stage import Aggregator
from dpc_ros.core.ceiling import sight_speed
from dpc_ros.core.planner.headway import headway_warning
from dpc_ros.core.stage_data import PastCommand
from dpc_ros.core.types import PERIOD, Detections, Ego, Mode, Signal, Vehicle, Zone
from dpc_ros.ros.messages import convert
from dpc_ros.ros.messages.route import from_signal, from_zones
from dpc_ros.ros.messages.stamps import seconds
from dpc_ros.ros.messages.traffic import from_detections, from_vehicles
from dpc_ros.ros.node import memory, process
from dpc_ros.ros.node.clock_steps import ClockSteps
from dpc_ros.ros.node.recorder_wait import HEARD_TOPIC, hears_inputs
from dpc_ros.ros.node.tuning import TunableNode

BACKLOG = 2000  # reports of each kind between two snapshots; beyond that the oldest are dropped
OFF_CLOCK = {
    "ego_off_clock": "ego/state",
    "reports_off_clock": "v2x/vehicles",
    "signals_off_clock": "v2x/signal",
    "detections_off_clock": "sensor/detections",
}
PROBLEMS = {
    "ego_at_odds": "ego/state contradicts itself, as if it had two publishers, so the gate is braking",
    "ego_implausible": "ego/state has a position that its speed does not explain",
    "ego_jumps": "the position in ego/state has jumped, and all that is remembered has moved with it",
    "clock_jumps": "the clock has stepped",
    "signal_phases_doubted": "v2x/signal has a phase that is out of turn, or earlier than it promised",
    "signals_late": "v2x/signal arrives too late: the link is slow, or the light's clock is behind",
    "ego_slipping": "the wheels slip, so the speed is an estimate",
    "sensor_silent": "the forward sensor is silent; what only it saw stays an obstacle",
    "obstacles_awaiting_clear": "what stood close ahead is no longer seen: check the road, then call clear_silent",
    "detections_invalid": "sensor/detections holds values that cannot be measurements",
    "detections_ignored": "sensor/detections is ignored, because tracking.fusion is off",
}


class AggregatorNode(TunableNode):
    def __init__(self) -> None:
        super().__init__("aggregator")
        self.stage = Aggregator(self.config)
        self._egos: deque[Ego] = deque(maxlen=BACKLOG)
        self._vehicles: deque[Vehicle] = deque(maxlen=BACKLOG)
        self._signals: deque[Signal] = deque(maxlen=BACKLOG)
        self._sensor_frames: deque[Detections] = deque(maxlen=BACKLOG)
        self._zones: list[Zone] | None = None
        self._silent_ids: list[int] = []
        self._ready = None
        self._steps = ClockSteps(self.now)
        self._platoon = self.publisher(msg.Platoon, "platoon")
        self._outgoing = msg.Platoon()
        self.listen(msg.EgoState, "ego/state", lambda m: self._egos.append(convert.from_ego(m)), depth=20)
        self.listen(msg.VehicleReports, "v2x/vehicles", lambda m: self._vehicles.extend(from_vehicles(m)), 200)
        self.listen(msg.SignalState, "v2x/signal", lambda m: self._signals.append(from_signal(m)), 20, False)
        self.listen(msg.Detections, "sensor/detections", self._on_detections, depth=20, needed=False)
        self.listen(msg.Zones, "route/zones", self._on_zones, needed=False)
        self.listen(msg.Command, "command", self._on_command, depth=10)
        self.create_service(Trigger, "clear_silent", self._clear_silent)
        self.create_service(Trigger, "proceed", self._proceed)
        self._memory: memory.Memory | None = None
        self._memory_file = os.environ.get(memory.VARIABLE) or memory.of_this_process()
        self._recall(self._memory_file)
        self.show_settings()
        self.every(PERIOD, self._tick)

    def _recall(self, path: str) -> None:
        """Goes on from an earlier aggregator of this name, if it was started with the same settings."""
        identity = f"{self.context.get_domain_id()} {self.get_fully_qualified_name()} {self.config.as_dict()}"
        try:
            self._memory = memory.Memory(path, identity)
            kept = self._memory.recall()
        except OSError as error:
            self.warn_for_good(f"a restart will lose what is known now: {path}: {error.strerror}")
            return
        try:
            if kept:
                self.stage.resume(convert.from_platoon(deserialize_message(kept, msg.Platoon)))
                self.config = self.stage.config
                self.get_logger().info("going on from the last snapshot before the restart")
        except Exception as error:  # or it would end every successor too
            self.stage = Aggregator(self.config)
            self.get_logger().warning(f"the last snapshot before the restart is of no use: {error}")

    def hand_over(self) -> dict[str, str]:
        return {memory.VARIABLE: self._memory_file}

    def _tick(self) -> None:
        now, stepped = (self.now(), None) if self.simulated else self._steps.read()
        snapshot = self.stage.snapshot(
            now, self._egos, self._vehicles, self._signals, self._sensor_frames, self._zones, stepped
        )
        self._zones = None
        for backlog in (self._egos, self._vehicles, self._signals, self._sensor_frames):
            backlog.clear()
        serialized = serialize_message(convert.to_platoon(snapshot, self._outgoing))
        self._platoon.publish(serialized)
        self.end_cycle(snapshot.stamp, self.config.watchdog.plan_timeout)
        self.snapshot = snapshot
        self._silent_ids = [track.report.id or track.id for track in snapshot.tracks if track.silent]
        if self._memory:
            self._memory.keep(serialized)
        if self._ready is None and hears_inputs(self):
            self._ready = self.publisher(Empty, HEARD_TOPIC)

    def _on_detections(self, message: msg.Detections) -> None:
        self._sensor_frames.append(from_detections(message))

    def _on_zones(self, message: msg.Zones) -> None:
        self._zones = from_zones(message)

    def _proceed(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        response.success = self.stage.proceed()
        response.message = "proceeding" if response.success else "the vehicle is not waiting at a stop sign"
        self.get_logger().info(response.message)
        return response

    def _on_command(self, message: msg.Command) -> None:
        if message.mode != Mode.WAITING:
            self.stage.add_command(PastCommand(seconds(message.header.stamp), message.acceleration))

    def _clear_silent(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        cleared = self.stage.clear_silent()
        response.success, response.message = cleared > 0, f"silent vehicles cleared: {cleared}"
        self.get_logger().info(response.message)
        return response

    def change(self, changes: dict[str, Any]) -> None:
        super().change(changes)
        self.stage.reconfigure(self.config)

    def counts(self) -> Counter[str]:
        return self.stage.counts

    def measurements(self) -> dict[str, int]:
        """With what has been learnt of our vehicle."""
        values = super().measurements()
        if learnt := self.snapshot and self.snapshot.response:
            values |= {"offset_mm_s2": round(learnt.offset * 1e3), "braking_mm_s2": round(learnt.braking * 1e3)}
            values |= {
                "drive_gain_percent": round(learnt.drive_gain * 100),
                "brake_gain_percent": round(learnt.brake_gain * 100),
            }
        return values

    def problems(self, new_counts: Mapping[str, int]) -> list[str]:
        problems = [f"{topic} has stamps from another clock" for key, topic in OFF_CLOCK.items() if key in new_counts]
        problems += [f"vehicle {key} is silent and stands in as an obstacle" for key in self._silent_ids[:3]]
        problems += [text for key, text in PROBLEMS.items() if key in new_counts]
        if (learnt := self.snapshot and self.snapshot.response) and learnt.brakes_poorly:
            trusted = f"{learnt.braking:.1f} m/s2 can be trusted"
            problems.append(f"the vehicle brakes clearly worse than limits.acceleration_min: {trusted}")
        if learnt and learnt.grip:
            problems.append(f"the road may be slippery: {learnt.braking:.1f} m/s2 of braking is trusted for now")
        if self.snapshot and (speed := sight_speed(self.snapshot)) < self.config.limits.speed_max:
            problems.append(f"the sensor's range limits the speed to {speed:.0f} m/s; see guard.within_sight")
        if warning := headway_warning(self.config, self.snapshot):
            problems.append(warning)
        return problems + super().problems(new_counts)


if __name__ == "__main__":
    process.run(AggregatorNode)
