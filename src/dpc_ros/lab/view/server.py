"""The live page's server, in a thread of its own.

Browsers ask for the newest state, and nothing is pushed or queued for them, so a slow one holds up only itself.
"""

import asyncio
import json
import logging
import math
import os
import queue
import re
import secrets
import threading
import time
from collections.abc import Awaitable, Callable
from concurrent.futures import Future
from typing import Any, NamedTuple

from dpc_ros.common.errors import InputError, PlatformError
from dpc_ros.lab.view.page import live_page

try:
    from aiohttp import web
except ImportError:
    raise PlatformError("the live page needs aiohttp: pip install aiohttp") from None

Answer = tuple[bool, str]  # whether it succeeded, and the service's words

ACTIONS = ("engage", "disengage", "proceed", "clear-silent", "set")
ANSWER_WAIT = 3.0  # s
OLDEST_PICTURE = 2.0  # s; a press that was held up on its way must not move the vehicle later
# Any port, for a tunnel. Any other name may be a stranger's site that has pointed itself at this machine.
LOOPBACK = re.compile(r"(127\.0\.0\.1|localhost|\[::1\])(:\d{1,5})?", re.ASCII | re.IGNORECASE)
HEADERS = {"Cache-Control": "no-store", "Referrer-Policy": "same-origin", "X-Content-Type-Options": "nosniff"}


class Press(NamedTuple):
    """`changes` are the settings that go with the action `set`."""

    action: str
    changes: dict[str, str]
    answer: Future[Answer]


class Server:
    """Give it each new state, and answer its `presses`. A press that is cancelled must not be carried out."""

    def __init__(self, port: int, vehicle: bool) -> None:
        self.presses: queue.SimpleQueue[Press] = queue.SimpleQueue()
        self.last_asked = -math.inf  # when a page last asked for the state
        self._token = secrets.token_urlsafe(24)
        self._page, self._policy = live_page()
        self._state = "null"

        async def admit(request: web.Request, handler: Callable[[web.Request], Awaitable[Any]]) -> Any:
            if refusal := self._refusal(request):
                return web.Response(status=403, text=refusal, headers=HEADERS)
            return await handler(request)

        application = web.Application(middlewares=[web.middleware(admit)], client_max_size=1024)
        application.add_routes([web.get("/", self._get_page), web.get("/state", self._get_state)])
        application.add_routes([web.post(f"/{action}", self._press) for action in ACTIONS if vehicle])
        quiet = logging.Logger("view", logging.CRITICAL)  # a malformed request is its sender's business
        self._runner = web.AppRunner(application, access_log=None, logger=quiet, keepalive_timeout=10)
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        self._thread.start()
        try:
            asyncio.run_coroutine_threadsafe(self._listen(port), self._loop).result()
        except OSError as error:
            self.close()
            raise InputError(f"the live page cannot listen on port {port}: {os.strerror(error.errno or 0)}") from None
        self.address = f"http://127.0.0.1:{self._runner.addresses[0][1]}/?token={self._token}"

    async def _listen(self, port: int) -> None:
        await self._runner.setup()
        await web.TCPSite(self._runner, "127.0.0.1", port).start()

    def show(self, state: dict[str, Any]) -> None:
        self._state = json.dumps(state, allow_nan=False)

    def close(self) -> None:
        """It waits for no browser."""

        async def finish() -> None:
            for connection in self._runner.server.connections if self._runner.server else ():
                if connection.transport:
                    connection.transport.abort()
            await self._runner.cleanup()

        asyncio.run_coroutine_threadsafe(finish(), self._loop).result()
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    def _refusal(self, request: web.Request) -> str:
        host = request.headers.get("Host", "")
        if not LOOPBACK.fullmatch(host):
            return "This page answers only to 127.0.0.1 and localhost."
        if request.headers.get("Origin", f"http://{host}") != f"http://{host}":
            return "This page answers no other site."
        if not secrets.compare_digest(request.query.get("token", "").encode(errors="replace"), self._token.encode()):
            return "Open the whole address that the run printed, with its token. Each run has a new one."
        return ""

    async def _get_page(self, _: web.Request) -> web.Response:
        headers = HEADERS | {"Content-Security-Policy": self._policy}
        return web.Response(text=self._page, content_type="text/html", headers=headers)

    async def _get_state(self, _: web.Request) -> web.Response:
        self.last_asked = time.monotonic()
        return web.Response(text=self._state, content_type="application/json", headers=HEADERS)

    async def _press(self, request: web.Request) -> web.Response:
        action = request.path.removeprefix("/")
        if action == "disengage" or _is_recent(request.query.get("clock", "")):
            pending: Future[Answer] = Future()
            changes = {key: value for key, value in request.query.items() if key not in ("token", "clock")}
            self.presses.put(Press(action, changes, pending))
            try:
                answer = await asyncio.wait_for(asyncio.wrap_future(pending), ANSWER_WAIT)
            except asyncio.TimeoutError:
                answer = (False, "no answer came; it may still take effect")
        else:
            answer = (False, "the page was out of date, so nothing was done")
        return web.json_response({"success": answer[0], "message": answer[1]}, headers=HEADERS)


def _is_recent(clock: str) -> bool:
    """`clock` is that of the state which the page showed at the press."""
    try:
        return 0 <= time.monotonic() - float(clock) <= OLDEST_PICTURE
    except ValueError:
        return False
