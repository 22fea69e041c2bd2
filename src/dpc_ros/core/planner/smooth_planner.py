"""The default planner: sets up the smooth problem from the speed plan, the leader and the guard's limits."""

import math

import numpy as np

from dpc_ros.core.ceiling import ceiling
from dpc_ros.core.motion import Motion, decay, ease_into_stop, last_command, roll
from dpc_ros.core.planner.approach import Approach, Way
from dpc_ros.core.planner.following import Following, overdue_braking
from dpc_ros.core.planner.headway import gap_floor
from dpc_ros.core.planner.queue_headway import QueueHeadway
from dpc_ros.core.planner.solver import FAR, Array, Solver
from dpc_ros.core.planner.speed_plan import is_late, stop_at
from dpc_ros.core.planner.standstill import HOLD_COMMAND, STILL, Hold
from dpc_ros.core.planner.targets import LINE_CLEARANCE
from dpc_ros.core.settings import Config
from dpc_ros.core.stage_data import Estimates, Plan, Prediction, Snapshot
from dpc_ros.core.stopping import LagCompensatedState, committed, line_limit, ramp_time
from dpc_ros.core.track import Track
from dpc_ros.core.types import PERIOD, Ego, Mode

# Prices of breaking the soft constraints, relative to the acceleration's weight.
SPEED_PENALTY = 500.0
STOPPING_PENALTY = 200.0
JERK_PENALTY = 100.0

CLOSE_QUARTERS = 10.0  # m/s; the gap's weight is as set at this speed, and grows as the set gap shrinks
RAISED_JERK, RAISED_FOR = 5.0, 0.6  # times the comfortable jerk, and s
IN_TRAFFIC = 2.5  # times the jerk's weight, since a prediction changes from step to step and a light does not
CEILING_CLEARANCE = 0.01  # m/s2 that the plan keeps under the guard's ceiling
MODE_STEPS = 20  # steps ahead at which the nearer target names the mode


class SmoothPlanner:
    def __init__(self, config: Config) -> None:
        self.config = config
        self._hold, self._approach = Hold(), Approach(config)
        self._queue = QueueHeadway()
        self._jerk: tuple[bool, float] | None = None
        self._letting_go = self._capped = False
        self._wanted = -math.inf  # by the last step's solution
        self._leader: int | None = None  # of that solution
        self._times = np.arange(1, config.mpc.horizon + 1, dtype=np.float64) * PERIOD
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
            stopping_lag=config.actuator.lag,
            speed_penalty=SPEED_PENALTY * scale,
            stopping_min=-FAR / 10,
            stopping_penalty=STOPPING_PENALTY * scale,
            jerk_penalty=JERK_PENALTY * scale,
        )

    def plan(self, snapshot: Snapshot, prediction: Prediction | None) -> Plan:
        ego, config, commands = snapshot.ego, self.config, snapshot.commands
        assert ego is not None
        estimates = Estimates(snapshot, (), *(prediction or ((), ())))
        previous, wanted, self._wanted = last_command(ego, commands), self._wanted, -math.inf
        leader, self._leader = self._leader, snapshot.tracks[0].id if snapshot.tracks else None
        # The plan begins when its first command starts to act.
        acts_at = snapshot.stamp + config.actuator.delay
        start = roll(Motion.of(ego), commands, snapshot.stamp, acts_at, config.actuator)
        if (headway := self._queue.update(ego, snapshot)) != self._approach.headway:
            self._approach.headway = headway
            self.solver.set(headway=headway)
        way = self._approach.way(start, estimates)
        if self._hold.holds(ego, way.place, estimates):
            step = config.comfort.jerk * PERIOD
            return Plan(snapshot.stamp, min(max(HOLD_COMMAND, previous - step), previous + step, 0.0), Mode.HOLD)

        # Braking that has not yet been given need not be let go of gradually, if it was the guard's or for a ghost.
        if leader is not None and all(track.id != leader for track in snapshot.tracks):
            wanted = math.inf
        previous = max(previous, min(wanted, start.acceleration - config.comfort.jerk * config.actuator.lag))
        if start.speed < STILL:  # at rest the brake does nothing, so letting go of it is no jerk
            start, previous = start._replace(acceleration=max(start.acceleration, 0.0)), max(previous, 0.0)
        own = committed(ego, snapshot, snapshot.stamp, config)
        mode, overdue = self._set_problem(ego, own, start, way, estimates), overdue_braking(snapshot, own)
        most = min(ceiling(snapshot, own) - CEILING_CLEARANCE, -overdue or math.inf)
        self._set_commands(start, most, previous, snapshot)
        late = overdue > 0 or any(is_late(limit, start, previous, config) for limit in way.limits)
        self._set_jerk(previous, late, snapshot)
        solution = self.solver.solve((0.0, start.speed, start.acceleration, previous))
        if solution is not None:
            plan = Plan.from_solution(snapshot.stamp, mode, solution, start.position)
            self._wanted = plan.acceleration
            return plan
        # A gentle answer is safe only because the guard checks it.
        braking = ease_into_stop(previous, config) if config.guard.enabled else config.limits.acceleration_min
        return Plan(snapshot.stamp, braking, Mode.NO_SOLUTION)

    def _set_problem(self, ego: Ego, own: LagCompensatedState, start: Motion, way: Way, estimates: Estimates) -> Mode:
        snapshot, config = estimates.snapshot, self.config
        standstill_gap, headway = config.spacing.standstill_gap, self._approach.headway
        following = Following(estimates, ego, own, headway) if snapshot.tracks else None
        if following and not way.gliding:  # a glide already allows for the queue, which should have left by then
            way.limits.append(stop_at(following.gentle_rest(), start, Mode.FOLLOW))
        (positions, speeds, accelerations), mode = self._approach.plan.over_horizon(start, way.limits, self._queue.pace)
        target, stopping_limit = positions + headway * speeds, self._line_limit(start, way, snapshot)
        # The plan's braking costs nothing, or the tracking would always be late for it.
        free = np.minimum(accelerations, 0.0) if mode is not Mode.FOLLOW else 0.0
        if following:
            behind = following.target(start)
            nearer = behind.position < target
            target, speeds = np.minimum(behind.position, target), np.where(nearer, behind.speed, speeds)
            present_stop = own.after(0.0, PERIOD).stopping_point(snapshot.braking)
            stopping_limit = np.minimum(stopping_limit, following.stopping_limit(present_stop))
            if nearer[:MODE_STEPS].any():
                mode = Mode.FOLLOW

        closeness = (standstill_gap + headway * CLOSE_QUARTERS) / (standstill_gap + headway * start.speed)
        self.solver.set(
            target=target - start.position,
            target_speed=speeds,
            target_acceleration=free,
            gap_weight=config.mpc.gap_weight * max(closeness, 1.0),
            speed_max=self._fastest(start, own, way, following.leader if following else None),
        )
        self._set_stopping_limit(start, own, speeds, stopping_limit, estimates)
        return Mode.GO if snapshot.going_through else mode

    def _line_limit(self, start: Motion, way: Way, snapshot: Snapshot) -> Array | float:
        """The guard's limit at a closed line, for as long as the plan does not count on its opening."""
        nowhere = start.position + FAR
        limit = min(line_limit(snapshot) - LINE_CLEARANCE, nowhere)
        return np.where(self._times < way.opens, limit, nowhere) if way.opens < self._times[-1] else limit

    def _fastest(self, start: Motion, own: LagCompensatedState, way: Way, leader: Track | None) -> Array | float:
        """The set speed, or the limit of the zone that we are in. From above it, come down in comfort."""
        set_speed, speed = self.config.limits.speed_max, max(own.speed, start.speed) + 0.01
        ceiling: Array | float = set_speed
        if leader and leader.coasting:  # no speeding up toward one that we cannot see
            ceiling = min(set_speed, max(own.speed, leader.speed))
        for limit in way.limits:
            if limit.mode is Mode.CRUISE and limit.start <= start.position:
                inside = self._times * max(start.speed, limit.speed) < limit.end - start.position + limit.speed / 2
                ceiling = np.minimum(ceiling, np.where(inside, limit.speed, set_speed))
        return ceiling if ceiling is set_speed and speed <= set_speed else np.maximum(ceiling, speed - self._slowing)

    def _set_commands(self, start: Motion, most: float, previous: float, snapshot: Snapshot) -> None:
        """`most` binds the first command, as far as the raised jerk allows."""
        lowest, highest = self._lowest_command(start, snapshot), self.config.limits.acceleration_max
        self.solver.set(command_min=lowest)
        if most < highest or self._capped:
            most = max(most, min(previous, 0.0) - RAISED_JERK * self.config.comfort.jerk * PERIOD)
            first = min(max(most, np.ravel(lowest)[0] + 1e-3), highest)
            self.solver.set(command_max=np.where(self._times < 1.5 * PERIOD, first, highest))
            self._capped = first < highest

    def _lowest_command(self, start: Motion, snapshot: Snapshot) -> Array | float:
        """Having decided to go, do not slow down before the line, until the stop at a further one must begin."""
        if not (light := snapshot.going_through):
            if snapshot.tracks and snapshot.tracks[0].silent:  # doubt alone is worth no more than the trusted braking
                return -snapshot.braking
            return self.config.limits.acceleration_min
        stopping = (
            LagCompensatedState(0.0, start.speed)
            .after(0.0, PERIOD + self.config.actuator.lag)
            .stopping_point(snapshot.braking)
        )
        until = min(light.stop_line, line_limit(snapshot) - stopping)
        holding = start.position + start.speed * (self._times - PERIOD) < until
        return np.where(holding, 0.0, self.config.limits.acceleration_min)

    def _set_jerk(self, previous: float, late: bool, snapshot: Snapshot) -> None:
        """The jerk limit is raised to begin a late stop, and to let go of hard braking unless a cut-in needs it."""
        comfort = self.config.comfort
        yielding = any(track.allowance for track in snapshot.tracks)
        hard = comfort.jerk * PERIOD if self._letting_go and not snapshot.tracks else comfort.braking
        self._letting_go = previous < -hard and not yielding
        raised = late or self._letting_go
        weight = self.config.mpc.jerk_weight * (IN_TRAFFIC if snapshot.tracks and not yielding else 1.0)
        if (raised, weight) != self._jerk:
            factor = np.where(raised & (self._times <= RAISED_FOR), RAISED_JERK, 1.0)
            limit, self._jerk = comfort.jerk * factor, (raised, weight)
            self.solver.set(jerk_min=-limit, jerk_max=limit, jerk_weight=weight / factor**2)

    def _set_stopping_limit(
        self, start: Motion, own: LagCompensatedState, speeds: Array, limit: Array | float, estimates: Estimates
    ) -> None:
        """The braking distance is quadratic in speed; the solver gets its tangent at the speed that we expect."""
        config, change, lag = self.config, self._comfortable_change, self.config.actuator.lag
        expected = np.minimum(np.maximum(speeds, own.speed - change), own.speed + change / 2)
        slope = expected / estimates.snapshot.braking
        bound = limit - start.position + expected * slope / 2
        slope += ramp_time(0.0, config)
        if config.spacing.floor:  # it has the same form, so each step takes whichever of the two is tighter
            headway, floor = config.spacing.time_headway, gap_floor(start, self._times, estimates) - start.position
            tighter = floor - headway * expected < bound - (lag + slope) * expected
            slope, bound = np.where(tighter, headway - lag, slope), np.where(tighter, floor, bound)
            self.solver.set(stopping_lag=np.where(tighter, 0.0, lag))
        self.solver.set(stopping_slope=slope, stopping_max=bound)
