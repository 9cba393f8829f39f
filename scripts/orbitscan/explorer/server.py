"""Serves the page to its owner alone, on a machine that others share.

It listens on the loopback only. Every address starts with a random token, so that no cookie is
needed, which a browser would also send to other users' ports. A request must name this machine as
its host, against DNS rebinding, and must not come from another site's page.
"""

import asyncio
import atexit
import hmac
import logging
import re
import secrets
import threading
from pathlib import Path
from typing import Any

from bokeh.application import Application
from bokeh.application.handlers import FunctionHandler
from bokeh.document import Document
from bokeh.resources import Resources
from bokeh.server.tornado import BokehTornado
from tornado.httpserver import HTTPServer
from tornado.httputil import HTTPServerRequest
from tornado.ioloop import IOLoop
from tornado.netutil import bind_sockets
from tornado.web import RequestHandler

from ..errors import InputError
from .page import Page
from .subject import Subject

#: With any port, as the near end of a tunnel may have another.
LOOPBACK = re.compile(r"(localhost|127\.0\.0\.1|\[::1\])(:\d+)?")
#: Pages that compute at once. A further one closes the oldest.
MOST_PAGES = 4
MOST_MESSAGE_BYTES = 1 << 20
#: A page that was closed stops computing after about so many milliseconds.
CLOSED_AFTER = 3000


class _Refusal(RequestHandler):
    def prepare(self) -> None:
        self.set_status(403)
        self.set_header("Content-Type", "text/plain")
        self.finish("Open the whole address that orbitscan-explore printed.\n")


class _GuardedApplication(BokehTornado):  # type: ignore[misc]
    def find_handler(self, request: HTTPServerRequest, **options: Any) -> Any:
        host, origin = request.headers.get("Host", ""), request.headers.get("Origin")
        token = "/" + [*request.path.split("/"), ""][1]
        is_welcome = (
            hmac.compare_digest(token.encode(), self.prefix.encode())
            and LOOPBACK.fullmatch(host) is not None
            and origin in (None, f"http://{host}")
        )
        if not is_welcome:
            return self.get_handler_delegate(request, _Refusal)
        return super().find_handler(request, **options)

    def resources(self, absolute_url: Any = None) -> Resources:
        """Bokeh's own files, whatever the environment says of a CDN."""
        return Resources(mode="server", root_url=f"{self.prefix}/")

    def log_request(self, handler: RequestHandler) -> None:
        """A log would hold the token."""


class PageServer:
    """Runs on a thread of its own, so that a notebook stays free."""

    def __init__(self, subject: Subject, scratch: Path, folder: Path, port: int) -> None:
        try:
            sockets = bind_sockets(port, "127.0.0.1")
        except OSError as error:
            raise InputError(
                f"port {port} cannot be used ({error.strerror}): choose another"
            ) from None
        token = secrets.token_urlsafe(24)
        self.url = f"http://127.0.0.1:{sockets[0].getsockname()[1]}/{token}/"
        self._pages: list[Page] = []
        self._loop = asyncio.new_event_loop()
        self._stopped = asyncio.Event()
        # It warns of the wildcard below, although the guard is stricter than its own check.
        logging.getLogger("bokeh.server.util").setLevel(logging.ERROR)

        def open_page(document: Document) -> None:
            page = Page(document, subject, scratch, folder)
            document.on_session_destroyed(lambda context: page.close())
            self._pages.append(page)
            if len(self._pages) > MOST_PAGES:
                self._pages.pop(0).close()

        async def serve() -> None:
            application = _GuardedApplication(
                {"/": Application(FunctionHandler(open_page))},
                prefix=token,
                extra_websocket_origins=["*"],
                websocket_max_message_size_bytes=MOST_MESSAGE_BYTES,
                check_unused_sessions_milliseconds=CLOSED_AFTER,
            )
            http = HTTPServer(application, max_body_size=MOST_MESSAGE_BYTES)
            http.add_sockets(sockets)
            application.initialize(IOLoop.current())
            application.start()
            await self._stopped.wait()
            http.stop()
            application.stop(wait=False)

        self._thread = threading.Thread(
            target=lambda: self._loop.run_until_complete(serve()), daemon=True
        )
        self._thread.start()
        atexit.register(self.stop)

    def stop(self) -> None:
        for page in self._pages:
            page.close()
        if self._thread.is_alive():
            self._loop.call_soon_threadsafe(self._stopped.set)
            self._thread.join(timeout=5)
