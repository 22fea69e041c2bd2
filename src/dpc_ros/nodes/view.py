"""The node that serves the live page. It only listens to the chain, and nothing waits for it."""

import time
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import rclpy
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from rcl_interfaces.srv import SetParametersAtomically
from std_msgs.msg import Empty
from std_srvs.srv import SetBool, Trigger

from dpc_ros import msg
from dpc_ros.common.errors import InputError
from dpc_ros.core.types import PERIOD
from dpc_ros.lab.view.board import Board
from dpc_ros.lab.view.options import ViewOptions
from dpc_ros.lab.view.verdict import AwaitedVerdict
from dpc_ros.ros.messages import convert, topics
from dpc_ros.ros.messages.topics import SETTINGS_SERVICE
from dpc_ros.ros.node import process
from dpc_ros.ros.node.base import BaseNode
from dpc_ros.ros.vehicle.status import from_engagement, settings_request

if TYPE_CHECKING:
    from dpc_ros.lab.view.server import Press

WATCHED = 5.0  # s since a page last asked, within which it is still open
END_WAIT, VERDICT_WAIT = 2.0, 10.0  # s, at its own end, for the controller's end and then for the results
LAST_LOOK = 1.5  # s in which every open page asks again; a hidden tab does so once a second


class ViewNode(BaseNode):
    def __init__(self) -> None:
        super().__init__("view")
        from dpc_ros.lab.view.server import Server  # here, so that a missing library is reported in one line

        options = self.own_options(ViewOptions)
        self._board = Board(self.get_namespace(), options.vehicle)
        self._server = Server(options.port, options.vehicle)
        self._verdict = AwaitedVerdict(Path(options.results)) if options.results else None
        self._page_open = None
        self._top_speed = 0.0
        self._calls: dict[str, tuple[Any, Any]] = {}
        if options.vehicle:
            engage = self.create_client(SetBool, "engage")
            self._calls = {
                "engage": (engage, SetBool.Request(data=True)),
                "disengage": (engage, SetBool.Request(data=False)),
                "proceed": (self.create_client(Trigger, "proceed"), Trigger.Request()),
                "clear-silent": (self.create_client(Trigger, "clear_silent"), Trigger.Request()),
            }
            self._settings = self.create_client(SetParametersAtomically, SETTINGS_SERVICE)
            self.listen(msg.Engagement, topics.ENGAGEMENT, self._on_engagement, needed=False)
        self.listen(Empty, topics.RUN_END, lambda _: self._board.end_run(time.monotonic()), needed=False)
        self.listen(msg.Platoon, "platoon", self._on_platoon, needed=False)
        self.listen(msg.Estimates, "estimates", self._on_estimates, needed=False)
        self.listen(msg.Plan, "plan", self._on_plan, needed=False)
        self.listen(msg.Command, "command", self._on_command, needed=False)
        self.listen(DiagnosticArray, "/diagnostics", self._on_diagnostics, depth=50, needed=False)
        self.every(PERIOD, self._tick, steady=True)
        print(f"Live view: {self._server.address}", flush=True)

    def _on_engagement(self, message: msg.Engagement) -> None:
        self._top_speed = message.top_speed
        self._board.add_status(from_engagement(message), time.monotonic())

    def _on_platoon(self, message: msg.Platoon) -> None:
        self._board.add_snapshot(convert.from_platoon(message), time.monotonic())

    def _on_estimates(self, message: msg.Estimates) -> None:
        self._board.estimates = convert.from_estimates(message)

    def _on_plan(self, message: msg.Plan) -> None:
        self._board.plan = convert.from_plan(message)

    def _on_command(self, message: msg.Command) -> None:
        self._board.add_command(message.acceleration, message.mode, time.monotonic())

    def _on_diagnostics(self, message: DiagnosticArray) -> None:
        for status in message.status:
            if status.hardware_id == "dpc_ros":
                problem = "" if status.level == DiagnosticStatus.OK else status.message
                self._board.add_report(status.name, problem, time.monotonic())

    def _is_watched(self) -> bool:
        return time.monotonic() - self._server.last_asked < WATCHED

    def _tick(self) -> None:
        while not self._server.presses.empty():
            press = self._server.presses.get()
            if press.answer.set_running_or_notify_cancel():
                self._carry_out(press)
        if self._page_open is None and self._is_watched():
            self._page_open = self.publisher(Empty, topics.PAGE_OPEN)
        board, now = self._board, time.monotonic()
        if self._verdict and not board.verdict and board.is_finished(now):
            board.verdict = self._verdict.read()
        self._server.show(board.state(now))

    def _carry_out(self, press: "Press") -> None:
        if press.action in self._calls:
            self._call(*self._calls[press.action], press, lambda reply: (reply.success, reply.message))
            return
        try:
            request, said = settings_request(press.changes, self._top_speed)
        except InputError as error:
            press.answer.set_result((False, str(error)))
        else:
            self._call(self._settings, request, press, lambda r: (r.result.successful, r.result.reason or said))

    def _call(self, client: Any, request: Any, press: "Press", read: Callable[[Any], tuple[bool, str]]) -> None:
        if client.service_is_ready():
            client.call_async(request).add_done_callback(lambda done: press.answer.set_result(read(done.result())))
        else:
            press.answer.set_result((False, f"nothing offers the service {self.resolve_service_name(client.srv_name)}"))

    def _silent_topics(self) -> list[str]:
        return []  # the page says what is silent

    def may_rejoin(self) -> bool:
        return False  # a new node would have a new address

    def close(self) -> None:
        """An open page is shown the end and the verdict first, so that it does not take them for a lost connection."""
        board = self._board
        board.is_closing = True
        if self._is_watched() and self._spin_until(lambda: board.is_finished(time.monotonic()), END_WAIT):
            self._spin_until(lambda: board.verdict or not self._verdict, VERDICT_WAIT)
            self._spin_until(lambda: False, LAST_LOOK)
        self._server.close()

    def _spin_until(self, condition: Callable[[], object], patience: float) -> bool:
        deadline = time.monotonic() + patience
        while not condition() and time.monotonic() < deadline:
            rclpy.spin_once(self, timeout_sec=PERIOD)
        return bool(condition())


if __name__ == "__main__":
    process.run(ViewNode)
