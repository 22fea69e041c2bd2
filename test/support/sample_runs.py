"""Runs made up for the tests of summaries, folders and reports."""

import math
from dataclasses import replace

from dpc_ros.core.profiles import load_config
from dpc_ros.core.response import Response
from dpc_ros.core.types import Mode, Phase, Zone
from dpc_ros.results.forecast import Forecast, packed
from dpc_ros.results.run import Frame, Other, Run
from dpc_ros.results.who_drove import Driving

AWKWARD_TEXTS = (
    "</script><script>document.body.id='injected'</script>",
    '"><img src=x onerror=alert(1)><!--',
    "=1+1",
    "+1",
    "-1",
    "@SUM(A1)",
    "\t=1",
    " =1",
    " padded ",
    "a;=1",
    "'quoted'",
    "two\r\nlines, $title",
    "Größe 車",
    "",
)


def run_of(frames, **fields):
    return Run(
        **{"title": "Trial", "profile": "default", "source": "test", "config": load_config()} | fields, frames=frames
    )


def frames_of(**columns):
    """Frames from a list for each field. `gap` puts a standing vehicle ahead."""
    frames = []
    for step, row in enumerate(zip(*columns.values(), strict=True)):
        values = dict(zip(columns, row, strict=True))
        gap = values.pop("gap", None)
        frame = replace(Frame(step / 10, 0.0, 0.0, 0.0, 0.0, Mode.FOLLOW), **values)
        frames.append(frame if gap is None else replace(frame, others=(Other("1", frame.position + gap + 4, 0, 4),)))
    return frames


def through_town(steps):
    """At 10 m/s through a junction every 200 m, with a new leader every 15 s and now and then none."""
    frames = []
    for step in range(steps):
        leader = Other(str(step // 150), step + 30.0 + step % 7 / 4, 10.0, 4.5, 0.5, 0.25, 1.5 if step % 50 else None)
        others = (leader, Other("bus", step + 70.0, 10.0, 12.0)) if step % 150 < 140 else ()
        phase = Phase.RED if step % 200 < 100 else Phase.GREEN
        frames.append(Frame(step / 10, step, 10.0, 0.0, 0.0, Mode.FOLLOW, others, phase, step // 200 * 200 + 199.5))
    return run_of(frames)


def awkward():
    others = tuple(Other(text, 10.0 + 8 * place, 1.0, 4.0) for place, text in enumerate(AWKWARD_TEXTS))
    frames = frames_of(mode=AWKWARD_TEXTS, others=[others] * len(AWKWARD_TEXTS))
    title, source = AWKWARD_TEXTS[:2]
    return run_of(frames, title=title, profile=title, source=source, notes=list(AWKWARD_TEXTS))


def eventful():
    """Toward a stop sign and through it, with all that the controller adds to a frame, and the guard at 1.2 s."""
    zones = (Zone(40.0, 60.0, keep_clear=True), Zone(20.0, math.inf, 5.0))
    frames = []
    for step in range(50):
        plan = packed((ahead, 9.0 * ahead, 9.0 - ahead) for ahead in range(1, 6))
        prediction = packed((ahead, 40 + 10.0 * ahead, 10.0) for ahead in range(1, 6))
        others, mode = (Other("1", step + 40.0, 10.0, 4.5),), Mode.GUARD if step == 12 else Mode.FOLLOW
        frame = Frame(step / 10, step, 10.0, 0.0, 0.0, mode, others, Phase.STOP_SIGN, 39.5)
        thought = {"forecast": Forecast(plan, prediction), "response": Response(-0.25, 0.9, 0.95, 3.5)}
        frames.append(replace(frame, zones=zones if 5 <= step < 45 else (), **thought))
    frames[30] = replace(frames[30], settings=load_config("default", {"spacing.time_headway": 1.0}))
    return run_of(frames)


def shared_drive():
    """At 10 m/s. From 10 to 20 s a person drives, roughly and through a red light; from 28 s it is halted."""
    frames = []
    for step in range(301):
        frame = Frame(step / 10, step, 10.0, 0.5, 0.5, Mode.CRUISE, (), Phase.RED, 150.5)
        if 100 <= step < 200:
            close = (Other("1", step + 6.0, 10.0, 4.0),)
            frame = replace(frame, acceleration=-4.0, mode=Mode.GUARD, others=close, driving=Driving("ready"))
        elif step < 280:
            frame = replace(frame, driving=Driving("engaged", "", 0.5))
        else:
            frame = replace(frame, driving=Driving("halted", "the road is not heard", -2.5, "the road is not heard"))
        frames.append(frame)
    return run_of(frames)


SAMPLES = {
    "no frames": lambda: run_of([], interrupted=True),
    "one frame": lambda: run_of(frames_of(speed=[10])),
    "empty road": lambda: run_of(frames_of(position=[0, 1, 2], speed=[10, 10, 10])),
    "through town": lambda: through_town(700),
    "awkward texts": awkward,
}
