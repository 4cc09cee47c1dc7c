"""An IPython extension by which a cell sends output no faster than the page can show it.

Otherwise the output of a loop piles up on its way, and an interruption arrives behind all of it.
"""

import time
from typing import Any

_OUTPUTS = ("stream", "display_data", "update_display_data", "clear_output")
_SECONDS_PER_MESSAGE = 0.002
_CHARACTERS_PER_SECOND = 2_000_000
_LONGEST_TEXT = 200_000  # twice what outputs.js shows, so that the page notices a cut


def load_ipython_extension(shell: Any) -> None:
    session = shell.kernel.session
    send = session.send

    def paced(socket: Any, message: Any, *arguments: Any, **options: Any) -> Any:
        if isinstance(message, dict) and message["msg_type"] in _OUTPUTS:
            content = message["content"]
            if "text" in content:
                content["text"] = content["text"][-_LONGEST_TEXT:]
            time.sleep(_SECONDS_PER_MESSAGE + len(str(content)) / _CHARACTERS_PER_SECOND)
        return send(socket, message, *arguments, **options)

    session.send = paced
