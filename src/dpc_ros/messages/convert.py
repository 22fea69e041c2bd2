"""Between ROS messages and the plain values of `dpc_ros.core`. Reading needs only a message's fields."""

import functools
import json

from builtin_interfaces.msg import Time
from std_msgs.msg import Header

from dpc_ros import msg
from dpc_ros.core.profiles import load_config
from dpc_ros.core.settings import Config
from dpc_ros.core.stage_data import DriverEstimate, Estimates, Line, PastCommand, Plan, Snapshot, Track
from dpc_ros.core.types import Command, Ego, Mode, Signal, Vehicle
from dpc_ros.core.validity import known_phase

FRAME = "lane"
UNKNOWN_TIME = -1.0


def seconds(stamp: Time) -> float:
    # One rounding, so that a time survives any number of trips through messages.
    return int(int(stamp.sec) * 10**9 + int(stamp.nanosec)) / 10**9


def to_stamp(time: float) -> Time:
    whole = int(time // 1)
    sec, nanosec = divmod(whole * 10**9 + round((time - whole) * 1e9), 10**9)
    return Time(sec=sec, nanosec=nanosec)


def header(time: float) -> Header:
    return Header(stamp=to_stamp(time), frame_id=FRAME)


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
    )


def from_ego(message: msg.EgoState) -> Ego:
    acceleration = message.acceleration if message.has_acceleration else None
    return Ego(seconds(message.header.stamp), message.position, message.speed, acceleration, message.manual)


def to_vehicle(report: Vehicle) -> msg.VehicleReport:
    return msg.VehicleReport(
        stamp=to_stamp(report.stamp),
        id=report.id,
        position=report.position,
        speed=report.speed,
        length=report.length,
        has_acceleration=report.acceleration is not None,
        acceleration=report.acceleration or 0.0,
        in_lane=report.in_lane,
    )


def from_vehicle(message: msg.VehicleReport) -> Vehicle:
    acceleration = message.acceleration if message.has_acceleration else None
    state = message.position, message.speed, message.length
    return Vehicle(message.id, seconds(message.stamp), *state, acceleration, message.in_lane)


def to_vehicles(reports: list[Vehicle], now: float) -> msg.VehicleReports:
    return msg.VehicleReports(header=header(now), vehicles=[to_vehicle(report) for report in reports])


def from_vehicles(message: msg.VehicleReports) -> list[Vehicle]:
    return [from_vehicle(report) for report in message.vehicles]


def to_signal(signal: Signal) -> msg.SignalState:
    def known(remaining: float | None) -> float:
        return UNKNOWN_TIME if remaining is None else remaining

    return msg.SignalState(
        header=header(signal.stamp),
        phase=int(signal.phase),
        stop_line=signal.stop_line,
        min_remaining=known(signal.min_remaining),
        likely_remaining=known(signal.likely_remaining),
        max_remaining=known(signal.max_remaining),
    )


def from_signal(message: msg.SignalState) -> Signal:
    phase = known_phase(message.phase)
    timing = (t if t >= 0 else None for t in (message.min_remaining, message.likely_remaining, message.max_remaining))
    return Signal(seconds(message.header.stamp), phase, message.stop_line, *timing)


def _to_track(track: Track) -> msg.Track:
    return msg.Track(
        id=track.id,
        position=track.position,
        speed=track.speed,
        acceleration=track.acceleration,
        usual_age=track.usual_age,
        silent=track.silent,
        report=to_vehicle(track.report),
    )


def _from_track(message: msg.Track) -> Track:
    state = message.position, message.speed, message.acceleration
    return Track(message.id, *state, message.usual_age, message.silent, from_vehicle(message.report))


def to_platoon(snapshot: Snapshot) -> msg.Platoon:
    return msg.Platoon(
        header=header(snapshot.stamp),
        settings=settings_text(snapshot.config),
        has_ego=snapshot.ego is not None,
        ego=to_ego(snapshot.ego) if snapshot.ego else msg.EgoState(),
        ego_lost=snapshot.ego_lost,
        tracks=[_to_track(track) for track in snapshot.tracks],
        has_signal=snapshot.signal is not None,
        signal=to_signal(snapshot.signal) if snapshot.signal else msg.SignalState(),
        line=int(snapshot.line),
        commands=[msg.PastCommand(stamp=to_stamp(stamp), acceleration=value) for stamp, value in snapshot.commands],
    )


def from_platoon(message: msg.Platoon) -> Snapshot:
    return Snapshot(
        stamp=seconds(message.header.stamp),
        config=from_settings_text(message.settings),
        ego=from_ego(message.ego) if message.has_ego else None,
        ego_lost=message.ego_lost,
        tracks=tuple(_from_track(track) for track in message.tracks),
        signal=from_signal(message.signal) if message.has_signal else None,
        line=Line(message.line),
        commands=tuple(PastCommand(seconds(past.stamp), past.acceleration) for past in message.commands),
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
