"""``make live``: serve a copy of the site, with the scripts that make its cells run."""

import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

from booktools import command
from booktools.building import current_site
from booktools.live.server import serve

_HEAD = """<link rel="stylesheet" href="/_static/live/live.css">
<script type="module" src="/_static/live/page.js"></script>
</head>"""


def main() -> None:
    # A copy stays whole while `make book` rebuilds the original.
    with TemporaryDirectory() as folder:
        site = shutil.copytree(current_site(), Path(folder, "site"))
        shutil.copytree(Path(__file__).with_name("static"), site / "_static", dirs_exist_ok=True)
        for page in site.glob("book/**/*.html"):
            page.write_text(page.read_text("utf-8").replace("</head>", _HEAD, 1), "utf-8")
        serve(site)


command(main)
