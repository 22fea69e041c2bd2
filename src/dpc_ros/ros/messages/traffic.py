"""The other vehicles: reports, detections and tracks."""

from dpc_ros import msg
from dpc_ros.core.track import Track
from dpc_ros.core.types import Detection, Detections, Vehicle
from dpc_ros.ros.messages.stamps import header, seconds, to_stamp


def to_vehicle(report: Vehicle, into: msg.VehicleReport | None = None) -> msg.VehicleReport:
    message = into or msg.VehicleReport()
    to_stamp(report.stamp, message.stamp)
    message.id = report.id
    message.position = report.position
    message.speed = report.speed
    message.length = report.length
    message.has_acceleration = report.acceleration is not None
    message.acceleration = report.acceleration or 0.0
    message.in_lane = report.in_lane
    message.width = report.width or 0.0
    message.has_lateral = report.lateral is not None
    message.lateral = report.lateral or 0.0
    message.has_lateral_speed = report.lateral_speed is not None
    message.lateral_speed = report.lateral_speed or 0.0
    message.position_error = report.position_error or 0.0
    return message


def from_vehicle(message: msg.VehicleReport) -> Vehicle:
    acceleration = message.acceleration if message.has_acceleration else None
    state = message.position, message.speed, message.length
    return Vehicle(
        message.id,
        seconds(message.stamp),
        *state,
        acceleration,
        message.in_lane,
        message.width or None,
        message.lateral if message.has_lateral else None,
        message.lateral_speed if message.has_lateral_speed else None,
        message.position_error or None,
    )


def to_vehicles(reports: list[Vehicle], now: float) -> msg.VehicleReports:
    return msg.VehicleReports(header=header(now), vehicles=[to_vehicle(report) for report in reports])


def from_vehicles(message: msg.VehicleReports) -> list[Vehicle]:
    return [from_vehicle(report) for report in message.vehicles]


def _to_detection(detection: Detection) -> msg.Detection:
    return msg.Detection(
        gap=detection.gap,
        speed=detection.speed or 0.0,
        speed_unknown=detection.speed is None,
        has_id=detection.id is not None,
        id=detection.id or 0,
        position_error=detection.position_error or 0.0,
        speed_error=detection.speed_error or 0.0,
    )


def _from_detection(message: msg.Detection) -> Detection:
    speed, key = None if message.speed_unknown else message.speed, message.id if message.has_id else None
    return Detection(message.gap, speed, key, message.position_error or None, message.speed_error or None)


def to_detections(sensor_frame: Detections) -> msg.Detections:
    objects = [_to_detection(each) for each in sensor_frame.objects]
    return msg.Detections(header=header(sensor_frame.stamp), reach=sensor_frame.reach, objects=objects)


def from_detections(message: msg.Detections) -> Detections:
    objects = tuple(map(_from_detection, message.objects))
    return Detections(seconds(message.header.stamp), message.reach, objects)


def to_track(track: Track, into: msg.Track | None = None) -> msg.Track:
    message = into or msg.Track()
    message.id = track.id
    message.position = track.position
    message.speed = track.speed
    message.acceleration = track.acceleration
    message.usual_age = track.usual_age
    message.silent = track.silent
    to_vehicle(track.report, message.report)
    message.allowance = track.allowance
    message.sensed = track.sensed
    message.leaving = track.leaving
    message.foreseen = track.foreseen
    message.speed_error = track.speed_error
    message.coasting = track.coasting
    message.assumed = track.assumed
    return message


def from_track(message: msg.Track) -> Track:
    state = message.position, message.speed, message.acceleration
    notes = message.allowance, message.sensed, message.leaving, message.foreseen, message.speed_error
    report, unseen = from_vehicle(message.report), (message.coasting, message.assumed)
    return Track(message.id, *state, message.usual_age, message.silent, report, *notes, *unseen)
