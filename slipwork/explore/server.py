"""Serves the page on the loopback address, to the browser that holds its token and to no other site's page."""

import json
import secrets
import socket
from collections.abc import Awaitable, Callable, Mapping
from typing import Any

import uvicorn
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.middleware import Middleware
from starlette.middleware.trustedhost import TrustedHostMiddleware
from starlette.requests import ClientDisconnect, Request
from starlette.responses import HTMLResponse, JSONResponse, PlainTextResponse, Response
from starlette.routing import Route

from controller.errors import InputError
from slipwork.plain import plain

LOOPBACK = "127.0.0.1"
MAX_BODY_BYTES = 2**18
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'unsafe-inline' 'unsafe-eval'; "
    "style-src 'unsafe-inline'; img-src data: blob:; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
    "X-Content-Type-Options": "nosniff",
}

Answer = Callable[[dict[str, Any]], Mapping[str, Any]]  # an InputError is a request that the page would never make
_Endpoint = Callable[[Request], Awaitable[Response]]


def listen(port: int) -> socket.socket:
    """Port 0 is any that is free."""
    try:
        listener = socket.create_server((LOOPBACK, port))
    except OSError as error:
        raise InputError(f"--port ({port}) cannot be used: {error.strerror}; name another, or leave it out") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # or each answer waits 40 ms behind its headers
    return listener


class Site:
    def __init__(self, listener: socket.socket, page: Callable[[], str], answers: Mapping[str, Answer]) -> None:
        self._listener, self._page, self._answers = listener, page, answers
        self._token = secrets.token_urlsafe(16)
        self.url = f"http://{LOOPBACK}:{listener.getsockname()[1]}/?token={self._token}"

    def serve(self) -> None:
        """Until it is interrupted. The check of Host stops a site whose own name has been pointed at this computer."""
        routes = [Route("/", self._guarded(self._show))]
        routes += [Route(f"/{name}", self._guarded(self._answer), methods=["POST"]) for name in self._answers]
        hosts = Middleware(TrustedHostMiddleware, allowed_hosts=[LOOPBACK, "localhost"])
        app = Starlette(routes=routes, middleware=[hosts])
        config = uvicorn.Config(
            app, log_level="error", lifespan="off", proxy_headers=False, timeout_graceful_shutdown=1
        )
        uvicorn.Server(config).run([self._listener])

    def _guarded(self, endpoint: _Endpoint) -> _Endpoint:
        async def guard(request: Request) -> Response:
            own = f"http://{request.headers['host']}"
            if request.headers.get("origin", own) != own:
                return PlainTextResponse("slipwork takes no orders from another site's page.", 403)
            if not secrets.compare_digest(request.query_params.get("token", "").encode(), self._token.encode()):
                return PlainTextResponse("Open the whole address that `slipwork explore` printed, with its token.", 403)
            response = await endpoint(request)
            response.headers.update(_HEADERS)
            return response

        return guard

    async def _show(self, _: Request) -> Response:
        try:
            return HTMLResponse(await run_in_threadpool(self._page))
        except InputError as error:
            return PlainTextResponse(f"{error}\n\nMend that, and reload this page.", 409)

    async def _answer(self, request: Request) -> Response:
        answer, body = self._answers[request.url.path.removeprefix("/")], b""
        try:
            async for piece in request.stream():
                if len(body := body + piece) > MAX_BODY_BYTES:
                    return JSONResponse({"errors": [f"a request may have at most {MAX_BODY_BYTES} bytes"]}, 413)
            asked = json.loads(body)
        except (ValueError, RecursionError, ClientDisconnect):
            asked = None
        try:
            if not isinstance(asked, dict):
                raise InputError("a request must be one JSON object")
            return JSONResponse(plain(await run_in_threadpool(answer, asked), finite=True))
        except InputError as error:
            return JSONResponse({"errors": [ascii(each)[1:-1] for each in error.problems]}, 400)
