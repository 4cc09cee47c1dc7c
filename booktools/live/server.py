"""A Jupyter server that offers kernels, the site and the reader's saved work, and nothing else.

It listens on 127.0.0.1, and reads none of the user's Jupyter settings, which could open it up.
Every request needs the token, or the cookie that the token earns, and none may come from another
origin. Kernels work in a folder of the reader's, and end with the page that started them.
"""

import asyncio
import hashlib
import json
import os
import secrets
import signal
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from uuid import uuid4

from jupyter_core.paths import jupyter_runtime_dir, secure_write
from jupyter_server.auth import IdentityProvider, User
from jupyter_server.serverapp import ServerApp
from jupyter_server.services.kernels.connection.channels import ZMQChannelsWebsocketConnection
from jupyter_server.services.kernels.kernelmanager import AsyncMappingKernelManager
from tornado import ioloop, web
from traitlets.config import Config

from booktools import ROOT, BuildError
from booktools.live.handlers import routes
from booktools.live.work import Work
from booktools.run.kernel import transport


class _Gate(IdentityProvider):
    """Jupyter would let a token excuse a foreign origin, and show strangers a login page."""

    async def get_user(self, handler: web.RequestHandler) -> User:
        own = f"http://{handler.request.host}"
        if handler.request.headers.get("Origin", own) != own:
            refusal = "This server answers only its own pages."
        elif user := await self._get_user(handler):
            return user
        else:
            refusal = "Open the whole address that make live printed, with its token."
        handler.set_status(403)
        handler.set_header("Content-Type", "text/plain; charset=utf-8")
        raise web.Finish(refusal)

    def get_handlers(self) -> list[Any]:
        return []


class _Kernels(AsyncMappingKernelManager):
    """Start each kernel on sockets of its own, with the extensions that the page relies on."""

    def pre_start_kernel(self, kernel_name: str | None, kwargs: Any) -> Any:
        manager, name, kernel_id = super().pre_start_kernel(kernel_name, kwargs)
        manager.update_config(transport(Path(self.connection_dir, uuid4().hex[:8])))
        Path(self.root_dir).mkdir(parents=True, exist_ok=True)  # the reader may have moved it
        kwargs["cwd"] = self.root_dir
        kwargs["extra_arguments"] = [
            *(f"--ext=booktools.live.{name}" for name in ("rewind", "errors", "pacing")),
            "--log-level=ERROR",
            "--InteractiveShell.display_page=True",  # the page has no pager for `name?`
            "--InteractiveShell.xmode=Plain",
        ]
        return manager, name, kernel_id


class _Connection(ZMQChannelsWebsocketConnection):
    """End a kernel with its socket, which also closes when a tab crashes."""

    def disconnect(self) -> Any:
        super().disconnect()  # type: ignore[no-untyped-call]
        ioloop.IOLoop.current().add_callback(self._end_kernel)

    async def _end_kernel(self) -> None:
        kernels = self.multi_kernel_manager
        if self.kernel_id in kernels and not self.kernel_manager.shutting_down:
            await kernels.shutdown_kernel(self.kernel_id, now=True)


class _Server(ServerApp):
    default_services: Any = ("kernels",)

    def load_config_file(self, *_: Any, **__: Any) -> None:
        """Read no settings."""

    def load_config_environ(self) -> None:
        """Read no settings."""


def serve(site: Path, work: Work) -> None:
    """Serve a built site until Ctrl-C."""
    # With the port and the cookie's secret of last time, a tab that stayed open goes on working.
    # The secret is not kept with the work, which a reader may hand in.
    name = hashlib.sha256(os.fsencode(work.folder.resolve())).hexdigest()[:16]
    memory = Path(jupyter_runtime_dir(), f"winsorlib-{name}.json")
    try:
        for folder in (work.files, memory.parent):
            folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise BuildError(f"{error.filename} cannot be made: {error.strerror}.") from None
    with TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        # The reader's own kernels and start-up files would change what the cells compute.
        for name in ("JUPYTER_RUNTIME_DIR", "JUPYTER_DATA_DIR", "JUPYTER_CONFIG_DIR", "IPYTHONDIR"):
            os.environ[name] = scratch
        os.environ["PYTHONPATH"] = str(ROOT)
        asyncio.run(_serve(site, work, memory))


async def _serve(site: Path, work: Work, memory: Path) -> None:
    try:
        port, secret = json.loads(memory.read_bytes())
    except (OSError, ValueError):
        port, secret = 0, secrets.token_hex(32)
    token = secrets.token_hex(24)
    server: Any = _Server(config=_settings(port, secret, token, work.files))
    server.initialize(argv=[], find_extensions=False)
    server.web_app.add_handlers(".*", routes(site, work))

    loop, stopped = asyncio.get_running_loop(), asyncio.Event()
    numbers = [getattr(signal, n) for n in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, n)]

    def stop(*_: object) -> None:
        for number in numbers:  # a second press must not break off the tidying
            signal.signal(number, signal.SIG_IGN)
        loop.call_soon_threadsafe(stopped.set)

    for number in numbers:
        signal.signal(number, stop)
    await asyncio.sleep(0)  # the server binds its port in a callback
    with secure_write(str(memory)) as file:
        json.dump([server.port, secret], file)
    print(f"Open http://127.0.0.1:{server.port}/book/index.html?token={token}")
    print(f"Your changes are saved in {work.folder}. Cells read and write in {work.files}.")
    print("Ctrl-C stops the server and its kernels.", flush=True)
    await stopped.wait()
    server.http_server.stop()
    await server.kernel_manager.shutdown_all(now=True)


def _settings(port: int, secret: str, token: str, cwd: Path) -> Config:
    return Config(
        ServerApp={
            "ip": "127.0.0.1",
            "port": port,
            "root_dir": str(cwd),
            "log_level": "ERROR",
            "max_body_size": 10_000_000,
            "cookie_secret": secret.encode(),
            "allow_remote_access": False,
            "allow_unauthenticated_access": False,
            "identity_provider_class": _Gate,
            "kernel_manager_class": _Kernels,
            "kernel_websocket_connection_class": _Connection,
        },
        IdentityProvider={"token": token, "cookie_options": {"samesite": "Lax"}},
        # The limit would drop outputs, errors among them. The kernel paces itself instead.
        ZMQChannelsWebsocketConnection={"limit_rate": False},
        # With no folder to search, the only kernel is that of this Python.
        KernelSpecManager={"kernel_dirs": []},
        # A restarted kernel would know none of the chapter's names, so the page starts its own.
        KernelRestarter={"restart_limit": 0},
        # For a page that was left before it had connected.
        MappingKernelManager={"cull_idle_timeout": 60, "cull_interval": 30, "cull_busy": True},
    )
