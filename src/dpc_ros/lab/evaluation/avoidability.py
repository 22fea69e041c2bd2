"""Whether a collision or an entry on red could have been avoided, judged from the true state."""

import itertools
from collections.abc import Iterator

from dpc_ros.core.motion import Motion
from dpc_ros.core.types import PERIOD, Command, Mode, Phase
from dpc_ros.lab.evaluation.trial import Trial
from dpc_ros.results.run import Frame
from dpc_ros.sim.road.cav import Cav

SAME_LINE = 1.0  # m
LONGEST_STOP = 300  # steps


def _instead(trial: Trial, step: int, command: float | None) -> Iterator[Motion]:
    """The motion at `step` and at each later one, had `command` been sent from then on, or the speed kept."""
    frames = trial.run.frames
    config, first = trial.run.config, frames[0]
    cav = Cav(Motion(first.position, first.speed, first.acceleration), first.time, trial.scenario, config)
    for index in itertools.count():
        if index >= step:
            yield cav.motion
        time = first.time + index * PERIOD
        sent = frames[index].command if index < step else cav.chassis.steady_effort() if command is None else command
        cav.apply(Command(time, sent, 0.0, config.watchdog.command_validity, Mode.FOLLOW), time)
        cav.advance(time + PERIOD)


def _touches(motion: Motion, frame: Frame, only: str | None = None) -> bool:
    return any(o.position - o.length <= motion.position for o in frame.others if only in (None, o.name))


def collision_was_avoidable(trial: Trial) -> bool:
    """The hazard is the vehicle's being in the lane, not its braking: following too closely is never an excuse."""
    frames = trial.run.frames
    if not any(other.name == trial.hit for frame in frames for other in frame.others):
        return True  # hit in a junction, by going where it should not: the benefit of the doubt is not given
    heard = trial.first_heard.get(trial.hit or "", len(frames) - 1)
    braking = _instead(trial, heard, trial.run.config.limits.acceleration_min)
    later = [*frames[heard:], *trial.aftermath]
    return not any(_touches(motion, frame, trial.hit) for frame, motion in zip(later, braking, strict=False))


def red_entry_was_avoidable(trial: Trial, crossing: int) -> bool:
    """From the first news that the green had ended, full braking stops short or keeping the speed crosses in time."""
    frames = trial.run.frames
    line = frames[crossing].stop_line
    assert line is not None

    def warned(step: int) -> bool:
        signal = trial.signals[step]
        return signal is not None and signal.phase is not Phase.GREEN and abs(signal.stop_line - line) < SAME_LINE

    heard = crossing
    while heard > 0 and warned(heard - 1):
        heard -= 1
    braking = _instead(trial, heard, trial.run.config.limits.acceleration_min)
    if all(motion.position <= line for motion in itertools.islice(braking, LONGEST_STOP)):
        return True
    keeping = _instead(trial, heard, None)
    motion = next(keeping)
    for frame in frames[heard:crossing]:
        if frame.phase is Phase.RED or _touches(motion, frame):
            break
        if (motion := next(keeping)).position > line:
            return True
    return False
