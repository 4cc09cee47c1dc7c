"""What the live pages ask of the server, apart from kernels."""

import html
import json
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

from booktools.live.pages import short_name
from booktools.live.work import InvalidChangeError, UnreadableError, Work
from booktools.sources import notebooks

_LARGEST_CHANGE = 1_000_000  # bytes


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


class _SavedWork(APIHandler):
    """Give out the saved cells of a page, and save a change to one."""

    def initialize(self, work: Work, pages: set[str]) -> None:
        self.work, self.pages = work, pages

    @web.authenticated
    def get(self, page: str) -> None:
        cells, problems = {}, []
        for key in self.work.saved_keys():
            home = key.partition(".")[0]
            # The front page takes in the work on pages that the book no longer has.
            if page == (home if home in self.pages else "index"):
                try:
                    cells[key] = self.work.read(key)
                except UnreadableError as error:
                    problems.append(str(error))
        self.set_header("Cache-Control", "no-store")
        self.finish({"cells": cells, "problems": problems})

    @web.authenticated
    def put(self, key: str) -> None:
        if len(self.request.body) > _LARGEST_CHANGE:
            return self._refuse(413, "A cell cannot be saved with more than 1 MB of text.")
        try:
            self.finish({"saved": self.work.save(key, json.loads(self.request.body))})
        except (InvalidChangeError, ValueError, RecursionError) as error:
            self._refuse(400, str(error))
        except UnreadableError as error:
            self._refuse(409, str(error))
        except OSError as error:
            self._refuse(507, f"{self.work.folder} cannot be written to: {error.strerror}.")

    def _refuse(self, status: int, cause: str) -> None:
        self.set_status(status)
        self.finish({"refusal": cause})


def _highlighted(code: str) -> str:
    return str(highlight(code, PythonLexer(stripnl=False), HtmlFormatter(nowrap=True)))


def _for_mathjax(tex: str, options: dict[str, Any]) -> str:
    return (r"\[{}\]" if options["display_mode"] else r"\({}\)").format(html.escape(tex))


def routes(site: Path, work: Work) -> list[Any]:
    """Return the handlers. What they do not match falls through to Jupyter's."""
    markdown = MarkdownIt("js-default").use(dollarmath_plugin, renderer=_for_mathjax)
    return [
        ("/api/work/(.*)", _SavedWork, {"work": work, "pages": set(map(short_name, notebooks()))}),
        ("/api/highlight", _Convert, {"convert": _highlighted}),
        ("/api/markdown", _Convert, {"convert": markdown.render}),
        ("/(?!api/)(.*)", _Site, {"path": str(site), "default_filename": "index.html"}),
    ]
