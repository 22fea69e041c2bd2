"""The vehicle's own state, and what the stages hand on. Reading needs only a message's fields."""

import functools
import json

from dpc_ros import msg
from dpc_ros.core.profiles import load_config
from dpc_ros.core.response import Response
from dpc_ros.core.settings import Config
from dpc_ros.core.stage_data import DriverEstimate, Estimates, Line, PastCommand, Plan, Snapshot
from dpc_ros.core.types import Command, Ego, Mode
from dpc_ros.messages.route import from_signal, from_zone, to_signal, to_zone
from dpc_ros.messages.stamps import header, seconds, to_stamp
from dpc_ros.messages.traffic import from_track, to_track


@functools.lru_cache(maxsize=4)
def settings_text(config: Config) -> str:
    return json.dumps(config.as_dict(), separators=(",", ":"))


@functools.lru_cache(maxsize=4)
def from_settings_text(text: str) -> Config:
    return load_config("default", json.loads(text))


def to_ego(ego: Ego) -> msg.EgoState:
    return msg.EgoState(
        header=header(ego.stamp),
        position=ego.position,
        speed=ego.speed,
        has_acceleration=ego.acceleration is not None,
        acceleration=ego.acceleration or 0.0,
        manual=ego.manual,
        overruled=ego.overruled,
    )


def from_ego(message: msg.EgoState) -> Ego:
    acceleration = message.acceleration if message.has_acceleration else None
    return Ego(
        seconds(message.header.stamp), message.position, message.speed, acceleration, message.manual, message.overruled
    )


def _from_response(message: msg.Response) -> Response:
    learnt = message.offset, message.drive_gain, message.brake_gain, message.braking
    return Response(*learnt, tuple(message.covariance.tolist()), message.brakes_poorly)


def to_platoon(snapshot: Snapshot) -> msg.Platoon:
    return msg.Platoon(
        header=header(snapshot.stamp),
        settings=settings_text(snapshot.config),
        has_ego=snapshot.ego is not None,
        ego=to_ego(snapshot.ego) if snapshot.ego else msg.EgoState(),
        ego_lost=snapshot.ego_lost,
        tracks=[to_track(track) for track in snapshot.tracks],
        has_signal=snapshot.signal is not None,
        signal=to_signal(snapshot.signal) if snapshot.signal else msg.SignalState(),
        line=int(snapshot.line),
        commands=[msg.PastCommand(stamp=to_stamp(stamp), acceleration=value) for stamp, value in snapshot.sent],
        has_response=snapshot.response is not None,
        response=msg.Response(**snapshot.response._asdict()) if snapshot.response else msg.Response(),
        neighbours=[to_track(track) for track in snapshot.neighbours],
        other_signals=[to_signal(signal) for signal in snapshot.other_signals],
        zones=[to_zone(zone) for zone in snapshot.zones],
    )


def from_platoon(message: msg.Platoon) -> Snapshot:
    return Snapshot(
        stamp=seconds(message.header.stamp),
        config=from_settings_text(message.settings),
        ego=from_ego(message.ego) if message.has_ego else None,
        ego_lost=message.ego_lost,
        tracks=tuple(from_track(track) for track in message.tracks),
        signal=from_signal(message.signal) if message.has_signal else None,
        line=Line(message.line),
        sent=tuple(PastCommand(seconds(past.stamp), past.acceleration) for past in message.commands),
        response=_from_response(message.response) if message.has_response else None,
        neighbours=tuple(map(from_track, message.neighbours)),
        other_signals=tuple(map(from_signal, message.other_signals)),
        zones=tuple(map(from_zone, message.zones)),
    )


def to_estimates(estimates: Estimates, platoon: msg.Platoon) -> msg.Estimates:
    """`platoon` is the message that the estimates' snapshot came in."""
    drivers = [
        msg.DriverEstimate(track_id=driver.track_id, gamma=driver.gamma, eta=driver.eta, nu=driver.nu, rho=driver.rho)
        for driver in estimates.drivers
    ]
    return msg.Estimates(
        header=platoon.header,
        platoon=platoon,
        drivers=drivers,
        leader_positions=estimates.leader_positions,
        leader_speeds=estimates.leader_speeds,
    )


def from_drivers(message: msg.Estimates) -> tuple[DriverEstimate, ...]:
    return tuple(DriverEstimate(driver.track_id, tuple(driver.gamma.tolist())) for driver in message.drivers)


def from_estimates(message: msg.Estimates) -> Estimates:
    prediction = tuple(message.leader_positions.tolist()), tuple(message.leader_speeds.tolist())
    return Estimates(from_platoon(message.platoon), from_drivers(message), *prediction)


def to_plan(plan: Plan) -> msg.Plan:
    return msg.Plan(
        header=header(plan.stamp),
        acceleration=plan.acceleration,
        mode=str(plan.mode),
        accelerations=plan.accelerations,
        positions=plan.positions,
        speeds=plan.speeds,
    )


def from_plan(message: msg.Plan) -> Plan:
    steps = (tuple(values.tolist()) for values in (message.accelerations, message.positions, message.speeds))
    return Plan(seconds(message.header.stamp), message.acceleration, Mode(message.mode), *steps)


def to_command(command: Command) -> msg.Command:
    return msg.Command(
        header=header(command.stamp),
        acceleration=command.acceleration,
        speed=command.speed,
        valid_for=command.valid_for,
        mode=str(command.mode),
    )


def from_command(message: msg.Command) -> Command:
    stamp = seconds(message.header.stamp)
    return Command(stamp, message.acceleration, message.speed, message.valid_for, Mode(message.mode))
