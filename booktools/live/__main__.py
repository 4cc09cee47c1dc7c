"""``make live``: build the site from the stored outputs, unless that is done, and serve it."""

import shutil

from editions import BUILD, ROOT
from editions.building import build, command, fingerprint
from editions.live.server import serve


def main() -> None:
    folder = BUILD / "live"
    sources = [ROOT / name for name in ("book", "editions/live", "_config.yml", "_toc.yml")]
    finished = folder / fingerprint(*sources)
    if not finished.exists():
        print("Building the site from the stored outputs.", flush=True)
        shutil.rmtree(folder, ignore_errors=True)
        build("html", "editions.live", folder)
        finished.touch()
    serve(folder / "html")


command(main)
