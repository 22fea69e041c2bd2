"""The two optimal control problems, as CasADi expressions.

docs/explanations/method.md has them in words.

Each is written for one step: costs and constraints are on the state that the step leads to, so a horizon of N
steps covers states 1..N and needs no terminal term. Every number is a parameter, so nothing needs a rebuild.
"""

from dataclasses import dataclass, field

from casadi import SX


@dataclass
class Problem:
    """Minimise half the sum of weight * residual^2. Bounds and penalties are given when solving."""

    name: str
    states: list[SX] = field(default_factory=list)
    command: SX = field(default_factory=lambda: SX.sym("command"))
    parameters: list[SX] = field(default_factory=list)
    next_states: list[SX] = field(default_factory=list)
    residuals: dict[str, SX] = field(default_factory=dict)
    constraints: dict[str, SX] = field(default_factory=dict)
    soft: bool = False
    often_unconstrained: bool = False  # changes the time of a solve, not its answer


def symbols(names: str) -> list[SX]:
    return [SX.sym(name) for name in names.split()]


def paper() -> Problem:
    """The published problem: a double integrator that keeps a hard time headway."""
    problem = Problem("paper")
    u = problem.command
    p, v = problem.states = symbols("position speed")
    dt, headway, target, target_speed = problem.parameters = symbols("period headway target target_speed")

    p, v = problem.next_states = [p + v * dt + u * dt**2 / 2, v + u * dt]
    spare_gap = target - p - headway * v  # target is the leader's rear less the standstill gap

    problem.residuals = {"gap": spare_gap, "speed": target_speed - v, "acceleration": u}
    problem.constraints = {"speed": v, "gap": spare_gap}
    return problem


def smooth() -> Problem:
    """The default problem: a lagging actuator, a price on jerk, and the guard's rule as a soft constraint."""
    problem = Problem("smooth", soft=True, often_unconstrained=True)
    u = problem.command
    p, v, a, previous_u = problem.states = symbols("position speed acceleration previous_command")
    dt, lag, decay, headway, target, target_speed, target_acceleration, stopping_slope, stopping_lag = (
        problem.parameters
    ) = symbols("period lag decay headway target target_speed target_acceleration stopping_slope stopping_lag")

    # The exact response of a first-order lag; decay is exp(-period / lag).
    settled = lag * (1 - decay)
    p, v, a, _ = problem.next_states = [
        p + v * dt + u * dt**2 / 2 + (a - u) * lag * (dt - settled),
        v + u * dt + (a - u) * settled,
        u + (a - u) * decay,
        u,
    ]
    jerk = (u - previous_u) / dt
    # Where full braking would end, with the braking distance replaced by its tangent at the expected speed.
    stopping_point = p + lag * v + stopping_slope * (v + stopping_lag * a)

    problem.residuals = {
        "gap": target - p - headway * v,
        "speed": target_speed - v,
        "acceleration": u - target_acceleration,
        "jerk": jerk,
    }
    problem.constraints = {"speed": v, "stopping": stopping_point, "jerk": jerk}
    return problem
