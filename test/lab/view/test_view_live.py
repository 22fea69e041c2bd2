"""The node, in a real graph with a vehicle as a process of its own, worked from a real browser."""

# ruff: noqa: F811 - the fixtures are imported

import os
import re
import signal

import pytest
from std_msgs.msg import Bool, Float64
from std_srvs.srv import Trigger

from browser import browser, expect, page, pixels_of  # noqa: F401
from dpc_ros import msg
from dpc_ros.cli.main import main
from dpc_ros.lab.bench.processes import nodes_of
from dpc_ros.results.folder import read_run
from dpc_ros.results.summary import summarize
from live_car import Car, write
from v2x_sender import free_port

SEND = """(action) => fetch(`${action}token=${token}&clock=${live.state.clock}`, { method: "POST" })
  .then((response) => response.text())"""  # for what no button offers here
KEEP_HEADLINES = """window.headlines = new Set();
  new MutationObserver(() => headlines.add(document.getElementById("state")?.textContent))
    .observe(document, { subtree: true, childList: true });"""
TITLES = {"engaged": "Engaged", "overridden": "Overridden", "halted": "Halted"}


def open_page(graph, page, run):
    page.add_init_script(KEEP_HEADLINES)
    page.goto(graph.until(lambda: re.findall(r"Live view: (\S+)", graph.output(run))[0]))


def test_the_page_and_the_service_agree_from_engaging_to_the_end(graph, page, tmp_path):
    car, buzzer = Car(graph), graph.watch(Bool, "vehicle/take_over_request")
    platoons = graph.watch(msg.Platoon, "platoon")
    topics = {"accelerator": "vehicle/accelerator", "gear": "vehicle/gear"}
    tables, throttles = {"accel_map": "accel_map", "brake_map": "brake_map"}, graph.watch(Float64, "vehicle/throttle")
    for name, most in zip(tables, (4, -9), strict=True):
        (tmp_path / name).write_text(f"car,0,20\n0,-0.3,-0.3\n1,{most},{most}\n")
    write(tmp_path / "car.yaml", {"vehicle": {"bumper": {"ahead": 3.5}, "topics": topics, "pedals": tables}})
    road = {"duration": 900, "cav": {"position": 0, "speed": 0}, "vehicles": [{"position": 40, "speed": 6}]}
    write(tmp_path / "road.yaml", road)
    flags = "--view", "--out", "out", "--record", "bag", "--set", "limits.speed_max=3"
    run = graph.dpc("run", "road.yaml", "--vehicle", "car.yaml", *flags)
    open_page(graph, page, run)

    def both_say(title, words="", take_over=False):
        def agree():
            answer = graph.call(Trigger, "engagement")
            served = TITLES.get(answer.message.partition(":")[0], "Ready" if answer.success else "Not ready")
            shown = page.locator("#headline").text_content(), page.locator("#banner.urgent").is_visible()
            is_said = words in answer.message and words in page.locator("#detail").text_content()
            return is_said and (served, buzzer[-1].data) == shown == (title, take_over)

        graph.until(lambda: agree() or graph.spin(0.2))

    def engage():
        button = page.locator("[data-action=engage]")
        graph.until(
            lambda: page.locator("#headline").text_content() == "Engaged" or button.tap(force=True) or graph.spin(0.5)
        )
        both_say("Engaged")

    def vehicle(*words):
        command = graph.dpc("vehicle", *words, "--timeout", 60)
        return graph.finish(command, 200), graph.output(command)

    both_say("Not ready", "the vehicle's speed is not heard")
    car.start()
    both_say("Ready")
    expect(page.locator("#health")).to_have_text("Nothing is wrong")
    engage()
    graph.until(lambda: pixels_of(page, "#road", "predicted") > 30)
    for action, words in {
        "proceed?": "not waiting at a stop sign",
        "clear-silent?": "silent vehicles cleared",
        "set?limits.speed_max=3.1&": "cannot exceed 3 m/s",
    }.items():
        graph.until(lambda action=action, words=words: words in page.evaluate(SEND, action))

    assert vehicle("set", "limits.speed_max=4")[0] == 1
    assert vehicle("set", "limits.speed_max=2") == (0, "limits.speed_max is now 2\n")
    expect(page.locator("#set-speed")).to_have_text("7 km/h")
    graph.until(
        lambda: (
            '"spacing.time_headway":2.0' not in platoons[-1].settings.replace(" ", "")
            or page.get_by_label("Further").tap()
            or graph.spin(1)
        )
    )

    car.switch("accelerator", True)
    both_say("Overridden")
    graph.until(lambda: car.speed > 3.5)
    assert car.engaged[-1].data and car.accelerations[-1].accel.linear.x == throttles[-1].data == 0
    car.switch("accelerator", False)
    both_say("Engaged")
    graph.until(lambda: car.speed < 2.5)

    car.switch("sensors", False)
    both_say("Halted", "the vehicle's speed is not heard", take_over=True)
    car.switch("sensors", True)
    graph.until(lambda: car.egos[-1].speed == 0 and not platoons[-1].ego_lost)
    both_say("Halted", "the vehicle's speed is not heard", take_over=True)
    sent = lambda: f"sent {car.accelerations[-1].accel.linear.x:.2f}".replace("-", "\N{MINUS SIGN}")  # noqa: E731
    graph.until(lambda: sent() in page.locator("#tiles").text_content())
    status, said = vehicle("status")
    assert status == 1 and re.search("state +halted: the vehicle's speed is not heard\n +TAKE OVER.*\n +sent +-", said)
    engage()
    car.switch("gear", False)
    both_say("Halted", "not in a forward gear", take_over=True)
    car.switch("gear", True)
    engage()

    graph.until(lambda: not platoons[-1].ego.manual)
    os.kill(nodes_of(run.pid)["vehicle_interface"], signal.SIGKILL)
    both_say("Ready", take_over=True)
    car.switch("brake", True)
    both_say("Not ready", "the driver is overriding")

    run.send_signal(signal.SIGINT)
    assert graph.finish(run) == 130
    summary = summarize(result := read_run(tmp_path / "out"))
    expect(page.locator("#state")).to_have_text(f"Finished{summary.verdict}")
    assert "was halted" in summary.verdict and summary.person_seconds > 0
    assert main(["report", str(tmp_path / "bag"), "--out", str(tmp_path / "again")]) == 0
    for frames in (result.frames, read_run(tmp_path / "again").frames):
        told = {(frame.driving.state, frame.driving.reason) for frame in frames}
        assert {("engaged", ""), ("halted", "the vehicle is not in a forward gear"), ("ready", "")} <= told
        assert {frame.driving.sent for frame in frames if frame.driving.state == "overridden"} == {0.0}


def test_a_simulated_run_waits_for_the_page_and_ends_with_its_verdict(graph, page, tmp_path):
    commands, egos = graph.watch(msg.Command, "command"), graph.watch(msg.EgoState, "ego/state")
    run = graph.clocked_run("--duration", 4, "--view", "--wait-for-view", "--out", "out")
    graph.until(lambda: "waiting for the live page to be opened" in graph.output(run) and len(commands) > 30)
    assert not egos
    second = graph.dpc("simulate", "--out", "out")
    assert graph.finish(second) == 2 and "another run is using this folder" in graph.output(second)
    page.set_viewport_size({"width": 360, "height": 740})
    open_page(graph, page, run)
    assert graph.finish(run) == 0
    expect(page.locator("#state")).to_have_text(f"Finished{summarize(read_run(tmp_path / 'out')).verdict}")
    headlines = page.evaluate("[...headlines].filter(Boolean)")
    assert any(each.startswith("Driving") for each in headlines) and not any("is lost" in each for each in headlines)
    assert page.locator(".unsafe:visible").count() == 0


@pytest.mark.parametrize("traffic", ["simulated", "radio"])
def test_a_vehicle_run_that_ends_at_rest_raises_no_alarm(graph, page, tmp_path, traffic):
    car, states = Car(graph), graph.watch(msg.Engagement, "engagement")
    radio = {"vehicle": {"origin": {"latitude": 48, "longitude": 11}}, "radio": {"port": free_port()}}
    road = [write(tmp_path / "road.yaml", {"duration": 2})] if traffic == "simulated" else []
    setup = write(tmp_path / "car.yaml", radio)
    run = graph.dpc("run", *road, "--vehicle", setup, "--traffic", traffic, "--view", "--out", "out")
    car.start()
    open_page(graph, page, run)
    graph.until(lambda: states)
    if road:
        car.engage()
    else:
        expect(page.locator("#detail")).to_have_text(re.compile("because the road is not heard"))
        run.send_signal(signal.SIGINT)
    assert graph.finish(run) == (0 if road else 130)
    expect(page.locator("#state")).to_have_text(f"Finished{summarize(read_run(tmp_path / 'out')).verdict}")
    expect(page.locator("#banner")).to_be_hidden()
    assert graph.until(lambda: states[-1].state == "ended") and not states[-1].take_over
