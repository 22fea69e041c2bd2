"""The families about the other vehicles, and how they are heard."""

from random import Random

from dpc_ros.core.settings import Config
from dpc_ros.lab.evaluation.families.course import GOOD_RADIO, Course, Keys, on_step, open_road, platoon, start_gap
from dpc_ros.lab.evaluation.families.lights import red_approach, yellow_dilemma
from dpc_ros.sim.road.traffic import LONGEST_RUN


def emergency_brake(draw: Random, config: Config) -> Course:
    """The leader brakes to a stop at 4 to 8 m/s2, a third of the time at 8, and then drives off."""
    speed, time = config.limits.speed_max * draw.uniform(0.6, 1.0), on_step(draw, 3.0, 7.0)
    rate = min(draw.uniform(4.0, 10.0), 8.0)
    script = [
        {"time": time, "speed": 0.0, "rate": rate},
        {"time": time + speed / rate + draw.uniform(3.0, 5.0), "speed": speed, "rate": 2.0},
    ]
    leader = {"gap": start_gap(draw, speed, config), "speed": speed, "script": script}
    return open_road(speed, [leader], speed * time + speed**2 / (2 * rate) + 70.0, speed)


def cut_in(draw: Random, config: Config) -> Course:
    """A vehicle enters 0.3 to 1.5 s ahead, may brake at once, and may leave."""
    speed, time = config.limits.speed_max, on_step(draw, 1.0, 3.0)
    other_speed = max(speed + draw.uniform(-5.0, 1.0), 0.4 * speed)
    other: Keys = {"gap": speed * draw.uniform(0.3, 1.5), "speed": other_speed, "enters": time}
    if draw.random() < 0.4:
        braking = time + draw.uniform(0.0, 3.0)
        other["script"] = [
            {"time": braking, "speed": other_speed * draw.uniform(0.3, 0.8), "rate": draw.uniform(1.0, 5.0)},
            {"time": braking + 5.0, "speed": other_speed, "rate": 1.5},
        ]
    if leaves := draw.random() < 0.5:
        other["leaves"] = time + draw.uniform(5.0, 9.0)
    return open_road(speed, [other], speed * time + other_speed * 13.0, speed if leaves else min(other_speed, speed))


def cut_out(draw: Random, config: Config) -> Course:
    """The leader swerves, at the last moment, round a vehicle that stands or crawls and later drives off."""
    speed, time = config.limits.speed_max * draw.uniform(0.7, 1.0), on_step(draw, 3.0, 6.0)
    gap, crawl = start_gap(draw, speed, config), max(speed * draw.uniform(-0.4, 0.5), 0.0)
    leader = {"gap": gap, "speed": speed, "length": 5.0, "leaves": time}
    obstacle_gap = gap + 5.0 + 2.0 + (speed - crawl) * (time + draw.uniform(0.6, 1.5))
    script = [{"time": time + draw.uniform(4.0, 8.0), "speed": speed, "rate": 1.5}]
    obstacle = {"gap": obstacle_gap, "speed": crawl, "script": script}
    return open_road(speed, [leader, obstacle], obstacle_gap + crawl * (time + 6.0) + 60.0, speed)


def stop_and_go(draw: Random, config: Config) -> Course:
    """Two waves, each down to a crawl or a stop, come back through one or two drivers."""
    speed = min(draw.uniform(7.0, 11.0), config.limits.speed_max)
    vehicles = platoon(draw, draw.randint(2, 3), start_gap(draw, speed, config), speed)
    script, time, distance = [], 0.0, 4.0 * speed
    for _ in range(2):
        low, braking, rising = max(speed * draw.uniform(-0.2, 0.5), 0.0), draw.uniform(1.5, 3.0), draw.uniform(1.2, 2.0)
        slowing, speeding, wait = (speed - low) / braking, (speed - low) / rising, draw.uniform(0.5, 2.0)
        script += [
            {"time": time, "speed": low, "rate": braking},
            {"time": time + slowing + wait, "speed": speed, "rate": rising},
        ]
        time += slowing + wait + speeding + 1.0
        distance += (speed + low) / 2 * (slowing + speeding) + low * wait + speed
    vehicles[-1]["script"] = script
    course = open_road(speed, vehicles, distance, speed)
    course.scenario["drivers"] = {"model": "idm", "desired_speed": 1.4 * speed, "spread": 0.15}
    return course


def degraded_radio(draw: Random, config: Config) -> Course:
    """One of the other families, heard late, out of order, with losses and with noise."""
    course = draw.choice([red_approach, yellow_dilemma, emergency_brake, stop_and_go])(draw, config)
    course.scenario["radio"] = {
        "delay": draw.uniform(0.1, 0.4),
        "jitter": draw.uniform(0.0, 0.2),
        "loss": draw.uniform(0.1, 0.3),
        "position_noise": draw.uniform(0.05, 0.15),
        "speed_noise": draw.uniform(0.05, 0.1),
    }
    return course


def _with_sensor(draw: Random, config: Config, connected: float) -> Course:
    course = draw.choice([red_approach, emergency_brake, cut_in, cut_out, stop_and_go])(draw, config)
    course.scenario["sensor"] = {
        "range": draw.uniform(100.0, 160.0),
        "delay": draw.choice([0.0, 0.1]),
        "gap_noise": draw.uniform(0.05, 0.15),
        "speed_noise": draw.uniform(0.03, 0.1),
        "missed": draw.uniform(0.0, 0.05),
        "ghosts": draw.uniform(0.0, 0.02),
    }
    drift = {"drift": draw.uniform(0.5, 3.0), "states_error": draw.random() < 0.5}
    course.scenario["radio"] = {**GOOD_RADIO, **drift, "connected": connected}
    return course


def connected_0(draw: Random, config: Config) -> Course:
    """One of the other families, seen by a forward sensor alone."""
    return _with_sensor(draw, config, 0.0)


def connected_30(draw: Random, config: Config) -> Course:
    """The same, and 30% of the drivers broadcast, with satellite errors of up to 3 m."""
    return _with_sensor(draw, config, 0.3)


def connected_100(draw: Random, config: Config) -> Course:
    """The same, and all of them broadcast."""
    return _with_sensor(draw, config, 1.0)


def roadside(draw: Random, config: Config) -> Course:
    """As `connected_30`, and one or two roadside units report everyone on a part of the way, the CAV included."""
    course = _with_sensor(draw, config, 0.3)
    start = course.scenario["cav"]["position"]
    course.scenario["roadside"] = [
        {
            "position": start + draw.uniform(0.0, course.distance),
            "range": draw.uniform(80.0, 200.0),
            "delay": draw.uniform(0.1, 0.3),
            "error": draw.uniform(0.3, 1.5),
        }
        for _ in range(draw.randint(1, 2))
    ]
    return course


def radio_alone(draw: Random, config: Config) -> Course:
    """No sensor, CAMs with drifting errors, and a faster car further on that drives out of the radio's range."""
    course = draw.choice([emergency_brake, cut_out, stop_and_go])(draw, config)
    radio_range, speed = draw.uniform(150.0, 300.0), config.limits.speed_max + draw.uniform(3.0, 8.0)
    vehicles = course.scenario["vehicles"]
    furthest = max(vehicle.get("gap") or vehicle["position"] for vehicle in vehicles)
    script = [{"time": 0.0, "speed": speed, "rate": 1.0}]
    vehicles.append(
        {"gap": max(radio_range - draw.uniform(20.0, 60.0), furthest + 30.0), "speed": speed, "script": script}
    )
    course.scenario["radio"] = {**GOOD_RADIO, "range": radio_range, "rate": "cam", "drift": draw.uniform(0.5, 2.0)}
    return course


def lane_change(draw: Random, config: Config) -> Course:
    """A slower car drifts in over 3 to 6 s, 0.6 to 1.5 s ahead. Before that, we pass one that only wavers."""
    speed, time, duration = config.limits.speed_max, on_step(draw, 6.0, 8.0), draw.uniform(3.0, 6.0)
    slower = draw.uniform(1.0, 4.0)
    gap = speed * draw.uniform(0.6, 1.5) + slower * time
    entering = {"gap": gap, "speed": speed - slower, "enters": time, "lane_change": duration}
    wavering = {"gap": draw.uniform(8.0, 15.0), "speed": speed - 5.0, "waver": draw.uniform(0.1, 0.4)}
    vehicles = [entering, {**wavering, "enters": LONGEST_RUN, "lane_change": duration}]
    return open_road(speed, vehicles, speed * time + (speed - slower) * 13.0, speed - slower)


def hand_over(draw: Random, config: Config) -> Course:
    """A person follows a steady leader at 0.8 to 2.5 s and up to 30 m/s, and then engages."""
    speed, engages = config.limits.speed_max * draw.uniform(0.85, 1.0), on_step(draw, 3.0, 6.0)
    leader = {"gap": speed * draw.uniform(0.8, 2.5), "speed": speed, "connected": draw.random() < 0.6}
    course = open_road(speed, [leader], speed * (engages + 12.0), speed)
    course.scenario["cav"]["engages"] = engages
    if not leader["connected"]:
        course.scenario["sensor"] = {"range": 200.0, "delay": 0.1, "speed_noise": 0.05, "lasting_ghosts": 0.0}
    return course


FAMILIES = (
    *(emergency_brake, cut_in, cut_out, stop_and_go, degraded_radio),
    *(connected_0, connected_30, connected_100, roadside, radio_alone, lane_change),
)
