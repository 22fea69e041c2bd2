"""Looks both ways at a stop sign, as the person who tells the CAV to proceed would."""

import math
from typing import Any

from dpc_ros.sim.sumo.lanes import Junction, through
from dpc_ros.sim.sumo.zones import crossing_lanes

SIGHT = 250.0  # m
MARGIN = 3.0  # s to move off, and to spare
HELD = set("rusw")  # states of a link at which its drivers stop too
ALL_WAY = "w"
AT_LINE = 10.0  # m


def is_free(sumo: Any, vehicle: str, junction: Junction, acceleration: float) -> bool:
    """Nobody is on a lane that meets ours, will reach one before we are across, or has waited longer for their turn."""
    vehicles, foes = sumo.vehicle, crossing_lanes(sumo, junction)
    for foe in foes:
        if sumo.lane.getLastStepVehicleNumber(foe) or sumo.edge.getLastStepPersonIDs(sumo.lane.getEdgeID(foe)):
            return False
    across = junction.exit.start - junction.approach.end + vehicles.getLength(vehicle)
    needed, here = MARGIN + math.sqrt(2 * across / acceleration), vehicles.getPosition(vehicle)
    for other in vehicles.getIDList():
        place = vehicles.getPosition(other)
        for _, _, _, _, inside, state, *_ in vehicles.getNextLinks(other) if math.dist(place, here) < SIGHT else ():
            if other != vehicle and foes.intersection(through(sumo, inside)):
                distance = math.dist(place, sumo.lane.getShape(inside)[0][:2])
                longer = vehicles.getWaitingTime(other) > vehicles.getWaitingTime(vehicle)
                if state == ALL_WAY and distance < AT_LINE and longer:
                    return False
                speed, gaining = vehicles.getSpeed(other), max(vehicles.getAcceleration(other), 0.0)
                if state not in HELD and speed * needed + gaining * needed**2 / 2 > distance:
                    return False
    return True
