"""A curved road on the earth, by formulas that the product does not use."""

import math

LATITUDE, LONGITUDE = 48.0, -11.0
_W = 1 - 0.00669437999014 * math.sin(math.radians(LATITUDE)) ** 2
NORTH_RADIUS, EAST_RADIUS = 6378137 * (1 - 0.00669437999014) / _W**1.5, 6378137 / _W**0.5


def place(x, y):
    """Good to a centimetre within 300 m of the origin."""
    latitude = LATITUDE + math.degrees(y / NORTH_RADIUS)
    return latitude, LONGITUDE + math.degrees(x / EAST_RADIUS / math.cos(math.radians(latitude)))


def bend(along, left=0.0):
    """x, y and yaw on a road that curves left with a radius of 70 m up to the origin, and then runs east."""
    if along >= 0:
        return along, left, 0.0
    yaw = along / 70
    return (70 - left) * math.sin(yaw), 70 - (70 - left) * math.cos(yaw), yaw
