"""Datagrams and the CAV's pose in; vehicles, signals and zones out.

The lane coordinate belongs to `ego/state`. Everything is placed by its distance from the CAV along the lane, so
nothing jumps at a change of lane or junction, and the bridge has no origin of its own to lose in a restart.
"""

import dataclasses
import math
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from dpc_ros.common.geometry.earth import GeoPose
from dpc_ros.core.types import PERIOD, Ego, Signal, Vehicle, Zone
from dpc_ros.core.validity import CLOCK_SKEW
from dpc_ros.onboard.v2x.camera import Camera
from dpc_ros.onboard.v2x.codec import asn1
from dpc_ros.onboard.v2x.codec.decode import decode
from dpc_ros.onboard.v2x.codec.messages import Awareness, Hazard, Map, Perception, Undecodable
from dpc_ros.onboard.v2x.lane.drawn_lane import load_lane
from dpc_ros.onboard.v2x.lane.locator import Location, Locator
from dpc_ros.onboard.v2x.lane.zones import shifted
from dpc_ros.onboard.v2x.lights import Lights
from dpc_ros.onboard.v2x.options import RadioOptions
from dpc_ros.onboard.v2x.seen_lights import SeenLights
from dpc_ros.onboard.v2x.timing import Dating
from dpc_ros.onboard.v2x.traffic import LaneTraffic
from dpc_ros.onboard.v2x.triage import Triage

POSE_TIMEOUT = 0.5  # s
SMOOTHING = 0.3  # s over which the noise of the CAV's own pose is averaged
JUMP = 1.0  # m; a larger disagreement between pose and odometer is followed at once
ZONES_BEHIND, ZONES_AHEAD = 30.0, 400.0  # m within which zones are published


class Outputs(NamedTuple):
    """What to publish at one time. None is nothing to publish, whereas an empty list is news."""

    vehicles: list[Vehicle] | None
    signals: list[Signal]  # one message each, in this order
    zones: list[Zone] | None


class Bridge:
    def __init__(self, options: RadioOptions, camera: Camera | None = None, has_radio: bool = True) -> None:
        if has_radio:
            asn1.types()  # a missing pycrate is reported at the start
        self.counts: Counter[str] = Counter()
        self._dating = Dating(options, self.counts)
        drawn = load_lane(Path(options.lane)) if options.lane else None
        self._locator = Locator(options.turn, options.lateral_acceleration, drawn)
        self._camera = camera
        self._lights = SeenLights(self._dating, camera, has_radio) if camera else Lights(self._dating)
        self._traffic = LaneTraffic(options.unknown_length)
        self._triage = Triage(options.max_rate, self._traffic.is_known, self.counts)
        self._has_heard = False
        self._published = -math.inf
        self._location: Location | None = None
        self._ego = Ego(-math.inf, 0.0, 0.0)  # at the location's spot

    def place(self, pose: GeoPose, stamp: float, ego: Ego) -> None:
        """The front bumper's pose at `stamp`, and the vehicle's own state at about that time."""
        elapsed, before = stamp - self._ego.stamp, self._location
        position = ego.position + ego.speed * (stamp - ego.stamp)
        if not (abs(stamp - ego.stamp) <= POSE_TIMEOUT and math.isfinite(position + sum(pose))):
            self.counts["poses_unusable"] += 1
            return
        if 0 <= elapsed < PERIOD / 2:
            return
        location = self._locator.locate(pose)
        if location and before and location.path is before.path and 0 < elapsed <= POSE_TIMEOUT:
            surprise = location.spot.along - before.spot.along - (position - self._ego.position)
            if abs(surprise) < JUMP:
                along = location.spot.along - surprise * math.exp(-elapsed / SMOOTHING)
                location = location._replace(spot=location.spot._replace(along=along))
        self._location, self._ego = location, dataclasses.replace(ego, stamp=stamp, position=position)

    def _has_pose(self, now: float) -> bool:
        return -CLOCK_SKEW - POSE_TIMEOUT <= now - self._ego.stamp <= POSE_TIMEOUT

    def _present_location(self, now: float) -> Location | None:
        return self._location if self._has_pose(now) else None

    def poll(self, datagrams: Sequence[bytes], now: float) -> None:
        """Receives as much of these, and of those left over, as there is time for."""
        self._triage.add(datagrams, now, self._present_location(now))
        for datagram, arrival in self._triage.take():
            self.receive(datagram, arrival)

    def receive(self, datagram: bytes, arrival: float) -> None:
        try:
            message = decode(datagram, check_signature=False)  # its form costs more than a BSM, and proves nothing
        except Undecodable as error:
            self.counts[f"dropped_{error.kind}"] += 1
            return
        self.counts[message.type] += 1
        self._has_heard = True
        if isinstance(message, Awareness | Perception):
            location = self._present_location(arrival)
            for road_user in message.objects if isinstance(message, Perception) else (message,):
                stamp = self._dating.of_vehicle(road_user, arrival)
                if location:
                    self._traffic.add(road_user, stamp, arrival, location, self._ego)
        elif isinstance(message, Hazard):
            if message.hard_braking:  # other DENMs are only counted
                self._traffic.warn_of_braking(message.id, self._dating.of_vehicle(message, arrival))
        elif isinstance(message, Map):
            for junction in message.intersections:
                self._locator.add(junction, arrival)
        else:
            for state in message.intersections:
                self._lights.add(state, arrival)

    def see(self, message: Any, now: float) -> None:
        """The camera's message, which is of the stop lines to come."""
        location = self._present_location(now)
        if self._camera and location and location.line:
            lines = [(0.0, location.line), *filter(None, [location.next_line])]
            first = location.line_along - location.spot.along
            self._camera.add(message, [(first + beyond, line) for beyond, line in lines], now)

    def is_in_lane(self, now: float) -> bool:
        return self._present_location(now) is not None

    def outputs(self, now: float) -> Outputs:
        """Call it at least once a period. News of vehicles goes out at once, and the rest is repeated."""
        vehicles = self.vehicles(now)
        if abs(now - self._published) < PERIOD / 2:
            return Outputs(vehicles or None, [], None)
        self._published = now
        # An empty list of vehicles says that the lane is being watched; the vehicle interface stops without them.
        signals = [signal for signal in (self.next_signal(now), self.signal(now)) if signal]
        return Outputs(vehicles, signals, self.zones(now))

    def vehicles(self, now: float) -> list[Vehicle] | None:
        """The news since the last call. None, which is not an empty lane, until the lane and the radio are known."""
        return self._traffic.take_reports(now) if self._has_heard and self._present_location(now) else None

    def signal(self, now: float) -> Signal | None:
        location = self._present_location(now)
        if location is None or location.line is None:
            return None
        return self._lights.signal(location.line, self._ego.position + location.line_along - location.spot.along, now)

    def next_signal(self, now: float) -> Signal | None:
        """The light after that one, where it follows so closely that a stop for it may have to begin before."""
        location, first = self._present_location(now), self.signal(now)
        if location is None or location.next_line is None or first is None:
            return None
        beyond, line = location.next_line
        return self._lights.signal(line, first.stop_line + beyond, now)

    def zones(self, now: float) -> list[Zone] | None:
        location = self._present_location(now)
        if location is None:
            return None
        here = location.spot.along
        near = (zone for zone in location.zones if zone.end > here - ZONES_BEHIND and zone.start < here + ZONES_AHEAD)
        return sorted(shifted(near, self._ego.position - here), key=lambda zone: zone.start)

    def problems(self, now: float) -> list[str]:
        location = self._present_location(now)
        if not self._locator.has_lanes:
            return ["no MAP has been heard, and no lane is given"]
        if location is None:
            lost = f"the vehicle is in no known lane{self._locator.far_from()}"
            return [lost if self._has_pose(now) else "the vehicle's pose is unknown"]
        line = location.line
        if line is None or location.spot.along > location.line_along:
            return []
        return [problem] if (problem := self._lights.problem(line, now)) else []
