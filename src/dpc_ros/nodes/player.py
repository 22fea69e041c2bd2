"""The node that plays a bag's inputs and /clock. It waits for each step's command, so that every lap is the same."""

import time
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path

from builtin_interfaces.msg import Time
from rcl_interfaces.msg import SetParametersResult
from rcl_interfaces.srv import GetParameters
from rclpy.parameter import Parameter
from rclpy.serialization import deserialize_message
from rosgraph_msgs.msg import Clock

from dpc_ros import msg
from dpc_ros.common.errors import InputError
from dpc_ros.common.schema import build, setting_names
from dpc_ros.core.types import PERIOD, Mode
from dpc_ros.lab.bags.keyboard import Keyboard
from dpc_ros.lab.bags.paths import require_libraries
from dpc_ros.lab.bags.playback import TICK, Controls, PlayerOptions, Playlist
from dpc_ros.ros.messages import topics
from dpc_ros.ros.messages.stamps import seconds
from dpc_ros.ros.node import parameters, process
from dpc_ros.ros.node.base import BaseNode
from dpc_ros.ros.node.recorder_wait import RecorderWait

STEP = TICK // 5  # ns, the clock's resolution
PATIENCE = 1.0  # s for a step's command; after that the clock moves on and the gate's watchdog acts


def _wait(condition: Callable[[], bool], patience: float) -> Iterator[None]:
    deadline = time.monotonic() + patience
    yield
    while not condition() and time.monotonic() < deadline:
        yield


def _as_played(topic: str, data: bytes) -> bytes | msg.EgoState:
    """The bag's vehicle does not obey our commands, so nothing may be learnt from how it moves."""
    if topic != topics.EGO:
        return data
    ego = deserialize_message(data, msg.EgoState)
    ego.overruled = True
    return ego


class PlayerNode(BaseNode):
    def __init__(self) -> None:
        super().__init__("player")
        require_libraries()
        from dpc_ros.lab.bags.bag import Bag
        from dpc_ros.lab.bags.layout import message_class

        controls = build(Controls, {key: self._given.pop(key) for key in setting_names(Controls) if key in self._given})
        parameters.declare(self, controls, read_only=False)
        options = self.own_options(PlayerOptions)
        self._bag = Bag(Path(options.bag), self.get_namespace())
        self._playlist = Playlist(self._bag)
        self._time = self._playlist.time_at(controls.start)
        self._target: int | None = self._time
        self._answer: msg.Command | None = None  # the newest that came through the whole chain
        self._playing = False
        self._recorder = RecorderWait(self, options.wait_for_recorder)
        self._keyboard = Keyboard(options.keyboard)

        self._inputs = {name: self.create_publisher(message_class(t), name, 200) for name, t in topics.INPUTS.items()}
        self._clock_topic = self.publisher(Clock, "/clock")
        self._aggregator = self.create_client(GetParameters, "aggregator/get_parameters")
        self.listen(msg.Command, topics.COMMAND, self._on_command, depth=10)
        self.add_on_set_parameters_callback(self._check)
        self.add_post_set_parameters_callback(self._steer)
        self._script = self._play()
        self._timer = self.every(STEP / 10**9 / controls.rate, self._advance, steady=True)

    def _on_command(self, message: msg.Command) -> None:
        if message.mode not in (Mode.LATE_PLAN, Mode.WATCHDOG):
            self._answer = message

    def _check(self, changes: list[Parameter]) -> SetParametersResult:
        try:
            for change in changes:
                if change.name == "start":
                    self._playlist.time_at(change.value)
        except (InputError, ValueError, TypeError) as error:
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)

    def _steer(self, changes: list[Parameter]) -> None:
        for change in changes:
            if change.name == "start":
                self._target = self._playlist.time_at(change.value)
            elif change.name == "rate":
                self._timer.timer_period_ns = round(STEP / change.value)
                self._timer.reset()

    def _controls(self) -> Controls:
        return Controls(**{name: self.get_parameter(name).value for name in setting_names(Controls)})

    def _advance(self) -> None:
        if keys := self._keyboard.pressed():
            place = self._playlist.seconds_at(self._time if self._target is None else self._target)
            changes = Keyboard.changes(keys, self._controls(), place)
            self.set_parameters([Parameter(name, value=value) for name, value in changes.items()])
        self.finished = next(self._script, True) is True

    def _play(self) -> Iterator[None]:
        """Each `yield` waits for the timer."""
        while not self._is_ready():
            yield from self._start_afresh_at(max(self._time, 10 * TICK), patience=0.05)
        self._playing = True
        while self._target is not None or self._time < self._playlist.last or self._controls().loop:
            if self._target is not None or self._time >= self._playlist.last:
                target, self._target = self._playlist.first if self._target is None else self._target, None
                yield from self._start_afresh_at(target, PATIENCE)
            elif self._controls().paused:
                self._set_clock(self._time)
                yield
            else:
                yield from self._period(PATIENCE, with_inputs=True)
                self._show()

    def _is_ready(self) -> bool:
        heard = all(self._recorder.has_others(publisher) for publisher in self._inputs.values())
        return self._answer is not None and heard and self._recorder.is_over()

    def _start_afresh_at(self, target: int, patience: float) -> Iterator[None]:
        """Goes back in time even to seek forward, since that is what makes every node forget."""
        back = min(self._time, target) - 6 * TICK
        self._set_clock(max(back, 0))
        yield
        # The aggregator's timer takes its phase from the first time that it sees, so these are whole periods.
        # The first may get no answer, as the timer may only begin with it.
        for tick, share in ((back + TICK, 0.25), (back + 2 * TICK, 1), (target - 2 * TICK, 1)):
            self._set_clock(max(tick, 0))
            yield from self._await_answer(patience * share)
        while self._time < target:
            yield from self._period(patience, with_inputs=False)

    def _period(self, patience: float, with_inputs: bool) -> Iterator[None]:
        for step in range(self._time + STEP, self._time + TICK + 1, STEP):
            for entry in self._playlist.between(step - STEP, step) if with_inputs else ():
                self._inputs[entry.topic].publish(_as_played(entry.topic, self._bag.raw(entry)))
            if step % TICK == 0:
                yield from self._await_aggregator(patience)
            elif step % TICK != STEP:  # the wait for the last answer has taken the first turn
                yield
            self._set_clock(step)
        yield from self._await_answer(patience)

    def _await_aggregator(self, patience: float) -> Iterator[None]:
        """An executor serves timers before topics, and services after: once it replies, it has read the inputs."""
        reply = self._aggregator.call_async(GetParameters.Request())
        yield from _wait(lambda: reply.done() or not self._aggregator.service_is_ready(), patience)
        self._aggregator.remove_pending_request(reply)

    def _await_answer(self, patience: float) -> Iterator[None]:
        def is_answered() -> bool:
            stamp = seconds(self._answer.header.stamp) if self._answer else -PERIOD
            return abs(stamp - self._time / 10**9) < PERIOD / 2

        return _wait(is_answered, patience)

    def _set_clock(self, nanoseconds: int) -> None:
        self._time = nanoseconds
        self._clock_topic.publish(Clock(clock=Time(sec=nanoseconds // 10**9, nanosec=nanoseconds % 10**9)))

    def _show(self) -> None:
        if self._answer and (place := self._playlist.seconds_at(self._time)) % 1 == 0:
            command = self._answer
            print(f"time {place:6.1f} s   command {command.acceleration:5.2f} m/s2   mode {command.mode}", flush=True)

    def problems(self, new_counts: Mapping[str, int]) -> list[str]:
        return [] if self._playing else ["waiting for the controller"]

    def close(self) -> None:
        self._bag.close()


if __name__ == "__main__":
    process.run(PlayerNode)
