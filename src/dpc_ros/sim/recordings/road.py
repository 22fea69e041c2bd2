"""The road with recorded vehicles, a recorded light, or both."""

from dpc_ros.common.errors import InputError
from dpc_ros.common.schema import declarations
from dpc_ros.core.settings import Config
from dpc_ros.core.types import PERIOD
from dpc_ros.sim.recordings.signals import load_signal
from dpc_ros.sim.recordings.traffic import RecordedTraffic
from dpc_ros.sim.recordings.vehicles import load_recording
from dpc_ros.sim.road.light import RecordedLight
from dpc_ros.sim.road.road import Road
from dpc_ros.sim.road.route import OwnRoute, RouteSource
from dpc_ros.sim.road.scenario import Scenario
from dpc_ros.sim.road.simulated_traffic import SimulatedTraffic
from dpc_ros.sim.road.traffic import TrafficSource

SIGNAL_OPTIONS = ("signal", "signal_group", "stop_line", "encoding", "columns", "units")


class RecordedRoad(Road):
    def __init__(self, scenario: Scenario, config: Config) -> None:
        super().__init__(scenario, config)
        if scenario.recording.path:
            self.duration = min(self.duration, self.traffic.duration)

    def _traffic_and_route(self) -> tuple[TrafficSource, RouteSource]:
        options = self.scenario.recording
        traffic: TrafficSource
        recording = light = None
        if options.path:
            recording = load_recording(options)
            traffic = played = RecordedTraffic(recording, options, self.config)
            start_time, offset = recording.start_time, played.first_step * PERIOD
        else:
            for name, _, value in declarations(options):
                if value and name not in SIGNAL_OPTIONS:
                    raise InputError(f"'{name}' applies to a recording, and none is given")
            traffic, start_time, offset = SimulatedTraffic(self.scenario, self.config), 0.0, 0.0
        if options.signal:
            light = RecordedLight(load_signal(options, start_time, recording, traffic.notes), offset)
        return traffic, OwnRoute(self.scenario, light)
