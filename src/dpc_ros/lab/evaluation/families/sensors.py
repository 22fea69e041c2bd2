"""The kinds of forward sensor that the suite draws."""

from random import Random

from dpc_ros.lab.evaluation.families.course import Keys
from dpc_ros.sim.road.sensor_keys import PRESETS


def draw_sensor(draw: Random, ideal: Keys) -> Keys:
    """A radar or a camera keeps the range and the delay of the family's ideal sensor, and brings its own flaws."""
    kind = draw.choice(list(PRESETS))
    kept = {key: value for key, value in ideal.items() if key in ("range", "delay", "lasting_ghosts")}
    return ideal if kind == "ideal" else {"kind": kind, **kept}
