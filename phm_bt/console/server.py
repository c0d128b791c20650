"""The console's HTTP server, and who may use it."""

from __future__ import annotations

import asyncio
import hmac
import ipaddress
import json
import signal
from collections.abc import Awaitable, Callable
from urllib.parse import urlsplit

from aiohttp import web

from phm_bt.console.api import Desk, Reply, Request
from phm_bt.console.fleet import Fleet
from phm_bt.console.markup import STATIC
from phm_bt.console.workspace import ChangedMeanwhileError
from phm_bt.errors import InputError, PhmError
from phm_bt.files.limits import MAX_TEXT_BYTES
from phm_bt.files.plain import plain

Handler = Callable[[web.Request], Awaitable[web.StreamResponse]]
Answer = Callable[[str, Request], Reply]  # given the robot's name too

_READS = (Desk.schema, Desk.model, Desk.thresholds, Desk.export)
_ACTS = (
    *(Desk.preview_model, Desk.merge_model, Desk.save_model),
    *(Desk.preview_threshold, Desk.save_threshold, Desk.maintain, Desk.pace, Desk.inject),
)
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src data:; frame-ancestors 'none'; "
    "base-uri 'none'; form-action 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


def is_loopback(host: str) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


def application(desk: Desk | Fleet, token: str = "") -> web.Application:
    """The console's web application.

    With no token it answers only to loopback names, so a rebound DNS name gets nothing.
    """
    fleet = Fleet.of(desk) if isinstance(desk, Desk) else desk

    @web.middleware
    async def guard(request: web.Request, handler: Handler) -> web.StreamResponse:
        refusal = _refusal(request, token)
        response = await handler(request) if refusal is None else refusal
        response.headers.update(_HEADERS)
        return response

    app = web.Application(middlewares=[guard], client_max_size=MAX_TEXT_BYTES)
    # However many pages are open, one is drawn at a time, which leaves the robot its share.
    app.router.add_get("/api/live", _api(lambda _, asked: fleet.live(asked), asyncio.Lock()))
    for add, methods in ((app.router.add_get, _READS), (app.router.add_post, _ACTS)):
        for method in methods:
            add(f"/api/{method.__name__}", _api(_of_robot(fleet, method), asyncio.Lock()))

    async def scrape(_: web.Request) -> web.Response:
        from phm_bt.console.metrics import CONTENT_TYPE, metrics

        body = await asyncio.to_thread(metrics, fleet.links())
        return web.Response(body=body, headers={"Content-Type": CONTENT_TYPE})

    app.router.add_get("/metrics", scrape)
    for file in STATIC.iterdir():
        if file.suffix in _TYPES:
            path = "/" if file.name == "index.html" else f"/{file.name}"
            app.router.add_get(path, _static(file.read_bytes(), _TYPES[file.suffix]))
    return app


async def serve(app: web.Application, host: str, port: int, ready: Callable[[int], None]) -> None:
    """Serves until SIGINT or SIGTERM. `ready` is told the port."""
    stopping = asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(number, stopping.set)
    runner = web.AppRunner(app, access_log=None, shutdown_timeout=2.0)
    await runner.setup()
    try:
        try:
            await web.TCPSite(runner, host, port).start()
        except OSError as error:
            cause = (
                f"cannot listen on {host}:{port} ({error.strerror}); try another --port or --host"
            )
            raise InputError(cause) from None
        ready(runner.addresses[0][1])
        await stopping.wait()
    finally:
        await runner.cleanup()


def _refusal(request: web.Request, token: str) -> web.Response | None:
    host, origin = request.headers.get("Host", ""), request.headers.get("Origin")
    try:
        name = urlsplit(f"//{host}").hostname or ""
    except ValueError:
        name = ""
    if not token and not is_loopback(name):
        return _error(403, "Without a token the console answers only to localhost.")
    if origin is not None and origin not in (f"http://{host}", f"https://{host}"):
        return _error(403, "Another web page may not use the console.")
    if token and request.path.startswith(("/api/", "/metrics")):
        given = request.headers.get("Authorization", "").encode(errors="replace")
        if not hmac.compare_digest(given, f"Bearer {token}".encode()):
            return _error(401, "The token is missing or wrong.")
    # No other page can send JSON without asking first, and it is never given leave.
    if request.method == "POST" and request.content_type != "application/json":
        return _error(415, "Send JSON.")
    return None


def _of_robot(fleet: Fleet, method: Callable[[Desk, Request], Reply]) -> Answer:
    return lambda robot, asked: method(fleet.desk(robot), asked)


def _api(answer: Answer, turn: asyncio.Lock) -> Handler:
    async def handle(request: web.Request) -> web.Response:
        try:
            asked = await request.json() if request.method == "POST" else dict(request.query)
        except (ValueError, RecursionError):
            asked = None
        if not isinstance(asked, dict):
            return _error(400, "Send one JSON object.")
        robot = request.query.get("robot", "")
        try:
            async with turn:
                text = await asyncio.to_thread(lambda: json.dumps(plain(answer(robot, asked))))
        except ChangedMeanwhileError as error:
            return _error(409, str(error))
        except InputError as error:
            return _error(400, str(error), error.cause)
        except PhmError as error:
            return _error(503, str(error))
        except OSError as error:
            return _error(507, f"Nothing was saved: {error}")
        return web.json_response(text=text)

    return handle


def _static(content: bytes, content_type: str) -> Handler:
    async def handle(_: web.Request) -> web.Response:
        return web.Response(body=content, content_type=content_type, charset="utf-8")

    return handle


def _error(status: int, message: str, cause: str = "") -> web.Response:
    return web.json_response({"error": message, "cause": cause or message}, status=status)
