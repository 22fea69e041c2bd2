"""The default prediction: its accuracy on real and generated drivers, and that it stays physical.

With `-s`, the accuracy tests print their figures.
"""

import math
import random

import numpy as np
import pytest

from dpc_ros.core import Controller, Detection, Detections, Ego, Phase, Signal, Vehicle, load_config
from dpc_ros.core.aggregator.stage import Aggregator
from dpc_ros.core.estimator.adaptive_prediction import AdaptivePrediction
from dpc_ros.core.estimator.stage import Estimator
from dpc_ros.core.stage_data import Snapshot
from dpc_ros.core.track import Track

LENGTH = 4.5
LEADS = (10, 30, 50)  # steps ahead at which errors are measured
HORIZON = np.arange(1, 51) / 10
CONSTANT_SPEED = load_config("default", {"prediction.model": "constant_speed", "tracking.filter": False})


def no_light(now):
    return None


def red(now):
    return Signal(now, Phase.RED, 0.0)


def red_until(green, timed=True):
    def light(now):
        if now >= green:
            return Signal(now, Phase.GREEN, 0.0)
        return Signal(now, Phase.RED, 0.0, likely_remaining=green - now if timed else None)

    return light


def predict(positions, speeds, light=no_light, config=None, noise=0.0, loss=0.0, delay=0, lengths=None):
    """The estimates at each step. Rows are steps and columns are vehicles, the front one first."""
    config = config or load_config()
    aggregator, estimator, generator = Aggregator(config), Estimator(config), random.Random(0)
    lengths = [LENGTH] * positions.shape[1] if lengths is None else lengths
    positions, speeds, results = positions.tolist(), speeds.tolist(), []
    for step in range(len(positions)):
        now, sent = step / 10, max(step - delay, 0)
        reports = [
            Vehicle(id_, sent / 10, generator.gauss(x, noise), max(generator.gauss(v, noise), 0.0), lengths[id_])
            for id_, (x, v) in enumerate(zip(positions[sent], speeds[sent], strict=True))
            if step == 0 or generator.random() >= loss
        ]
        signal = light(now)
        results.append(estimator.estimate(aggregator.snapshot(now, [], reports, [signal] if signal else [])))
    assert not estimator.counts
    return results


def paths(estimates):
    return np.array([each.leader_positions for each in estimates])


def errors(predicted, truth, leads=LEADS):
    """The position RMSE at each lead, over all steps whose whole horizon was recorded."""
    count = len(truth) - predicted.shape[1]
    return np.array([np.sqrt(np.mean((predicted[:count, n - 1] - truth[n : count + n]) ** 2)) for n in leads])


def compare(name, positions, speeds, **conditions):
    """Our errors for the last vehicle as shares of constant speed's."""
    ours, constant = (
        errors(paths(predict(positions, speeds, config=config, **conditions)), positions[:, -1])
        for config in (None, CONSTANT_SPEED)
    )
    print(f"\n{name}: {ours.round(2)}, constant speed {constant.round(2)}")
    return ours / constant


def first_sight(vehicles, signal=None, now=0.0, **settings):
    """The estimates from one snapshot of (position, speed, acceleration), nearest first."""
    tracks = [
        Track(id_, *motion, 0.0, False, Vehicle(id_, now, *motion[:2], LENGTH)) for id_, motion in enumerate(vehicles)
    ]
    config = load_config("default", settings)
    return AdaptivePrediction(config).predict(Snapshot(now, config, None, tracks=tuple(tracks), signal=signal))


def steady(speed, gap, steps):
    positions = speed * np.arange(steps)[:, None] / 10 - [2.0, 2.0 + LENGTH + gap]
    return positions, np.full_like(positions, speed)


# Generated drivers. They are written out here so that a change to the simulator cannot move these limits.


def optimal_velocity(draw):
    alpha, beta, top, headway, rest = map(draw, (0.8, 0.6, 15, 2, 5))

    def law(speed, gap, speed_ahead):
        spacing = headway * speed + rest
        optimal = top / 2 * (math.tanh(gap - spacing) + math.tanh(spacing))
        return min(max(alpha * (optimal - speed) + beta * (speed_ahead - speed), -5), 3)

    return law, 0


def intelligent(draw):
    vigour, ease, top, headway, rest, reaction_steps = map(draw, (1.5, 2, 17, 1.4, 2, 5))

    def law(speed, gap, speed_ahead):
        wanted = rest + max(speed * headway + speed * (speed - speed_ahead) / 2 / math.sqrt(vigour * ease), 0)
        return max(vigour * (1 - (speed / top) ** 4 - (wanted / max(gap, 0.1)) ** 2), -8)

    return law, round(reaction_steps)


def drive(model, count, steps, light=no_light, seed=0):
    """A platoon that obeys the light. Without one, its first vehicle keeps changing speed."""
    generator = random.Random(seed)
    drivers = [model(lambda nominal: nominal * generator.uniform(0.8, 1.2)) for _ in range(count)]
    positions, speeds = np.zeros((steps, count)), np.full((steps, count), 12.0)
    positions[0] = -120 - 35 * np.arange(count)
    for step in range(steps - 1):
        signal = light(step / 10)
        for index, (law, reaction_steps) in enumerate(drivers):
            seen, speed = max(step - reaction_steps, 0), speeds[step, index]
            if index:
                gap = positions[seen, index - 1] - LENGTH - positions[seen, index]
                acceleration = law(speed, gap, speeds[seen, index - 1])
            elif signal is None:
                acceleration = -1.3 * math.sin(step / 35) - 0.5 * math.sin(step / 13)
            elif signal.phase is Phase.RED:
                acceleration = law(speed, -positions[seen, 0], 0.0)
            else:
                acceleration = law(speed, math.inf, speed)
            speeds[step + 1, index] = max(speed + acceleration / 10, 0)
        positions[step + 1] = positions[step] + (speeds[step] + speeds[step + 1]) / 20
    return positions, speeds


# Accuracy


def naples(shared, name):
    rows = np.loadtxt(shared(f"data/naples/{name}.csv"), delimiter=",", skiprows=1).reshape(-1, 4, 5)
    return rows[:, :, 2], rows[:, :, 3], rows[0, :, 4].tolist()


@pytest.mark.parametrize(
    ("name", "constant_speed", "best_other"),
    [("urban", (0.33, 2.48, 5.92), (0.14, 1.07, 2.36)), ("extra_urban", (0.37, 2.86, 7.11), (0.15, 1.20, 3.01))],
)
def test_accuracy_for_the_fourth_real_driver(shared, name, constant_speed, best_other):
    positions, speeds, lengths = naples(shared, name)
    controller, predicted = Controller(load_config("default", {"limits.speed_max": 20.0})), []
    for step, (row, speed_row) in enumerate(zip(positions, speeds, strict=True)):
        now = step / 10
        reports = [Vehicle(id_, now, row[id_], speed_row[id_], lengths[id_]) for id_ in range(4)]
        # The prediction does not depend on the ego, and without one no time goes into planning.
        predicted.append(controller.step(now, None, reports).leader_positions)
    ours = errors(np.array(predicted), positions[:, 3])
    print(f"\n{name}, car 4: {ours.round(2)}")
    assert errors(positions[:, 3:] + speeds[:, 3:] * HORIZON, positions[:, 3]) == pytest.approx(
        constant_speed, abs=0.006
    )
    assert ours[1] <= 0.40 * constant_speed[1]
    assert np.all(ours < best_other)


@pytest.mark.parametrize("name", ["urban", "extra_urban"])
@pytest.mark.parametrize(("car", "limit"), [(1, 0.8), (2, 0.45), (3, 0.42)])
def test_accuracy_for_the_other_real_drivers(shared, name, car, limit):
    positions, speeds, lengths = naples(shared, name)
    shares = compare(f"{name}, car {car}", positions[:, :car], speeds[:, :car], lengths=lengths)
    assert shares[1] < limit
    assert shares.max() < 0.9


@pytest.mark.parametrize("name", ["urban", "extra_urban"])
@pytest.mark.parametrize(("car", "limit"), [(1, 1.0), (4, 0.55)])
def test_accuracy_over_a_poor_radio(shared, name, car, limit):
    positions, speeds, lengths = naples(shared, name)
    radio = {"noise": 0.15, "loss": 0.2, "delay": 3, "lengths": lengths}
    assert compare(f"{name}, car {car}, poor radio", positions[:, :car], speeds[:, :car], **radio)[1] < limit


@pytest.mark.parametrize("model", [optimal_velocity, intelligent])
@pytest.mark.parametrize(
    ("case", "count", "light", "limit"),
    [("no light", 4, no_light, 0.3), ("red", 1, red, 0.8), ("red", 4, red, 0.4), ("red, green", 3, red_until(25), 0.4)],
)
def test_accuracy_for_generated_drivers(model, case, count, light, limit):
    shares = compare(f"{model.__name__}, {count} cars, {case}", *drive(model, count, 400, light), light=light)
    assert shares[1] < limit
    assert shares.max() < 1


@pytest.mark.parametrize(("noise", "tolerance"), [(0, 0.05), (0.05, 0.2)])
@pytest.mark.parametrize("standstill_gap", [0, 5])
@pytest.mark.parametrize("truth", [(0.06, 0.35, 1.9), (0.1, 0.9, 2.2), (0.3, 0.6, 1.0), (0.6, 0.7, 1.8)])
def test_eta_nu_and_rho_are_those_of_a_linear_driver(truth, standstill_gap, noise, tolerance):
    eta, nu, rho = truth

    def model(draw):
        return lambda speed, gap, ahead: eta * (gap - standstill_gap - rho * speed) + nu * (ahead - speed), 0

    positions, speeds = drive(model, 2, 600)
    assert np.min(positions[:, 0] - positions[:, 1]) > LENGTH
    shown = predict(positions, speeds, noise=noise)[-1].drivers[0]
    assert (shown.eta, shown.nu, shown.rho) == pytest.approx(truth, rel=tolerance)


def test_learning_finds_a_quick_and_a_slow_driver():
    def learnt(speed_gain):
        def model(draw):
            return lambda speed, gap, ahead: 0.05 * (gap - 2 - 1.5 * speed) + speed_gain * (ahead - speed), 5

        return predict(*drive(model, 2, 900))[-1].drivers[0]

    slow, quick = learnt(0.3), learnt(0.9)
    assert quick.nu > 1.5 * slow.nu > 0
    assert quick.rho == pytest.approx(1.5, abs=0.5)


# Staying physical


@pytest.mark.parametrize("seed", range(150))
def test_any_first_snapshot_gives_a_physical_path(seed):
    generator = random.Random(seed)
    vehicles, position = [], generator.uniform(-150, 5)
    for _ in range(generator.choice((1, 2, 5, 50))):
        speed = generator.choice((0.0, generator.uniform(0, 3), generator.uniform(0, 35)))
        vehicles.append((position, speed, generator.uniform(-8, 3) if speed else 0.0))
        position += LENGTH + 0.5 + speed**2 / 14 + generator.expovariate(0.1)  # it can still stop
    signal = Signal(0.0, generator.choice(list(Phase)), 0.0, likely_remaining=generator.choice((None, 0.0, 2.0)))
    settings = {"mpc.horizon": generator.choice((10, 11, 50, 500))}
    estimates = first_sight(vehicles, signal, **settings)

    positions = np.array((vehicles[0][0], *estimates.leader_positions))
    speeds = np.array((vehicles[0][1], *estimates.leader_speeds))
    assert len(positions) == len(speeds) == settings["mpc.horizon"] + 1
    assert speeds.min() >= 0
    assert np.diff(positions).min() >= 0
    assert -9.001 <= np.diff(speeds).min() * 10 <= np.diff(speeds).max() * 10 <= 3.001
    assert np.diff(positions) == pytest.approx((speeds[1:] + speeds[:-1]) / 20, abs=0.02)
    assert [driver.track_id for driver in estimates.drivers] == list(range(len(vehicles)))
    assert all(driver.eta > 0 and driver.nu > 0 and driver.rho >= -1e-6 for driver in estimates.drivers)
    if len(vehicles) > 1:
        ahead = first_sight(vehicles[1:], signal, **settings).leader_positions
        assert np.all(positions[1:] <= np.array(ahead) - LENGTH)


def test_a_driver_too_close_to_stop_does_not_pass_through():
    assert max(first_sight([(0, 20, 0), (10, 0, 0)]).leader_positions) <= 10 - LENGTH


@pytest.mark.parametrize("speed", [3, 8, 14, 20])
def test_stops_with_a_gap_behind_a_standing_vehicle(speed):
    estimates = first_sight([(-LENGTH - 4 * speed, speed, 0), (0, 0, 0)], **{"mpc.horizon": 500})
    assert 0.9 < -LENGTH - estimates.leader_positions[-1] < 5
    assert estimates.leader_speeds[-1] < 0.05


@pytest.mark.parametrize("speed", [2, 14, 35])
@pytest.mark.parametrize("gap", [1.5, 10, 40, 90, 300])
def test_a_steady_cruise_goes_on_whatever_the_gap(speed, gap):
    positions, speeds = steady(speed, gap, 30)
    assert paths(predict(positions, speeds)) == pytest.approx(positions[:, 1:] + speed * HORIZON, abs=0.01)


def test_a_driver_who_lets_the_vehicle_ahead_go_keeps_its_speed():
    positions, speeds = steady(12, 15, 60)
    positions[:, 0] += 0.3 * np.arange(60)
    speeds[:, 0] += 3
    assert predict(positions, speeds)[-1].leader_speeds[-1] == pytest.approx(12, abs=1)


@pytest.mark.parametrize("light", [no_light, red, red_until(0)])
@pytest.mark.parametrize("gap", [1, 3, 25, 300])
@pytest.mark.parametrize("noise", [0, 0.15])
def test_a_standing_vehicle_without_a_reason_stands(light, gap, noise):
    positions, speeds = steady(0, gap, 200)
    positions -= positions[0, 1] + 2
    predicted = paths(predict(positions, speeds, light, noise=noise))[100 if light(0) else 20 * bool(noise) :]
    assert np.mean(predicted[:, -1] - predicted[:, 0] < 0.01) >= (0.97 if noise else 1)


@pytest.mark.parametrize("braking", [3, 5, 8])
@pytest.mark.parametrize("gap", [30, 300])
def test_hard_braking_is_expected_to_last(braking, gap):
    positions, speeds = steady(15, gap, 54)
    braked = np.maximum(np.arange(54) / 10 - 5, 0)
    positions[:, 1] -= braking * braked**2 / 2
    speeds[:, 1] -= braking * braked
    rest = positions[50, 1] + 15**2 / (2 * braking)
    assert predict(positions, speeds)[-1].leader_positions[-1] == pytest.approx(rest, abs=2)


def test_noise_moves_the_prediction_little_from_step_to_step():
    def jitter(config):
        predicted = paths(predict(*steady(12, 20, 600), config=config, noise=0.15))
        return np.std(predicted[1:, 29] - predicted[:-1, 30])

    assert jitter(None) < 0.7 * jitter(CONSTANT_SPEED)


def test_skipped_periods_and_a_new_vehicle_ahead_are_no_manoeuvre():
    prediction = AdaptivePrediction(load_config())
    for now, id_ahead, gap in [(0, 1, 20), (0.1, 1, 20), (0.1, 1, 20), (3, 1, 20), (3.1, 2, 70), (60, 3, 12)]:
        places = {0: 10 * now, id_ahead: 10 * now + LENGTH + gap}
        tracks = [Track(id_, x, 10, 0, 0, False, Vehicle(id_, now, x, 10, LENGTH)) for id_, x in places.items()]
        snapshot = Snapshot(now, prediction.config, None, tracks=tuple(tracks))
        assert prediction.predict(snapshot).leader_speeds == pytest.approx([10] * 50)


@pytest.mark.parametrize(("speed", "noise"), [(0, 0), (0, 0.15), (12, 0), (12, 0.15)])
def test_30_dull_minutes_leave_it_bounded_and_as_good_as_new(speed, noise):
    config = load_config("default", {"mpc.horizon": 20})
    assert config.prediction.forgetting < 1
    positions, speeds = drive(intelligent, 2, 500, red if speed == 0 else no_light)
    if speed == 0:  # from its queue, the platoon moves off
        positions, speeds = (rows[400:] for rows in drive(intelligent, 2, 600, red_until(41)))
    before = positions[0] + speed * np.arange(-18000, 0)[:, None] / 10
    everything = np.vstack((before, positions)), np.vstack((np.full_like(before, speed), speeds))
    estimates = predict(*everything, config=config, noise=noise)

    predicted = paths(estimates)
    assert np.abs(predicted[:17980, -1] - before[20:, 1]).max() < 0.01 + 20 * noise
    assert all(0 < each.drivers[0].eta < 1 and 0 < each.drivers[0].nu < 2 for each in estimates)
    fresh = paths(predict(positions, speeds, config=config, noise=noise))
    assert errors(predicted[18000:], positions[:, 1], [20]) < 1.3 * errors(fresh, positions[:, 1], [20])


# The light


@pytest.mark.parametrize(
    ("phase", "motion", "stops"),
    [
        (Phase.RED, (-100, 14, 0), True),
        (Phase.RED, (-22, 14, 0), True),
        (Phase.RED, (-8, 14, 0), False),
        (Phase.YELLOW, (-35, 14, 0), True),
        (Phase.YELLOW, (-18, 14, 0), False),
        (Phase.YELLOW, (-18, 14, -5), True),
        (Phase.YELLOW, (2, 10, 0), False),
        (Phase.GREEN, (-35, 14, 0), False),
        (Phase.UNKNOWN, (-35, 14, 0), False),
    ],
)
def test_a_driver_stops_for_the_light_if_it_reasonably_can(phase, motion, stops):
    estimates = first_sight([motion], Signal(0.0, phase, 0.0), **{"mpc.horizon": 200})
    if stops:
        assert -3 < estimates.leader_positions[-1] <= 0.1
        assert estimates.leader_speeds[-1] < 0.05
    else:
        assert estimates.leader_speeds[-1] == pytest.approx(motion[1], abs=0.1)


def test_a_driver_stops_at_yellow_behind_one_that_goes():
    estimates = first_sight([(-40, 14, 0), (-10, 14, 0)], Signal(0.0, Phase.YELLOW, 0.0), **{"mpc.horizon": 100})
    assert -3 < estimates.leader_positions[-1] <= 0


def test_a_queue_forms_at_red():
    estimates = first_sight([(-50 - 25 * place, 12, 0) for place in (3, 2, 1, 0)], red(0.0), **{"mpc.horizon": 400})
    assert -3 * (LENGTH + 4) - 2 < estimates.leader_positions[-1] < -3 * (LENGTH + 1)


def test_a_car_with_its_nose_over_the_line_waits_for_green():
    assert set(first_sight([(0.8, 0, 0)], red(0.0)).leader_positions) == {0.8}
    assert first_sight([(0.8, 0, 0)], red_until(1)(0.0)).leader_speeds[-1] > 2


@pytest.mark.parametrize("timing", ["likely_remaining", "max_remaining"])
def test_a_queue_starts_in_turn_at_a_green_that_timing_announces(timing):
    signal = Signal(9.5, Phase.RED, 0.0, **{timing: 2.5})  # green in 2 s
    queue = [(-15, 0, 0), (-8, 0, 0), (-1, 0, 0)]
    speeds = [first_sight(queue[place:], signal, 10.0, **{"mpc.horizon": 100}).leader_speeds for place in (2, 1, 0)]
    starts = [np.argmax(np.array(each) > 0.5) / 10 for each in speeds]
    assert 2 < starts[0] < 3.5
    assert starts[0] < starts[1] < starts[2] < 7


def test_a_green_that_is_overdue_or_only_possible_moves_nobody():
    for signal in Signal(8.0, Phase.RED, 0.0, likely_remaining=0.5), Signal(10.0, Phase.RED, 0.0, min_remaining=1.0):
        assert max(first_sight([(-1, 0, 0)], signal, 10.0).leader_speeds) == 0


def test_an_unannounced_green_starts_the_queue():
    estimates = predict(*steady(0, 2, 52), red_until(5, timed=False))
    assert estimates[49].leader_speeds[-1] == 0
    assert estimates[50].leader_speeds[-1] > 2


def test_real_cars_wait_at_red_and_start_at_green(shared):
    rows = np.loadtxt(shared("data/karlsruhe/vehicles.csv"), delimiter=",", skiprows=1)
    rows = rows[(rows[:, 0] > 39.95) & (rows[:, 0] < 94.05)].reshape(-1, 2, 5)  # cars 32 and 33; green at 92.8 s
    for count in 1, 2:
        estimates = predict(rows[:, :count, 2], rows[:, :count, 3], red_until(52.8, timed=False), lengths=rows[0, :, 4])
        travel = paths(estimates)[:, -1] - rows[:, count - 1, 2]
        assert np.abs(travel[:520]).max() < 0.3
        assert travel[528:].min() > 3


def test_a_second_return_from_the_leader_is_no_vehicle_for_it_to_follow():
    def predicted(*gaps):
        controller = Controller()
        for step in range(10):
            frame = Detections(step / 10, 150.0, [Detection(gap, 10.0) for gap in gaps])
            command = controller.step(step / 10, Ego(step / 10, step, 10.0), detections=frame)
        return command.leader_positions[-1]

    assert predicted(30.0, 32.5) == pytest.approx(predicted(30.0), abs=0.1)
