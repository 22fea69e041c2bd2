"""Faults of our own position and clock. Each function returns a `tamper` for `harness.simulate`."""

from dataclasses import replace

from dpc_ros.core.controller import Chain
from tampering import during


def position(start, end, by, road_too=False):
    """With `road_too`, the vehicles and the line are placed from our position, as the bridge places them."""

    def tamper(now, controller, ego, vehicles, signal):
        if during(start, end, now):
            ego = replace(ego, position=ego.position + by)
            if road_too:
                vehicles = [replace(report, position=report.position + by) for report in vehicles]
                signal = signal and replace(signal, stop_line=signal.stop_line + by)
        return ego, vehicles, signal

    return tamper


def _before_the_chain(step):
    def tamper(now, controller, *inputs):
        chain = controller._chain
        chain.step = lambda *arguments: step(chain, *arguments)
        return inputs

    return tamper


def second_publisher(start, end, first=False, every=1, speed=0.0):
    """It says position 0. Without a `speed` it gives ours."""

    def step(chain, now, egos, *rest):
        if during(start, end, now) and round(now * 10) % every == 0:
            other = replace(egos[0], position=0.0, speed=egos[0].speed if speed is None else speed)
            egos = [other, *egos] if first else [*egos, other]
        return Chain.step(chain, now, egos, *rest)

    return _before_the_chain(step)


def clock(at, by, late=0):
    """What is measured from `at` on has the new time, but for the vehicle's first `late` reports."""

    def dated(inputs, since):
        return [replace(each, stamp=each.stamp + by) if each.stamp > since - 1e-6 else each for each in inputs]

    def step(chain, now, egos, vehicles, signals, frames, zones):
        inputs = dated(egos, at + late / 10), dated(vehicles, at), dated(signals, at), dated(frames, at)
        estimates, command = Chain.step(chain, now + by * (now > at - 1e-6), *inputs, zones)
        return estimates, replace(command, stamp=now)

    return _before_the_chain(step)
