"""The last stage: passes a plan through the limits and the guard, and takes over when none comes."""

import math
from collections import Counter

from dpc_ros.core.gate.caution import cautious_ceiling
from dpc_ros.core.gate.compensation import Compensation
from dpc_ros.core.gate.guard import guarded
from dpc_ros.core.gate.last_plan import continued
from dpc_ros.core.gate.reckoning import Reckoning
from dpc_ros.core.motion import ease_into_stop, last_command, remember, unless_expired
from dpc_ros.core.settings import Config
from dpc_ros.core.stage_data import PastCommand, Plan, Snapshot
from dpc_ros.core.stopping import committed
from dpc_ros.core.types import GATE_STOPS, PERIOD, UNPLANNED, Command, Ego, Mode
from dpc_ros.core.validity import ANOTHER_CLOCK, CLOCK_SKEW


class Gate:
    """Give it snapshots and plans as they come, and call `poll` after each of them and at the `deadline`."""

    def __init__(self, config: Config) -> None:
        self.config = config
        self.counts: Counter[str] = Counter()
        self._start_afresh()

    def _start_afresh(self) -> None:
        self._snapshot: Snapshot | None = None
        self._plan: Plan | None = None
        self._followed: Plan | None = None  # the last that came in time
        self._plan_due: float | None = None  # None once the snapshot has had its command
        self._snapshot_due = -math.inf
        self._sent: tuple[PastCommand, ...] = ()
        self._reckoning = Reckoning()
        self._handing_back = False
        self._compensation = Compensation()
        self._now = -math.inf

    def _see_clock(self, now: float) -> None:
        leapt = self._snapshot is not None and now - self._snapshot.stamp > ANOTHER_CLOCK  # too far to reckon
        if leapt:
            self._start_afresh()
        elif now < self._now - CLOCK_SKEW:  # as when a bag loops; the first cycle on the new time is not late yet
            self._start_afresh()
            self._snapshot_due = now + PERIOD + self.config.watchdog.plan_timeout
        self._now = now

    def add_snapshot(self, snapshot: Snapshot, now: float) -> None:
        self._see_clock(now)
        if self._snapshot and snapshot.jumps != self._snapshot.jumps:  # our own times and places no longer compare
            self._sent, self._reckoning, self._compensation = (), Reckoning(), Compensation()
            self._followed = None
        self.config, self._snapshot = snapshot.config, snapshot
        self._reckoning.end()
        if self._plan_due is None:  # a flood of snapshots must not put the deadline off
            self._plan_due = now + self.config.watchdog.plan_timeout

    def add_plan(self, plan: Plan, now: float) -> None:
        self._see_clock(now)
        self._plan = plan

    @property
    def deadline(self) -> float:
        """When a command is due even if nothing more comes."""
        return self._snapshot_due if self._plan_due is None else self._plan_due

    def poll(self, now: float) -> Command | None:
        """The command that is due, if one is."""
        self._see_clock(now)
        snapshot = self._snapshot
        if snapshot and self._plan_due is not None:
            plan = self._plan if self._plan and self._plan.stamp == snapshot.stamp else None
            if plan is None and now < self._plan_due:
                return None
            self._snapshot_due = self._plan_due + PERIOD
            self._plan_due, self._followed = None, plan or self._followed
            return self._decide(snapshot, plan, now)
        if now < self._snapshot_due:
            return None
        self._snapshot_due = max(self._snapshot_due + PERIOD, now + PERIOD / 2)
        self._snapshot = self._reckoning.carry_on(snapshot or Snapshot(now, self.config, None), self._sent, now)
        return self._decide(self._snapshot, None, now)

    def _decide(self, snapshot: Snapshot, plan: Plan | None, now: float) -> Command:
        config, ego = self.config, snapshot.ego
        if ego is None:
            self._sent, self._reckoning = (), Reckoning()
            mode = Mode.WAITING if plan else Mode.WATCHDOG
            return Command(snapshot.stamp, config.limits.acceleration_min, 0.0, config.watchdog.command_validity, mode)
        # Our own record is complete, while the snapshot may have been made before our last command reached it.
        self._sent = unless_expired(self._sent, snapshot.stamp, config)
        if self._sent and not ego.manual:
            older = (past for past in snapshot.sent if past.stamp < self._sent[0].stamp)
            snapshot = snapshot._replace(sent=(*older, *self._sent))
        now = max(now, snapshot.stamp)
        own, at_worst = committed(ego, snapshot, now, config), self._reckoning.at_worst(snapshot)

        wanted, mode = self._wanted(snapshot, ego, plan, own.speed)
        checked = config.guard.enabled or mode in UNPLANNED  # a fallback is safe only under the guard
        if snapshot.tentative and checked and (cautious := cautious_ceiling(snapshot, own)) < wanted:
            wanted = cautious
            self.counts["commands_cautious"] += 1
        within_limits = self._compensation.command(self._limited(wanted, own.speed), own.speed, snapshot)
        acceleration = guarded(within_limits, at_worst, now) if checked else within_limits
        if mode in UNPLANNED:
            self.counts[f"commands_{mode}"] += 1
        if acceleration < within_limits - 1e-3 and mode not in GATE_STOPS:
            mode = Mode.GUARD
            self.counts["commands_guard"] += 1

        if (step := config.actuator.jerk_limit * PERIOD) and snapshot.sent:  # so that what is sent is what acts
            last = snapshot.sent[-1].acceleration
            acceleration = max(min(max(acceleration, last - step), last + step), config.limits.acceleration_min)
        sent = PastCommand(snapshot.stamp, acceleration)
        self._sent = () if ego.manual else remember(snapshot.sent, sent, config.actuator.delay)
        speed = own.after(snapshot.response.expected(acceleration) if snapshot.response else acceleration, PERIOD).speed
        return Command(snapshot.stamp, acceleration, speed, config.watchdog.command_validity, mode)

    def _wanted(self, snapshot: Snapshot, ego: Ego, plan: Plan | None, speed: float) -> tuple[float, Mode]:
        """This cycle's plan; failing that the last one, for a short while; and then a comfortable stop."""
        if not snapshot.ego_lost:
            if plan and math.isfinite(plan.acceleration):
                return self._eased_back(plan.acceleration, speed, snapshot), plan.mode
            if plan is None and (next_step := continued(self._followed, snapshot.stamp)) is not None:
                return self._eased_back(next_step, speed, snapshot), Mode.LATE_PLAN
        self._handing_back, self._followed = True, None
        braking = ease_into_stop(last_command(ego, snapshot.commands), self.config)
        if snapshot.going_through:  # slowing down would put us over the line on red
            braking = max(braking, 0.0)
        return braking, Mode.EGO_LOST if snapshot.ego_lost else Mode.WATCHDOG

    def _eased_back(self, planned: float, speed: float, snapshot: Snapshot) -> float:
        """The first plans after a takeover may not have seen our last command, so let go of the brake gradually."""
        if self._handing_back and self._sent and snapshot.sent and speed > 0:
            ceiling = snapshot.commands[-1].acceleration + self.config.comfort.jerk * PERIOD
            if planned > ceiling + 0.01:
                return ceiling
        self._handing_back = False
        return planned

    def _limited(self, command: float, speed: float) -> float:
        limits = self.config.limits
        to_speed_limit = max(limits.speed_max - speed, 0.0) / PERIOD
        return max(min(command, limits.acceleration_max, to_speed_limit), limits.acceleration_min)
