"""The filter that turns one vehicle's reports into position, speed and acceleration."""

import random

import numpy as np
import pytest

from dpc_ros.core import Vehicle
from dpc_ros.core.aggregator.tracker.filter import FilteredState

TIMES = np.arange(600) / 10


def filtered(times, positions, speeds, accelerations=None):
    """Columns of position, speed and acceleration at each report."""
    state, motions = None, []
    for index, time in enumerate(times):
        acceleration = None if accelerations is None else accelerations[index]
        report = Vehicle(1, time, positions[index], speeds[index], 4.5, acceleration)
        if state:
            state.update(report)
        else:
            state = FilteredState(report)
        motions.append(state.at(time))
    return np.array(motions).T


def noisy(values, deviation, seed):
    return values + np.random.default_rng(seed).normal(scale=deviation, size=len(values))


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


def weaving(times):
    return 10 * times - 6 * np.cos(times / 2), 10 + 3 * np.sin(times / 2), 1.5 * np.cos(times / 2)


def braking_at_20_s(braking):
    braked = np.clip(TIMES - 20, 0, 16 / braking)
    return 16 * (np.minimum(TIMES, 20) + braked) - braking * braked**2 / 2, 16 - braking * braked


@pytest.mark.parametrize("intervals", [(0.1,), (0.02, 0.1, 0.13, 0.4)])
def test_is_sharp_on_clean_reports(intervals):
    times = np.cumsum(random.Random(0).choices(intervals, k=400))
    truth = weaving(times)
    errors = (filtered(times, *truth[:2]) - truth)[:, 10:]
    assert np.all(np.abs(errors).max(axis=1) < (0.02, 0.02, 0.2))


@pytest.mark.parametrize("seed", range(5))
def test_is_calm_on_noisy_reports(seed):
    position, speed, acceleration = filtered(TIMES, noisy(12 * TIMES, 0.15, seed), noisy(12 + 0 * TIMES, 0.2, seed + 9))
    assert rms(position - 12 * TIMES) < 0.09
    assert rms(speed - 12) < 0.14
    assert rms(acceleration) < 0.35


def test_uses_reported_accelerations():
    positions, speeds, accelerations = weaving(TIMES)
    reports = TIMES, noisy(positions, 0.15, 0), noisy(speeds, 0.2, 1)
    helped = filtered(*reports, accelerations)[2]
    assert helped[0] == pytest.approx(accelerations[0], abs=0.2)
    assert rms(helped - accelerations) < rms(filtered(*reports)[2] - accelerations) / 3


@pytest.mark.parametrize(("braking", "noise", "reports"), [(3, 0, 2), (8, 0, 2), (8, 0.1, 3), (8, 0.2, 3)])
def test_sees_hard_braking_at_once_and_its_end(braking, noise, reports):
    positions, speeds = braking_at_20_s(braking)
    for seed in range(10):
        position, speed, acceleration = filtered(
            TIMES, noisy(positions, noise, seed), np.maximum(noisy(speeds, noise, seed + 50), 0)
        )
        assert acceleration[200 + reports] < -0.6 * braking
        assert np.abs(position - positions).max() < 0.05 + 3 * noise
        assert speed.min() == 0
        assert np.mean(speed[280:] == 0) > 0.98


@pytest.mark.parametrize("seed", range(5))
def test_noise_cut_off_at_zero_is_a_standstill(seed):
    position, speed, _ = filtered(TIMES, noisy(0 * TIMES, 0.15, seed), np.maximum(noisy(0 * TIMES, 0.2, seed + 9), 0))
    assert np.mean(speed[50:] == 0) > 0.98
    assert abs(position[50:].mean()) < 0.03


@pytest.mark.parametrize("noise", [0, 0.15])
@pytest.mark.parametrize("false_speed", [1.5, 3.0])
@pytest.mark.parametrize("start", [0, 100])
def test_a_standing_vehicle_with_a_false_speed_stays_put(start, false_speed, noise):
    speeds = np.zeros(len(TIMES))
    speeds[start : start + 50] = false_speed
    position, speed, _ = filtered(TIMES, noisy(0 * TIMES, noise, 0), speeds)
    assert np.abs(position).max() < 0.8
    assert np.abs(position[start + 20 :]).max() < 0.05 + 2 * noise
    assert speed[start + 20 : start + 50].mean() < 0.2


def test_one_false_speed_is_no_manoeuvre():
    speeds = np.full(len(TIMES), 12.0)
    speeds[[100, 200]] = 10.0, 14.0
    _, speed, acceleration = filtered(TIMES, 12 * TIMES, speeds)
    assert np.abs(speed - 12).max() < 0.1
    assert np.abs(acceleration).max() < 0.1


def test_positions_correct_speeds_that_are_half_the_truth():
    positions, speeds, _ = weaving(TIMES)
    position, speed, _ = filtered(TIMES, noisy(positions, 0.1, 0), speeds / 2)
    assert np.abs(position - positions).max() < 1.0
    assert rms((speed - speeds)[20:]) < 0.8


def test_extrapolation_ends_at_rest():
    state = FilteredState(Vehicle(1, 0.0, 0.0, 1.0, 4.5, acceleration=-5.0))
    assert state.at(0.6) == pytest.approx((0.1, 0.0, 0.0), abs=0.02)
    assert state.at(-0.1).position == 0


@pytest.mark.parametrize("seed", range(10))
def test_any_reports_give_a_finite_forward_motion(seed):
    generator = np.random.default_rng(seed)
    times = np.cumsum(10 ** generator.uniform(-6, 2, 300))
    motions = filtered(times, generator.normal(0, 50, 300), generator.normal(0, 20, 300), generator.normal(0, 5, 300))
    assert np.isfinite(motions).all()
    assert motions[1].min() >= 0


def test_stays_with_the_positions_of_a_roadside_camera(shared):
    rows = np.loadtxt(shared("data/karlsruhe/vehicles.csv"), delimiter=",", skiprows=1)
    for vehicle in np.unique(rows[:, 1]):
        times, _, positions, speeds, _ = rows[rows[:, 1] == vehicle].T
        errors = filtered(times, positions, speeds)[0] - positions
        assert rms(errors) < 0.25
        assert np.abs(errors).max() < 1.0
