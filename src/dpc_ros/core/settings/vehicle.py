"""What our own vehicle can do, and how it answers."""

from dataclasses import dataclass

from dpc_ros.common.schema import number, option


@dataclass(frozen=True)
class Limits:
    speed_max: float = number(15.0, "m/s", 0.5, 60, "Speed limit, and the set speed on a free road")
    acceleration_max: float = number(3.0, "m/s2", 0.2, 10, "Largest command")
    acceleration_min: float = number(-5.0, "m/s2", -12, -1, "Hardest braking command, and the most that is counted on")
    descent: float = number(0.0, "%", 0, 30, "Steepest descent that may begin in a stop; 0 counts on the grade here")
    length: float = number(5.0, "m", 1, 30, "Length of the vehicle, for keeping a junction clear")


@dataclass(frozen=True)
class Actuator:
    delay: float = number(0.2, "s", 0, 1, "From a snapshot until its command starts to act")
    lag: float = number(0.2, "s", 0, 1.5, "Time constant of the first-order response that follows")
    learn: bool = option(True, "Learn the vehicle's gains and the offset from grade and drag, and make up for them")
    drive_gain: float = number(1.0, "", 0.2, 3, "First guess of delivered over commanded acceleration")
    brake_gain: float = number(1.0, "", 0.2, 3, "First guess of delivered over commanded braking")
    gain_error: float = number(0.3, "", 0.01, 0.6, "Share by which those guesses may be wrong")
    drive_gain_error: float = number(0.0, "", 0, 0.9, "The same for the drive gain alone, if that is larger")
    jerk_limit: float = number(0.0, "m/s3", 0, 100, "Fastest change of the command that reaches the vehicle; 0: any")


@dataclass(frozen=True)
class Watchdog:
    plan_timeout: float = number(0.06, "s", 0.01, 0.09, "How long after a snapshot the gate waits for its plan")
    command_validity: float = number(0.3, "s", 0.2, 1, "How long a command may be applied")
