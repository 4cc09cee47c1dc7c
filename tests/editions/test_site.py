"""The site that `make live` serves to a reader who has not run `make book`."""

import warnings

from booktools import ROOT, building
from booktools.sources import notebooks


def test_it_is_built_once_from_the_stored_outputs(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(building, "BUILD", tmp_path)
    monkeypatch.setattr("booktools.site.fresh_outputs.executed", None)  # so that a run would fail
    # Sphinx and its extensions warn of one another's plans.
    with warnings.catch_warnings(action="ignore"):
        site = building.current_site()
    assert building.current_site() == site
    assert capsys.readouterr().out.count("Building the site") == 1
    for path in notebooks():
        page = (site / path.relative_to(ROOT).with_suffix(".html")).read_text("utf-8")
        assert 'class="cell_output' in page, path
