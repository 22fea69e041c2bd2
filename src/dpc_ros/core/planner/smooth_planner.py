"""The default planner: sets up the smooth problem from the targets, the stop line and the guard's limits."""

import math

import numpy as np

from dpc_ros.core.motion import Motion, decay, ease_into_stop, last_command, roll
from dpc_ros.core.planner.following import Following
from dpc_ros.core.planner.glide import RESERVE_BRAKING, glide_speed, time_to_green
from dpc_ros.core.planner.solver import FAR, Array, Solver
from dpc_ros.core.planner.standstill import HOLD_COMMAND, should_hold
from dpc_ros.core.planner.targets import GENTLE_STOP, Target, free_road
from dpc_ros.core.settings import Config
from dpc_ros.core.stage_data import Estimates, Line, Plan, Snapshot
from dpc_ros.core.stopping import LINE_MARGIN, Lead, committed
from dpc_ros.core.types import PERIOD, Ego, Mode

# Prices of breaking the soft constraints, relative to the acceleration's weight.
SPEED_PENALTY = 500.0
REACH_PENALTY = 200.0
JERK_PENALTY = 100.0

CLOSE_QUARTERS = 10.0  # m/s; the gap's weight is as set at this speed, and grows as the set gap shrinks
LINE_CLEARANCE = 0.5  # m inside the guard
RELEASE_TIME = 0.6  # s
RELEASE_HASTE = 5.0  # times the comfortable jerk
LOOK = 20  # steps ahead at which the nearer target names the mode


class SmoothPlanner:
    def __init__(self, config: Config) -> None:
        self.config = config
        self._holding = False
        self._times = np.arange(1, config.mpc.horizon + 1) * PERIOD
        self._slowing, self._comfortable_change = 0.1 * self._times**2, config.comfort.braking * self._times
        scale = config.mpc.acceleration_weight
        self.solver = Solver("smooth", config.mpc.horizon)
        self.solver.set(
            period=PERIOD,
            lag=config.actuator.lag,
            decay=decay(PERIOD, config.actuator.lag),
            headway=config.spacing.time_headway,
            speed_weight=config.mpc.speed_weight,
            acceleration_weight=config.mpc.acceleration_weight,
            command_max=config.limits.acceleration_max,
            speed_min=0.0,
            speed_penalty=SPEED_PENALTY * scale,
            reach_min=-FAR / 10,
            reach_penalty=REACH_PENALTY * scale,
            jerk_penalty=JERK_PENALTY * scale,
        )

    def plan(self, ego: Ego, estimates: Estimates) -> Plan:
        snapshot, config = estimates.snapshot, self.config
        previous = last_command(ego, snapshot.commands)
        self._holding = should_hold(self._holding, ego, snapshot)
        if self._holding:
            step = config.comfort.jerk * PERIOD
            return Plan(snapshot.stamp, min(max(HOLD_COMMAND, previous - step), previous + step, 0.0), Mode.HOLD)

        # The plan begins when its first command starts to act.
        acts_at = snapshot.stamp + config.actuator.delay
        start = roll(Motion.of(ego), snapshot.commands, snapshot.stamp, acts_at, config.actuator)
        if start.speed == 0:  # at rest the brake does nothing, so letting go of it is no jerk
            start, previous = start._replace(acceleration=max(start.acceleration, 0.0)), max(previous, 0.0)
        mode = self._set_problem(ego, start, estimates)
        self._set_jerk(previous)
        solution = self.solver.solve((0.0, start.speed, start.acceleration, previous))
        if solution is not None:
            return Plan.from_solution(snapshot.stamp, mode, solution, start.position)
        # A gentle answer is safe only because the guard checks it.
        braking = ease_into_stop(previous, config) if config.guard.enabled else config.limits.acceleration_min
        return Plan(snapshot.stamp, braking, Mode.NO_SOLUTION)

    def _set_problem(self, ego: Ego, start: Motion, estimates: Estimates) -> Mode:
        snapshot, config = estimates.snapshot, self.config
        lead = committed(ego, snapshot, snapshot.stamp, config)
        following = Following(estimates) if snapshot.tracks else None
        queue_end = following.gentle_rest() if following else math.inf
        target, reach_limit, mode = self._own_way(ego, start, lead, snapshot, queue_end)
        if following:
            behind = following.target(start)
            nearer = behind.position < target.position
            target = Target(np.minimum(behind.position, target.position), np.where(nearer, behind.speed, target.speed))
            present_reach = lead.after(0.0, PERIOD).rest(snapshot.braking)
            reach_limit = np.minimum(reach_limit, following.reach_limit(present_reach))
            if nearer[:LOOK].any() and mode is not Mode.GO:
                mode = Mode.FOLLOW

        standstill_gap, headway = config.spacing.standstill_gap, config.spacing.time_headway
        closeness = (standstill_gap + headway * CLOSE_QUARTERS) / (standstill_gap + headway * start.speed)
        self.solver.set(
            target=target.position - start.position,
            target_speed=target.speed,
            gap_weight=config.mpc.gap_weight * max(closeness, 1.0),
            # Above the limit, come down to it in comfort.
            speed_max=np.maximum(config.limits.speed_max, max(lead.speed, start.speed) + 0.01 - self._slowing),
            command_min=self._lowest_command(start, snapshot),
        )
        self._set_reach(lead, snapshot.braking, target.speed, np.minimum(reach_limit - start.position, FAR))
        return mode

    def _own_way(
        self, ego: Ego, start: Motion, lead: Lead, snapshot: Snapshot, queue_end: float
    ) -> tuple[Target, Array, Mode]:
        """The target and the limit of reach on the way to the stop line, or to `queue_end` if that is nearer."""
        config = self.config
        gliding = glide_speed(ego, snapshot)
        set_speed, mode = (config.limits.speed_max, Mode.CRUISE) if gliding is None else (gliding, Mode.GLIDE)
        reach_limit = np.full(config.mpc.horizon, math.inf)
        # A glide already allows for the queue, which should have left by the time we get there.
        stop_at, steps, reason = queue_end if gliding is None else math.inf, config.mpc.horizon, Mode.FOLLOW
        if snapshot.signal and snapshot.line is Line.STOP:
            line = snapshot.signal.stop_line
            closed_steps = self._closed_steps(lead, line - config.light.stop_distance, snapshot)
            reach_limit[:closed_steps] = line - LINE_MARGIN - LINE_CLEARANCE
            if line - config.light.stop_distance < stop_at:
                stop_at, steps, reason = line - config.light.stop_distance, closed_steps, Mode.STOP
        target = free_road(start, set_speed, stop_at, steps, config)
        end_speed = float(target.speed[-1])
        room_left = stop_at - (float(target.position[-1]) - config.spacing.time_headway * end_speed)
        stopping = steps == config.mpc.horizon and room_left < end_speed**2 / (2 * GENTLE_STOP) + 1.0
        return target, reach_limit, Mode.GO if snapshot.line is Line.GO else reason if stopping else mode

    def _closed_steps(self, lead: Lead, stop_at: float, snapshot: Snapshot) -> int:
        """Count on an announced green only while a comfortable stop remains possible, should it not come."""
        wait = time_to_green(snapshot)
        if wait is None or not self.config.light.glide or lead.rest(1.1 * RESERVE_BRAKING) >= stop_at:
            return self.config.mpc.horizon
        return min(math.ceil(wait / PERIOD), self.config.mpc.horizon)

    def _lowest_command(self, start: Motion, snapshot: Snapshot) -> Array | float:
        """Having decided to go, do not slow down before the line."""
        if snapshot.signal is None or snapshot.line is not Line.GO:
            return self.config.limits.acceleration_min
        before_line = start.position + start.speed * (self._times - PERIOD) < snapshot.signal.stop_line
        return np.where(before_line, 0.0, self.config.limits.acceleration_min)

    def _set_jerk(self, previous: float) -> None:
        """Letting go of emergency braking in comfort would brake for seconds longer than needed."""
        comfort = self.config.comfort
        haste: Array | float = 1.0
        if previous < -comfort.braking:
            haste = np.where(self._times <= RELEASE_TIME, RELEASE_HASTE, 1.0)
        limit = comfort.jerk * haste
        self.solver.set(jerk_min=-limit, jerk_max=limit, jerk_weight=self.config.mpc.jerk_weight / haste**2)

    def _set_reach(self, lead: Lead, braking: float, target_speeds: Array, limit: Array) -> None:
        """The braking distance is quadratic in speed; the solver gets its tangent at the speed that we expect."""
        change = self._comfortable_change
        expected = np.minimum(np.maximum(target_speeds, lead.speed - change), lead.speed + change / 2)
        self.solver.set(reach_slope=expected / braking, reach_max=limit + expected**2 / (2 * braking))
