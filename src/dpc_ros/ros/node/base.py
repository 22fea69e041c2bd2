"""What every node shares: its settings, its topics' quality of service, and its diagnostics."""

import time
from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.qos import QoSPolicyKind, QoSProfile, ReliabilityPolicy
from rclpy.qos_overriding_options import QoSOverridingOptions

from dpc_ros.common.schema import Section, build, setting_names, unknown_name
from dpc_ros.core.profiles import load_config
from dpc_ros.core.settings import Config
from dpc_ros.core.types import PERIOD
from dpc_ros.ros.dds import cyclone
from dpc_ros.ros.messages import stamps, topics
from dpc_ros.ros.node import node_options, parameters, scheduling

DIAGNOSTICS_PERIOD = 1.0  # s
START_UP = 5.0  # s during which silence is expected, and is not logged
DELIVERY = 0.5  # s for a listener on a busy computer to take a node's last message
OVERRIDABLE = QoSOverridingOptions([QoSPolicyKind.RELIABILITY, QoSPolicyKind.DURABILITY, QoSPolicyKind.DEPTH])


class BaseNode(Node):
    def __init__(self, name: str) -> None:
        super().__init__(name, automatically_declare_parameters_from_overrides=True)
        cyclone.listen_on_loopback_only(self.context.get_domain_id())
        self.finished = False
        self.callback_began = 0.0
        self._given = parameters.take_given(self)
        self._take_node_options()
        self.add_pre_set_parameters_callback(lambda changes: parameters.in_declared_types(self, changes))
        self.lasting_problems: list[str] = []
        self._started = time.monotonic()
        self._last_heard: dict[str, float | None] = {}
        self._errors: Counter[str] = Counter()
        self._last_error = ""
        self._reported_counts: Counter[str] = Counter()
        self._logged: set[str] = set()
        self._diagnostics = self.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self.every(DIAGNOSTICS_PERIOD, self._report, steady=True)

    def _take_node_options(self) -> None:
        given = {name: self._given.pop(name) for name in list(self._given) if name.startswith(node_options.PREFIXES)}
        options = build(node_options.NodeOptions, given)
        node_options.checked(
            {node_options.QOS + name: p.value for name, p in self.get_parameters_by_prefix("qos_overrides").items()}
        )
        parameters.declare(self, options)
        self.frames, self.realtime = options.frames, options.realtime
        stamps.use_frame(self.frames.lane)

    def own_options(self, section_type: type[Section]) -> Section:
        """Take this node's own parameters, and leave the rest for `load_settings`."""
        names = setting_names(section_type)
        for name in self._given.keys() - {*names, *setting_names(Config), "profile"}:
            raise unknown_name("key", name, [*names, *setting_names(Config)])
        options = build(section_type, {name: self._given.pop(name) for name in names if name in self._given})
        parameters.declare(self, options)
        return options

    def load_settings(self, read_only: bool = True) -> Config:
        self.profile = str(self._given.pop("profile", "default"))
        config = load_config(self.profile, self._given)
        parameters.declare(self, config, read_only)
        return config

    def now(self) -> float:
        return float(self.get_clock().now().nanoseconds / 10**9)

    @property
    def simulated(self) -> bool:
        return bool(self.get_clock().ros_time_is_active)

    def publisher(self, message_type: Any, topic: str) -> Any:
        return self.create_publisher(message_type, topic, 10)

    def listen(
        self,
        message_type: Any,
        topic: str,
        callback: Callable[[Any], None],
        depth: int = 1,
        needed: bool = True,
        raw: bool = False,
    ) -> None:
        """Best effort hears both reliable and best-effort publishers, and never makes one wait."""
        self._last_heard[topic] = None if needed else float("inf")
        protected = self._protected(callback)

        def receive(message: Any) -> None:
            self._last_heard[topic] = time.monotonic()
            protected(message)

        qos = QoSProfile(depth=depth, reliability=ReliabilityPolicy.BEST_EFFORT)
        overridable = None if topic in topics.OUTPUTS else OVERRIDABLE
        self.create_subscription(message_type, topic, receive, qos, raw=raw, qos_overriding_options=overridable)

    def every(self, period: float, callback: Callable[[], None], steady: bool = False) -> Any:
        """A steady timer runs on when simulated time stands still. None goes by the system's clock, which can step."""
        clock = Clock(clock_type=ClockType.STEADY_TIME) if steady or not self.simulated else None
        return self.create_timer(period, self._protected(callback), clock=clock)

    def wake_at(self, timer: Any, deadline: float) -> None:
        """Move a timer's next call, which is far cheaper than polling. It never sleeps for much more than a period."""
        timer.timer_period_ns = int(min(max(deadline - self.now(), 0.001), 2 * PERIOD) * 1e9)
        timer.reset()

    def step_aside(self, seconds: float) -> None:
        """Leaves the core to others, while messages queue up. Simulated time may run fast, and is not kept waiting."""
        if seconds > 0 and not self.simulated:
            time.sleep(seconds)

    def _protected(self, callback: Callable[..., None]) -> Callable[..., None]:
        def call(*arguments: Any) -> None:
            self.callback_began = time.perf_counter()
            try:
                callback(*arguments)
            except Exception as error:  # one bad message must not end the node; the watchdogs cover the lost cycle
                self._errors["errors"] += 1
                self._last_error = f"{type(error).__name__}: {error}"

        return call

    def counts(self) -> Counter[str]:
        """How often each kind of fault has occurred."""
        return Counter()

    def problems(self, new_counts: Mapping[str, int]) -> list[str]:
        """What is wrong at present, given the faults since the last report."""
        return []

    def measurements(self) -> dict[str, int]:
        """What else its report holds: whole numbers, like the counts."""
        return {}

    def may_rejoin(self) -> bool:
        """Whether it can start again to use a network that came up after its start: it has had no work to lose."""
        needed = [heard for heard in self._last_heard.values() if heard != float("inf")]
        return not needed or None in needed

    def hand_over(self) -> dict[str, str]:
        """Called after `close` if it is to start again. Returns what to add to the environment for that."""
        return {}

    def warn_for_good(self, problem: str) -> None:
        """Logged now, and in every report from now on."""
        self.lasting_problems.append(problem)
        self.get_logger().warning(problem)

    def _silent_topics(self) -> list[str]:
        now = time.monotonic()
        silent = [
            topic for topic, heard in self._last_heard.items() if heard is None or now - heard > DIAGNOSTICS_PERIOD
        ]
        return [f"{self.resolve_topic_name(topic)} is silent" for topic in silent]

    def _report(self) -> None:
        counts = self.counts() + self._errors
        new_counts, self._reported_counts = counts - self._reported_counts, counts
        problems = self._silent_topics() + self.problems(new_counts) + self.lasting_problems
        level = DiagnosticStatus.WARN if problems else DiagnosticStatus.OK
        if new_counts["errors"]:
            level = DiagnosticStatus.ERROR
            problems.append(self._last_error)
        values = {**counts, **self.measurements(), "priority": scheduling.priority()}
        status = DiagnosticStatus(
            level=level,
            name=self.get_fully_qualified_name(),
            hardware_id="dpc_ros",
            message="; ".join(problems) or "ok",
            values=[KeyValue(key=key, value=str(value)) for key, value in sorted(values.items())],
        )
        self._diagnostics.publish(DiagnosticArray(header=stamps.header(self.now()), status=[status]))
        if new_counts["errors"] or time.monotonic() - self._started > START_UP:
            for problem in sorted(set(problems) - self._logged - set(self.lasting_problems)):
                self.get_logger().warning(problem)
            self._logged = set(problems)

    def await_delivery(self) -> None:
        """Call it after a last message that must arrive, which a listener drops if it first hears that we have left.

        A best-effort listener acknowledges nothing, so there is only time to wait for.
        """
        time.sleep(DELIVERY)

    def close(self) -> None:
        """Called once, after the last callback."""
