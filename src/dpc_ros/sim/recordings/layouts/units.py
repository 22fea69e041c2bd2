"""The units that a column may be in."""

import math
import re

FOOT = 0.3048
MILE = 1609.344

_SCALES = {
    "time": {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0, "h": 3600.0, "d": 86_400.0},
    "distance": {"m": 1.0, "cm": 0.01, "mm": 0.001, "km": 1000.0, "ft": FOOT, "mi": MILE},
    "speed": {"m/s": 1.0, "km/h": 1 / 3.6, "ft/s": FOOT, "mph": MILE / 3600, "cm/s": 0.01, "kn": 1852 / 3600},
    "acceleration": {"m/s2": 1.0, "m/s^2": 1.0, "m/s²": 1.0},
    "angle": {"deg": 1.0, "rad": 180 / math.pi},
}
_SPELLINGS = {
    **dict.fromkeys(("sec", "secs", "second", "seconds"), "s"),
    **dict.fromkeys(("meter", "meters", "metre", "metres"), "m"),
    **dict.fromkeys(("kmh", "kph", "kmph", "km/hr"), "km/h"),
    **dict.fromkeys(("°", "degree", "degrees"), "deg"),
    "radians": "rad",
    "milliseconds": "ms",
    "µs": "us",
    "feet": "ft",
    "mps": "m/s",
    "fps": "ft/s",
}


def si_scale(quantity: str, unit: str) -> float | None:
    """What one `unit` is in SI or degrees, or None if the quantity has no such unit. A minus reverses an axis."""
    unit = unit.lower().replace(" ", "")
    if quantity == "time":
        if (frames := re.fullmatch(r"(\d+(?:\.\d+)?)(?:hz|fps)", unit)) and float(frames[1]) > 0:
            return 1 / float(frames[1])
    elif unit.startswith("-"):
        scale = si_scale(quantity, unit.lstrip("-"))
        return scale and -scale
    return _SCALES.get(quantity, {}).get(_SPELLINGS.get(unit, unit))


def known_units(quantity: str) -> str:
    return ", ".join(_SCALES[quantity]) + (", or a frame rate such as 25fps" if quantity == "time" else "")
