"""The live graph: its start, its latency beside empty relays, suspended subscribers, and a long run."""

import contextlib
import itertools
import os
import signal
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

from dpc_ros.common.errors import PlatformError
from dpc_ros.core.profiles import load_config
from dpc_ros.core.types import GATE_STOPS, PERIOD, Mode
from dpc_ros.lab.bench.figures import Figure, Timing, at_most
from dpc_ros.lab.bench.probe import NOT_PLANNED, PATIENCE, Probe
from dpc_ros.lab.bench.processes import nodes_of, running
from dpc_ros.ros.graph import STAGES

LISTENERS, SUSPENDED, AWAKE, SILENCE = 5, 0.33, 0.1, 0.3  # the times in s
VALIDITY = load_config().watchdog.command_validity
ENDLESS = """
drivers: {model: idm}
radio: {delay: 0.1, loss: 0.05, position_noise: 0.05, speed_noise: 0.05}
vehicles:
  - {position: 0, speed: 12, script: [%s]}
  - {position: -30, speed: 12}
  - {position: -60, speed: 12}
  - {position: -90, speed: 12}
  - {position: -120, speed: 12}
"""


@contextlib.contextmanager
def _graph(probe: Probe, duration: float, flags: Sequence[str] = ()) -> Iterator[int]:
    """`dpc run` behind five drivers in stop-and-go traffic. Gives the launcher's process id."""
    duration += PATIENCE
    script = (f"{{time: {t}, speed: {0 if t % 60 else 14}, rate: 1.5}}" for t in range(0, int(duration), 30))
    with tempfile.TemporaryDirectory() as folder:
        scenario = Path(folder) / "stop_and_go.yaml"
        scenario.write_text(ENDLESS % ", ".join(script))
        words = [
            "run",
            str(scenario),
            "--duration",
            str(duration),
            "--namespace",
            probe.namespace,
            "--out",
            f"{folder}/out",
        ]
        with running([["-m", "dpc_ros.cli.main", *words, *flags]], probe.ordinary_environment) as (launcher,):
            yield launcher.pid


def latency(probe: Probe, turns: int, duration: float) -> Iterator[Figure]:
    relays = [
        ["-m", "dpc_ros.lab.bench.relay", str(place), "--ros-args", "-r", f"__ns:={probe.namespace}"]
        for place in range(len(STAGES))
    ]
    ours, floor, starts = [], [], []
    for _ in range(turns):
        begun = time.monotonic()
        with _graph(probe, duration):
            starts.append(probe.wait_for_first() - begun)
            probe.spin(duration)
            ours += [late for _, late, _ in probe.heard]
        with running(relays):
            probe.wait_for_first()
            probe.spin(duration)
            floor += [late for _, late, _ in probe.heard]
    graph, empty = Timing.of(ours), Timing.of(floor)
    yield Figure("Snapshot to command: median / p99", str(graph))
    yield Figure("As many empty relays: median / p99", str(empty))
    yield at_most("Snapshot to command over the relays, median", graph.median / empty.median, 1.7, "times")
    yield at_most("Snapshot to command over the relays, p99", graph.p99 / empty.p99, 1.7, "times")
    yield at_most("Start of dpc run to the first planned command, slowest", max(starts), 5, "s")


def suspension(probe: Probe, duration: float) -> Iterator[Figure]:
    """Ordinary subscribers are stopped together again and again, as by a debugger or Ctrl-Z."""
    words = ["-m", "dpc_ros.lab.bench.listener", "--ros-args", "-r", f"__ns:={probe.namespace}"]
    with _graph(probe, duration), running([words] * LISTENERS, probe.ordinary_environment) as listeners:
        probe.wait_for_listeners(LISTENERS)
        end, rounds = probe.wait_for_first() + duration, 0
        while time.monotonic() < end:
            for number, pause in ((signal.SIGSTOP, SUSPENDED), (signal.SIGCONT, AWAKE)):
                for listener in listeners:
                    listener.send_signal(number)
                probe.spin(pause)
            rounds += 1
        arrivals = [*(stamp + late for stamp, late, _ in probe.heard), time.time()]
    silences = [after - before for before, after in itertools.pairwise(arrivals)]
    trial = f"{LISTENERS} subscribers suspended {rounds} times in {duration:g} s"
    yield at_most(f"{trial}: silences of command over {SILENCE:g} s", sum(each > SILENCE for each in silences), 0)
    yield Figure(f"{trial}: longest silence", f"{max(silences):.2f} s")


def _memory(launcher: int) -> dict[str, float]:
    """Each node's resident size in MB."""
    pages = {name: int(Path(f"/proc/{pid}/statm").read_text().split()[1]) for name, pid in nodes_of(launcher).items()}
    return {name: count * os.sysconf("SC_PAGE_SIZE") / 1e6 for name, count in pages.items()}


def endurance(probe: Probe, minutes: float, busy: bool, priority: int) -> Iterator[Figure]:
    """A cycle is missed when no planned command comes for it."""
    spinners = [["-c", "while True: pass"]] * (os.cpu_count() or 1) * busy
    with _graph(probe, minutes * 60, ["--priority", str(priority)]) as launcher:
        probe.wait_for_first()
        before = probe.next_reports()
        if priority and before["gate"]["priority"] == "0":
            raise PlatformError(before["gate"]["message"])
        probe.wait_for_first()
        with running(spinners):
            probe.spin(minutes * 6)
            early = _memory(launcher)
            probe.spin(minutes * 54)
            ended, late = time.time(), _memory(launcher)
        after = probe.next_reports()
    commands = [
        (stamp, sent, mode) for (stamp, _, mode), sent in zip(probe.heard, probe.sent, strict=True) if stamp < ended
    ]
    stamps = [stamp for stamp, _, mode in commands if mode not in NOT_PLANNED]
    missed = max(int((ended - stamps[-1]) / PERIOD - 0.5), 0)
    missed += sum(max(round((second - first) / PERIOD) - 1, 0) for first, second in itertools.pairwise(stamps))
    run = f"{minutes:g} minutes, {'all cores busy' if busy else 'idle machine'}" + f", priority {priority}" * bool(
        priority
    )
    misses = f"{run}: cycles missed of {len(stamps) + missed}"
    yield Figure(misses, str(missed)) if busy and not priority else at_most(misses, missed, 0)
    modes = [mode for _, _, mode in commands]
    yield Figure(f"{run}: cycles in which the gate followed the last plan", str(modes.count(Mode.LATE_PLAN)))
    stops = sum(mode in GATE_STOPS for mode, _ in itertools.groupby(modes))
    stops += sum(later - stamp > VALIDITY for (stamp, _, _), (_, later, _) in itertools.pairwise(commands))
    yield at_most(f"{run}: stops begun by the gate, or by a command that ran out", stops, 0)
    own = (f"{name} {int(after[name]['deadlines_missed']) - int(before[name]['deadlines_missed'])}" for name in STAGES)
    yield Figure(f"{run}: deadlines missed, as each stage counts them", ", ".join(own))
    yield Figure(
        f"{run}: snapshot to command, slowest", f"{max(sent - stamp for stamp, sent, _ in commands) * 1e3:.1f} ms"
    )
    for name, size in late.items():
        grown = f"{size:.1f} MB, {size - early[name]:+.1f} since the first tenth"
        yield Figure(f"{run}: memory of {name}", grown, "under 150 MB, not growing", size < min(150, early[name] + 1))
