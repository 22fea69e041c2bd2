"""One drive of three cars round a bend, written in each layout."""

import datetime
import math
from typing import NamedTuple

from dpc_ros.common.geometry.earth import Plane

RADIUS = 120.0  # m; a long drive laps the circle
LENGTH = 4.5
PLANE = Plane(49.0, 8.4)
FOOT = 0.3048


class State(NamedTuple):
    time: float
    id: int
    front: float
    speed: float

    def point(self, behind=LENGTH / 2, left=0.0):
        return on_road(self.front - behind, left)

    def place(self):
        return PLANE.place(self.point())

    @property
    def yaw(self):
        return (self.front - LENGTH / 2) / RADIUS


def on_road(along, left=0.0):
    angle = along / RADIUS
    return (RADIUS - left) * math.sin(angle), RADIUS - (RADIUS - left) * math.cos(angle)


def state(step, car):
    time = step / 10
    return State(time, car, 100 - 20 * car + 12 * time + 4 * math.sin(time / 2), 12 + 2 * math.cos(time / 2))


def instants(seconds):
    return ([state(step, car) for car in (1, 2, 3)] for step in range(round(seconds * 10) + 1))


def _line(cells, delimiter=","):
    return delimiter.join(str(round(cell, 9)) if isinstance(cell, float) else str(cell) for cell in cells) + "\n"


def long(header, cells, delimiter=","):
    return lambda seconds: f"{header}\n" + "".join(_line(cells(s), delimiter) for now in instants(seconds) for s in now)


def wide(header, cells):
    return lambda seconds: f"{header}\n" + "".join(_line(cells(*now)) for now in instants(seconds))


def _sumo(s):
    return (
        s.time,
        f"f.{s.id}",
        *s.point(0),
        90 - math.degrees(s.yaw),
        "car",
        s.speed,
        s.front % 50,
        f"e{s.front // 50}_0",
    )


def sumo_xml(seconds):
    names = "id", "x", "y", "angle", "type", "speed", "pos", "lane"
    steps = (
        f'<timestep time="{now[0].time}">\n<person id="p" x="60" y="15" speed="1"/>\n'
        + "".join(
            "<vehicle " + " ".join(f'{name}="{cell}"' for name, cell in zip(names, _sumo(s)[1:], strict=True)) + "/>\n"
            for s in now
        )
        + "</timestep>\n"
        for now in instants(seconds)
    )
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<fcd-export>\n{"".join(steps)}<timestep time="9e3"/></fcd-export>'


def gpx(seconds):
    def point(s):
        time = datetime.datetime(2024, 3, 4, 8) + datetime.timedelta(seconds=s.time)
        place = 'lat="{:.9f}" lon="{:.9f}"'.format(*s.place())
        speed = f"<extensions><g:speed>{s.speed:.4f}</g:speed></extensions>"
        return f"<trkpt {place}><name>p</name><time>{time.isoformat()}Z</time>{speed}</trkpt>\n"

    tracks = (
        f"<trk><name>car {own[0].id}</name><trkseg>\n{''.join(map(point, own))}</trkseg></trk>"
        for own in zip(*instants(seconds), strict=True)
    )
    return f'<gpx xmlns="http://www.topografix.com/GPX/1/1" xmlns:g="g">{"".join(tracks)}</gpx>'


# By name: the layout's name in the note, the text for a duration, and the vehicles from the front.
TABLES = {
    "ngsim": (
        "NGSIM",
        long(
            "Vehicle_ID,Frame_ID,Total_Frames,Global_Time,Local_Y,v_Length,v_Vel,Lane_ID,Direction",
            lambda s: (
                *(s.id, round(s.time * 10), 99, 1163030300 + round(s.time * 1000)),
                *(2000 - s.front / FOOT, LENGTH / FOOT, s.speed / FOOT, 1, 4),
            ),
        ),
        ["1", "2", "3"],
    ),
    "interaction": (
        "INTERACTION, SinD or TAF-BW",
        long(
            "track_id,frame_id,timestamp_ms,agent_type,x,y,vx,vy,psi_rad,length,width",
            lambda s: (
                *(s.id, 0, round(s.time * 1000), "car", *s.point()),
                *(s.speed * math.cos(s.yaw), s.speed * math.sin(s.yaw), s.yaw, LENGTH, 1.9),
            ),
        ),
        ["1", "2", "3"],
    ),
    "satellite": (
        "tracks in two coordinates",
        long("Time,Vehicle,Lat,Lon,Speed (km/h)", lambda s: (s.time, s.id, *s.place(), s.speed * 3.6)),
        ["1", "2", "3"],
    ),
    "sumo": (
        "SUMO floating car data",
        long(
            "timestep_time;vehicle_id;vehicle_x;vehicle_y;vehicle_angle;vehicle_type;vehicle_speed;vehicle_pos;"
            "vehicle_lane\n-0.1;;;;;;;;",
            _sumo,
            ";",
        ),
        ["f.1", "f.2", "f.3"],
    ),
    "openacc": (
        "OpenACC",
        wide(
            "Date,1,2,2020\nVehicle_order,A,B,C,\nNumber_of_vehicles,3\nACC,0\nDistance_setting,\n"
            "Time,Speed1,Lat1,Lon1,E1,N1,Speed2,Lat2,Lon2,E2,N2,Speed10,Lat10,Lon10,E10,N10,IVS1,IVS2",
            lambda *cars: (
                cars[0].time,
                *(cell for s in cars for cell in (s.speed, *map(math.radians, s.place()), *s.point())),
                *(20 - LENGTH,) * 2,
            ),
        ),
        ["1", "2", "10"],
    ),
    "pair": (
        "leader and follower side by side",
        wide(
            "t,x_follower,v_follower,x_leader,v_leader,leader_length",
            lambda a, b, _: (a.time, b.front, b.speed, a.front, a.speed, LENGTH),
        ),
        ["leader", "follower"],
    ),
    "satellite pair": (
        "leader and follower side by side",
        wide(
            "Time,Latitude_lead,Longitude_lead,Speed_lead,Latitude_follow,Longitude_follow,Speed_follow",
            lambda a, b, _: (a.time, *a.place(), a.speed, *b.place(), b.speed),
        ),
        ["leader", "follower"],
    ),
    "ultra": (
        "Ultra-AV",
        wide(
            "Trajectory_ID,Time_Index,ID_LV,Pos_LV,Speed_LV,ID_FAV,Pos_FAV,Speed_FAV,Spatial_Gap",
            lambda a, b, _: (4, a.time, -1, a.front, a.speed, 0, b.front, b.speed, 20 - LENGTH),
        ),
        ["leader", "follower"],
    ),
    "numbered": (
        "numbered vehicles side by side",
        wide(
            "time,veh1_pos,veh1_speed,veh2_pos,veh2_speed,veh3_pos,veh3_speed",
            lambda *cars: (cars[0].time, *(cell for s in cars for cell in (s.front, s.speed))),
        ),
        ["1", "2", "3"],
    ),
}
FILES = {
    **TABLES,
    "sumo xml": ("SUMO floating car data", sumo_xml, ["f.1", "f.2", "f.3"]),
    "gpx": ("GPX", gpx, ["car 1", "car 2", "car 3"]),
}


def write_workbook(path, **sheets):
    """Numbers are stored as numbers, as a spreadsheet that opened the text would."""
    import openpyxl

    def typed(cell):
        try:
            return float(cell)
        except ValueError:
            return cell or None

    book = openpyxl.Workbook(write_only=True)
    for name, text in sheets.items():
        sheet = book.create_sheet(name)
        for line in text.splitlines():
            sheet.append([typed(cell) for cell in line.replace(";", ",").split(",")])
    book.save(path)
    return path
