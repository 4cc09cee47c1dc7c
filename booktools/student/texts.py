"""What the students' edition says in the places where the book assumes a clone."""

from dataclasses import dataclass

# site.js, or the instructor's SITE, puts the site's own address in the place of this one.
UNKNOWN_SITE = "https://ADDRESS-OF-THIS-SITE"
BRANCH = "gh-pages"
PDF = "winsorlib.pdf"
COLAB = "colab.txt"  # names the wheel, so that a saved notebook outlasts a new version


@dataclass(frozen=True)
class Texts:
    """Markdown for a site with this wheel, and perhaps with launch buttons for a repository."""

    wheel: str
    site: str | None
    repository: str | None  # as "owner/name"
    is_web_page: bool = True  # and not the PDF or a download

    def _address(self, file: str) -> str:
        return f"{self.site or UNKNOWN_SITE}/{file}"

    def _link(self, words: str, file: str) -> str:
        return f"[{words}]({self._address(file)})" if self.site or self.is_web_page else words

    @property
    def _command(self) -> str:
        if not self.is_web_page:  # which cannot know the address, or would break it across lines
            return (
                f"*Copy the command from {self._link('the front page of the site', 'index.html')}.*"
            )
        return f'```sh\npip install "winsorlib[notebooks] @ {self._address(self.wheel)}"\n```'

    @property
    def front(self) -> str:
        paper = f"**To read on paper**, there is {self._link('a PDF', PDF)} without the code."
        return (
            "**To run the code**, download a chapter as a notebook, with the button at the top of "
            "its web page. One command [installs the library](reference/building.md), under "
            f"Python 3.11 or newer:\n\n{self._command}\n\n{paper * self.is_web_page}"
        )

    def problem(self, *, released: bool) -> str:
        solutions = "" if released else " Your instructor decides when the solutions appear."
        return (
            "The button at the top of the web page downloads a notebook, with functions to "
            f"complete and a check under each.{solutions} To "
            f"[install the library](../reference/building.md):\n\n{self._command}"
        )

    @property
    def installing(self) -> str:
        launch = (
            "\n## With nothing installed\n\nThe rocket at the top of a web page opens its notebook "
            "on Binder or on Colab. Binder forgets your work when you leave, so download it first. "
            "On Colab, run the first cell, and restart the session if you are asked to.\n"
        )
        return f"""# Installing the library

You need Python 3.11 or newer. This command installs `winsorlib`, and all that the notebooks import:

{self._command}

If the site asks for a login, pip cannot reach it. Then download
{self._link("the library's file", self.wheel)} from the site in your browser, and in its folder run:

```sh
pip install "./{self.wheel}[notebooks]"
```

The button at the top of a web page downloads its notebook, which reads no other file. Open it in
any program for notebooks. If you have none, run `pip install jupyterlab` and then `jupyter lab`.
{launch * bool(self.repository)}"""

    @property
    def _on_github(self) -> str:
        return f"https://raw.githubusercontent.com/{self.repository}/{BRANCH}"

    @property
    def colab_requirement(self) -> str:
        return f"winsorlib[notebooks] @ {self._on_github}/{self.wheel}\n"

    @property
    def colab_cell(self) -> str:
        return (
            "# This installs the library where it is missing, as on Colab.\n"
            "from importlib.util import find_spec\n\n"
            'if not find_spec("winsorlib"):\n'
            f"    %pip install --quiet -r {self._on_github}/{COLAB}"
        )
