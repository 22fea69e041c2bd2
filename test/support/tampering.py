"""Faults put between the road and the controller. Each function returns a `tamper` for `harness.simulate`."""

import itertools
from dataclasses import replace


def during(start, end, now):
    return start - 1e-6 <= now < end - 1e-6


def reports(start, end, change):
    """`change(report)` gives the reports that arrive in place of each one."""

    def tamper(now, controller, ego, vehicles, signal):
        if during(start, end, now):
            vehicles = [changed for report in vehicles for changed in change(report)]
        return ego, vehicles, signal

    return tamper


def altered_reports(start, end, **fields):
    return reports(start, end, lambda report: [replace(report, **fields)])


def silence(start, end, only=None):
    return reports(start, end, lambda report: [report] if only not in (None, report.id) else [])


def signals(start, end, change):
    def tamper(now, controller, ego, vehicles, signal):
        return ego, vehicles, change(signal) if signal and during(start, end, now) else signal

    return tamper


def own_state(start, end, change):
    def tamper(now, controller, ego, vehicles, signal):
        return change(ego) if during(start, end, now) else ego, vehicles, signal

    return tamper


def operator_clears(time):
    def tamper(now, controller, *inputs):
        if during(time, time + 0.1, now):
            controller.clear_silent()
        return inputs

    return tamper


def together(*tampers):
    def tamper(now, controller, *inputs):
        for each in tampers:
            inputs = each(now, controller, *inputs)
        return inputs

    return tamper


def copies(*senders):
    """Each report comes again from further senders, given as (id offset, bias, stated error)."""

    def again(report):
        moved = [
            replace(report, id=report.id + offset, position=report.position + bias, position_error=error)
            for offset, bias, error in senders
        ]
        return [report, *moved]

    return reports(0, 1e9, again)


def biased(bias, **fields):
    """`bias(stamp)` is added to each reported position."""
    return reports(0, 1e9, lambda report: [replace(report, position=report.position + bias(report.stamp), **fields)])


def sensor_frames(start, end, change):
    """`change(frame)` gives what the controller gets in place of each of the sensor's frames."""

    def tamper(now, controller, *inputs):
        if "step" not in vars(controller):
            step = controller.step

            def tampered(now, ego, vehicles, signal, frame, zones):
                return step(
                    now, ego, vehicles, signal, change(frame) if frame and during(start, end, now) else frame, zones
                )

            controller.step = tampered
        return inputs

    return tamper


def every_nth_lost(nth):
    serials = itertools.count(1)
    return reports(0, 1e9, lambda report: [report] if next(serials) % nth else [])
