"""What the live pages ask of the server, apart from kernels."""

import html
from collections.abc import Callable
from pathlib import Path
from typing import Any

from jupyter_server.base.handlers import APIHandler, JupyterHandler
from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer
from tornado import web


class _Site(JupyterHandler, web.StaticFileHandler):
    @property
    def content_security_policy(self) -> str:
        """Let no output reach the network, and no other page frame this one."""
        local = "'self' 'unsafe-inline' 'unsafe-eval' data: blob:"
        return f"default-src {local} ws://{self.request.host}; frame-ancestors 'none'"

    @web.authenticated
    async def get(self, path: str, include_body: bool = True) -> None:  # type: ignore[override]
        if self.get_argument("token", None):
            # The cookie is set. The token should not stay in the address bar, on a projector say.
            self.redirect(f"/{path.lstrip('/')}")
            return
        self.xsrf_token  # noqa: B018 (reading it sets the cookie that the page must echo)
        self.set_header("Cache-Control", "no-cache")
        await super().get(path, include_body)

    @web.authenticated
    def head(self, path: str) -> Any:  # type: ignore[override]
        return self.get(path, include_body=False)


class _Convert(APIHandler):
    """Answer a text with its HTML."""

    def initialize(self, convert: Callable[[str], str]) -> None:
        self.convert = convert

    @web.authenticated
    def post(self) -> None:
        self.finish({"html": self.convert(self.request.body.decode())})


def _highlighted(code: str) -> str:
    return str(highlight(code, PythonLexer(stripnl=False), HtmlFormatter(nowrap=True)))


def _for_mathjax(tex: str, options: dict[str, Any]) -> str:
    return (r"\[{}\]" if options["display_mode"] else r"\({}\)").format(html.escape(tex))


def routes(site: Path) -> list[Any]:
    """Return the handlers. What they do not match falls through to Jupyter's."""
    markdown = MarkdownIt("js-default").use(dollarmath_plugin, renderer=_for_mathjax)
    return [
        ("/api/highlight", _Convert, {"convert": _highlighted}),
        ("/api/markdown", _Convert, {"convert": markdown.render}),
        ("/(?!api/)(.*)", _Site, {"path": str(site), "default_filename": "index.html"}),
    ]
