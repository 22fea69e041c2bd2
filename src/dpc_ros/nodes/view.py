"""The node that serves the live page. It only listens to the chain, and nothing waits for it."""

import time
from concurrent.futures import Future
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from std_srvs.srv import SetBool, Trigger

from dpc_ros import msg
from dpc_ros.core.types import PERIOD
from dpc_ros.lab.view.board import Board
from dpc_ros.lab.view.options import ViewOptions
from dpc_ros.ros.messages import convert
from dpc_ros.ros.node import process
from dpc_ros.ros.node.base import BaseNode


class ViewNode(BaseNode):
    def __init__(self) -> None:
        super().__init__("view")
        from dpc_ros.lab.view.server import Server  # here, so that a missing library is reported in one line

        options = self.own_options(ViewOptions)
        self._board = Board(self.get_namespace(), options.vehicle)
        self._server = Server(options.port, options.vehicle)
        self._calls: dict[str, tuple[Any, Any]] = {}
        if options.vehicle:
            engage = self.create_client(SetBool, "engage")
            self._calls = {
                "engage": (engage, SetBool.Request(data=True)),
                "disengage": (engage, SetBool.Request(data=False)),
                "proceed": (self.create_client(Trigger, "proceed"), Trigger.Request()),
                "clear-silent": (self.create_client(Trigger, "clear_silent"), Trigger.Request()),
            }
        self.listen(msg.Platoon, "platoon", self._on_platoon, needed=False)
        self.listen(msg.Estimates, "estimates", self._on_estimates, needed=False)
        self.listen(msg.Plan, "plan", self._on_plan, needed=False)
        self.listen(msg.Command, "command", self._on_command, needed=False)
        self.listen(DiagnosticArray, "/diagnostics", self._on_diagnostics, depth=50, needed=False)
        self.every(PERIOD, self._tick, steady=True)
        print(f"Live view: {self._server.address}", flush=True)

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

    def _tick(self) -> None:
        while not self._server.presses.empty():
            action, answer = self._server.presses.get()
            if answer.set_running_or_notify_cancel():
                self._call(*self._calls[action], answer)
        self._server.show(self._board.state(time.monotonic()))

    def _call(self, client: Any, request: Any, answer: Future[tuple[bool, str]]) -> None:
        if client.service_is_ready():
            call = client.call_async(request)
            call.add_done_callback(lambda done: answer.set_result((done.result().success, done.result().message)))
        else:
            answer.set_result((False, f"nothing offers the service {self.resolve_service_name(client.srv_name)}"))

    def _silent_topics(self) -> list[str]:
        return []  # the page says what is silent

    def may_rejoin(self) -> bool:
        return False  # a new node would have a new address

    def close(self) -> None:
        self._server.close()


if __name__ == "__main__":
    process.run(ViewNode)
