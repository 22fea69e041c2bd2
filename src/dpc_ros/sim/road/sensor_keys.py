"""The keys of the forward sensor, and what each kind of sensor puts in those that are not given."""

from dataclasses import dataclass
from typing import NamedTuple

from dpc_ros.common.schema import number, option
from dpc_ros.sim.road.traffic import LONGEST_RUN

USUAL_GAP = 35.0  # m at which the errors have their given size: the median gap in the logs


class Flaws(NamedTuple):
    """`SensorKeys` describes each. The defaults are the ideal sensor's."""

    gap_noise: float = 0.1
    speed_noise: float = 0.1
    noise_time: float = 0.0
    noise_growth: float = 0.0
    jumps: float = 0.0
    jump_size: float = 4.0
    jump_time: float = 0.4
    dropouts: float = 0.0
    dropout_time: float = 0.3
    lasting_ghosts: float = 0.0
    ghost_time: float = 0.3
    doubles: float = 0.0
    blind_zone: float = 0.0
    rate: float = 10.0


# docs/guides/scenarios.md says which of these were measured, and on what. In those logs the nearest gap steps by over
# 2 m between frames 5 to 12 times a minute for the radars, and 55 times for the camera, including real changes of
# leader. The presets give about 12 and 41.
PRESETS = {
    "ideal": Flaws(),
    "radar": Flaws(
        gap_noise=0.21,
        speed_noise=0.05,
        noise_time=0.75,
        noise_growth=0.2,
        jumps=5.0,
        dropouts=1.0,
        lasting_ghosts=1.0,
        doubles=0.95,
        blind_zone=1.0,
    ),
    "camera": Flaws(
        gap_noise=1.0,
        speed_noise=0.35,
        noise_time=0.4,
        noise_growth=0.8,
        jumps=12.0,
        dropouts=2.0,
        dropout_time=0.8,
        lasting_ghosts=1.0,
        blind_zone=2.0,
        rate=3.0,
    ),
}


@dataclass(frozen=True)
class SensorKeys:
    range: float | None = number(None, "m", 1, 1000, "How far it sees; without this there is no sensor")
    kind: str = option("ideal", "Gives the keys from gap_noise to rate, where they are not given", tuple(PRESETS))
    delay: float = number(0.1, "s", 0, 1, "Age of a sensor frame on arrival")
    gap_noise: float | None = number(None, "m", 0, 5, f"Standard deviation of a gap of {USUAL_GAP:g} m")
    speed_noise: float | None = number(None, "m/s", 0, 5, "Standard deviation of a speed at that gap")
    noise_time: float | None = number(None, "s", 0, 60, "Correlation time of both errors")
    noise_growth: float | None = number(None, "", 0, 1, "Share of the errors and jumps that grows with the gap")
    jumps: float | None = number(None, "1/min", 0, 600, "How often the gap jumps to a wrong value, and later back")
    jump_size: float | None = number(None, "m", 0, 50, "Mean size of a jump, nearer or further")
    jump_time: float | None = number(None, "s", 0, 60, "Typical length of a jump")
    dropouts: float | None = number(None, "1/min", 0, 600, "How often it loses the vehicle for a while")
    dropout_time: float | None = number(None, "s", 0, 60, "Typical length of a dropout")
    lasting_ghosts: float | None = number(None, "1/min", 0, 600, "How often it shows something nearer for a while")
    ghost_time: float | None = number(None, "s", 0, 60, "Typical life of such a ghost")
    doubles: float | None = number(None, "", 0, 1, "Share of the frames that show the vehicle twice")
    blind_zone: float | None = number(None, "m", 0, 50, "It misses whatever is nearer than this")
    rate: float | None = number(None, "Hz", 0.5, 10, "Sensor frames in a second")
    missed: float = number(0.0, "", 0, 1, "Share of the frames that miss the vehicle")
    ghosts: float = number(0.0, "", 0, 1, "Share of the frames that show something nearer, which is not there")
    ids: bool = option(False, "Each object has an id, which it keeps until a dropout")
    states_error: bool = option(False, "Each object states three standard deviations as its errors")
    reports_speed: bool = option(True, "Each object has a speed")
    fails: float | None = number(None, "s", 0, LONGEST_RUN, "When it falls silent")

    @property
    def flaws(self) -> Flaws:
        given = {name: value for name in Flaws._fields if (value := getattr(self, name)) is not None}
        return PRESETS[self.kind]._replace(**given)
