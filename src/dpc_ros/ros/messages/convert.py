"""The vehicle's own state, and what the stages hand on. Reading needs only a message's fields."""

import functools
import json
import math

import numpy as np

from dpc_ros import msg
from dpc_ros.common.schema import flatten
from dpc_ros.core.profiles import stored_config
from dpc_ros.core.response import Response
from dpc_ros.core.settings import Config
from dpc_ros.core.stage_data import Decision, DriverEstimate, Estimates, Line, PastCommand, Plan, Snapshot
from dpc_ros.core.types import Command, Ego, Mode
from dpc_ros.ros.messages.reuse import refilled
from dpc_ros.ros.messages.route import from_signal, from_zone, to_signal, to_zone
from dpc_ros.ros.messages.stamps import header, seconds, to_stamp
from dpc_ros.ros.messages.traffic import from_track, to_track

NO_EGO = Ego(0.0, 0.0, 0.0)  # what an empty message reads as


@functools.lru_cache(maxsize=4)
def settings_text(config: Config) -> str:
    return json.dumps(config.as_dict(), separators=(",", ":"))


@functools.lru_cache(maxsize=4)
def from_settings_text(text: str) -> Config:
    return stored_config("default", flatten(json.loads(text)))


def to_ego(ego: Ego, into: msg.EgoState | None = None) -> msg.EgoState:
    message = into or msg.EgoState()
    header(ego.stamp, message.header)
    message.position = ego.position
    message.speed = ego.speed
    message.has_acceleration = ego.acceleration is not None
    message.acceleration = ego.acceleration or 0.0
    message.manual = ego.manual
    message.overruled = ego.overruled
    message.slipping = ego.slipping
    return message


def from_ego(message: msg.EgoState) -> Ego:
    acceleration = message.acceleration if message.has_acceleration else None
    flags = message.manual, message.overruled, message.slipping
    return Ego(seconds(message.header.stamp), message.position, message.speed, acceleration, *flags)


def _from_response(message: msg.Response) -> Response:
    learnt = message.offset, message.drive_gain, message.brake_gain, message.braking
    trust = message.brakes_poorly, message.trusted_gain, message.measured_braking, message.grip
    return Response(*learnt, tuple(message.covariance.tolist()), *trust)


def _to_response(response: Response, message: msg.Response) -> None:
    message.offset, message.drive_gain, message.brake_gain, message.braking = response[:4]
    message.covariance = response.covariance
    message.brakes_poorly, message.trusted_gain, message.measured_braking, message.grip = response[5:]


def _to_past(past: PastCommand, into: msg.PastCommand | None) -> msg.PastCommand:
    message = into or msg.PastCommand()
    to_stamp(past.stamp, message.stamp)
    message.acceleration = past.acceleration
    return message


def to_platoon(snapshot: Snapshot, into: msg.Platoon | None = None) -> msg.Platoon:
    message = into or msg.Platoon()
    header(snapshot.stamp, message.header)
    message.settings = settings_text(snapshot.config)
    if ego := snapshot.ego or snapshot.ego_before_restart:
        to_ego(ego, message.ego)
    else:
        message.ego = msg.EgoState()
    if snapshot.signal:
        to_signal(snapshot.signal, message.signal)
    elif message.has_signal:
        message.signal = msg.SignalState()
    if snapshot.response:
        _to_response(snapshot.response, message.response)
    elif message.has_response:
        message.response = msg.Response()
    message.has_ego = snapshot.ego is not None
    message.has_signal = snapshot.signal is not None
    message.has_response = snapshot.response is not None
    message.ego_lost = snapshot.ego_lost
    message.jumps = snapshot.jumps
    message.decisions = list(map(int, snapshot.decisions))
    message.line = int(snapshot.line)
    message.tracks = refilled(message.tracks, snapshot.tracks, to_track)
    message.commands = refilled(message.commands, snapshot.sent, _to_past)
    message.neighbours = refilled(message.neighbours, snapshot.neighbours, to_track)
    message.other_signals = refilled(message.other_signals, snapshot.other_signals, to_signal)
    message.tentative = refilled(message.tentative, snapshot.tentative, to_track)
    message.has_sight = snapshot.sight < math.inf
    message.sight = snapshot.sight if message.has_sight else 0.0
    message.zones = refilled(message.zones, snapshot.zones, to_zone)
    return message


def from_platoon(message: msg.Platoon) -> Snapshot:
    ego = from_ego(message.ego)
    return Snapshot(
        stamp=seconds(message.header.stamp),
        config=from_settings_text(message.settings),
        ego=ego if message.has_ego else None,
        ego_lost=message.ego_lost,
        tracks=tuple(map(from_track, message.tracks)),
        signal=from_signal(message.signal) if message.has_signal else None,
        line=Line(message.line),
        sent=tuple(PastCommand(seconds(past.stamp), past.acceleration) for past in message.commands),
        response=_from_response(message.response) if message.has_response else None,
        neighbours=tuple(map(from_track, message.neighbours)),
        other_signals=tuple(map(from_signal, message.other_signals)),
        tentative=tuple(map(from_track, message.tentative)),
        sight=message.sight if message.has_sight else math.inf,
        zones=tuple(map(from_zone, message.zones)),
        jumps=message.jumps,
        decisions=tuple(map(Decision, message.decisions.tolist())),
        ego_before_restart=None if message.has_ego or ego == NO_EGO else ego,
    )


def _to_driver(driver: DriverEstimate, into: msg.DriverEstimate | None) -> msg.DriverEstimate:
    message = into or msg.DriverEstimate()
    message.track_id, message.gamma = driver
    message.eta, message.nu, message.rho = driver.eta, driver.nu, driver.rho
    return message


def to_estimates(estimates: Estimates, platoon: msg.Platoon, into: msg.Estimates | None = None) -> msg.Estimates:
    """`platoon` is the message that the estimates' snapshot came in."""
    message = into or msg.Estimates()
    message.header, message.platoon = platoon.header, platoon
    message.drivers = refilled(message.drivers, estimates.drivers, _to_driver)
    message.leader_positions = np.array(estimates.leader_positions)
    message.leader_speeds = np.array(estimates.leader_speeds)
    return message


def from_drivers(message: msg.Estimates) -> tuple[DriverEstimate, ...]:
    return tuple(DriverEstimate(driver.track_id, tuple(driver.gamma.tolist())) for driver in message.drivers)


def from_estimates(message: msg.Estimates) -> Estimates:
    prediction = tuple(message.leader_positions.tolist()), tuple(message.leader_speeds.tolist())
    return Estimates(from_platoon(message.platoon), from_drivers(message), *prediction)


def to_plan(plan: Plan, into: msg.Plan | None = None) -> msg.Plan:
    message = into or msg.Plan()
    header(plan.stamp, message.header)
    message.acceleration, message.mode = plan.acceleration, str(plan.mode)
    message.accelerations, message.positions, message.speeds = plan.accelerations, plan.positions, plan.speeds
    return message


def from_plan(message: msg.Plan) -> Plan:
    steps = (tuple(values.tolist()) for values in (message.accelerations, message.positions, message.speeds))
    return Plan(seconds(message.header.stamp), message.acceleration, Mode(message.mode), *steps)


def to_command(command: Command, into: msg.Command | None = None) -> msg.Command:
    message = into or msg.Command()
    header(command.stamp, message.header)
    message.acceleration, message.speed = command.acceleration, command.speed
    message.valid_for, message.mode = command.valid_for, str(command.mode)
    return message


def from_command(message: msg.Command) -> Command:
    stamp = seconds(message.header.stamp)
    return Command(stamp, message.acceleration, message.speed, message.valid_for, Mode(message.mode))
