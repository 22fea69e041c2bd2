"""Messages tell the time only within a minute or an hour. This puts it on the node's clock."""

from collections import Counter

from dpc_ros.onboard.v2x.codec.messages import Awareness, GroupState, Hazard, JunctionState
from dpc_ros.onboard.v2x.options import RadioOptions

MINUTE, HOUR, CAM_CYCLE = 60.0, 3600.0, 65.536
CAM_EPOCH = 1072915200  # the start of 2004, in Unix time
TOO_EARLY, TOO_LATE = 0.5, 1.0  # s from a message's time to its arrival, beyond which a clock is wrong
LONGEST_OVERRUN = 600.0  # s; a mark that lies less far back is in the past, not in the next hour


def _nearest(difference: float, cycle: float) -> float:
    return (difference + cycle / 2) % cycle - cycle / 2


class Dating:
    def __init__(self, options: RadioOptions, counts: Counter[str]) -> None:
        self._options, self._counts = options, counts

    def _age(self, arrival: float, time: float | None, cycle: float, epoch: float = 0.0) -> float:
        if time is None or self._options.stamps == "arrival":
            return 0.0
        age = _nearest(arrival + self._options.clock_offset - epoch - time, cycle)
        self._counts["off_clock"] += not -TOO_EARLY <= age <= TOO_LATE
        return age

    def of_vehicle(self, message: Awareness | Hazard, arrival: float) -> float:
        """One from the future is dated to its arrival: better a vehicle with a wrong age than none."""
        sae = message.type in ("bsm", "sdsm")
        cycle, epoch = (MINUTE, 0) if sae else (CAM_CYCLE, CAM_EPOCH - self._options.leap_seconds)
        return arrival - max(self._age(arrival, message.time, cycle, epoch), 0.0)

    def of_signal(self, state: JunctionState, arrival: float) -> tuple[float, float | None]:
        """Its age, which is negative for one from the future, and the seconds into the hour at its stamp if known."""
        in_hour = None if state.minute is None or state.second is None else state.minute % 60 * MINUTE + state.second
        age = self._age(arrival, state.second, MINUTE) if in_hour is None else self._age(arrival, in_hour, HOUR)
        if in_hour is None and self._options.stamps == "message":
            in_hour = (arrival + self._options.clock_offset - age) % HOUR
        if in_hour is not None:
            in_hour += min(age, 0.0)  # a stamp is never after the arrival, and the timing counts from the stamp
        return age, in_hour


def remaining(group: GroupState, in_hour: float | None) -> tuple[float | None, float | None, float | None]:
    """Seconds to the earliest, likely and latest end, without those that contradict the clock or each other."""
    if in_hour is None:
        return None, None, None
    earliest, likely, latest = (
        None if end is None else (end - in_hour + LONGEST_OVERRUN) % HOUR - LONGEST_OVERRUN
        for end in (group.min_end, group.likely_end, group.max_end)
    )
    floor = max(earliest or 0.0, 0.0)
    if latest is not None and latest < floor:
        latest = None
    if likely is not None and not floor <= likely <= (HOUR if latest is None else latest):
        likely = None
    return None if earliest is None else floor, likely, latest
