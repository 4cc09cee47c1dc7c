"""A figure with a slider that needs no kernel, and takes few lines in a stored notebook."""

import base64
import html
import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from plotly import graph_objects
from plotly.offline import get_plotlyjs_version

from winsorlib.plots._display import Display
from winsorlib.plots._style import COLORS

_Frame = list[dict[str, dict[str, str]]]
# The site has its own plotly.js. Colab puts each output in a page of its own, which has none.
_HTML = """<div role="group" aria-label="{alt}"><div style="height:460px; width:100%;">
<div id="{name}" class="plotly-graph-div" style="height:100%; width:100%;"></div>
<script>{{
const {{data, layout}} = {figure};
const draw = () => Plotly.newPlot({key}, data, layout, {{displayModeBar: false, responsive: true}});
window.Plotly ? draw() : document.head.append(Object.assign(document.createElement("script"),
  {{src: "https://cdn.plot.ly/plotly-{version}.min.js", charset: "utf-8", onload: draw}}));
}}</script></div></div>"""


def trace(name: str, color: str, kind: str = "solid", **settings: Any) -> dict[str, Any]:
    """Return the style of one trace of a `slider`.

    Parameters
    ----------
    name : str
        Its entry in the legend, or "" for none.
    color : str
        A key of `COLORS`.
    kind : str, default "solid"
        "solid", "dash" or "dot" for a line, "area" for a filled polygon, or a marker: "circle",
        "circle-open", "diamond" or "x".
    **settings : object
        Further properties of a plotly scatter trace.

    Examples
    --------
    >>> from winsorlib.plots import trace
    >>> trace("bound", "theorem", "dash")["line"]
    {'color': '#882255', 'dash': 'dash'}
    """
    if color not in COLORS:
        raise ValueError(f"color must be a key of COLORS, got {color!r}")
    paint = COLORS[color]
    style: dict[str, Any]
    if kind in ("solid", "dash", "dot"):
        style = {"mode": "lines", "line": {"color": paint, "dash": kind}}
    elif kind == "area":
        style = {"mode": "none", "fill": "toself", "fillcolor": paint, "opacity": 0.3}
    elif kind in ("circle", "circle-open", "diamond", "x"):
        size = 6 if kind == "circle" else 10
        style = {"mode": "markers", "marker": {"color": paint, "symbol": kind, "size": size}}
    else:
        raise ValueError(f"kind must name a line, an area or a marker, got {kind!r}")
    return {"name": name, "showlegend": bool(name), **style, **settings}


def slider(
    traces: Sequence[Mapping[str, Any]],
    steps: Mapping[str, Sequence[tuple[Any, Any]]],
    *,
    name: str,
    prefix: str,
    alt: str,
    xaxis: Mapping[str, Any],
    yaxis: Mapping[str, Any],
    start: int = 0,
) -> Display:
    """Return a plotly figure with a slider. Every step is precomputed, so it needs no kernel.

    Parameters
    ----------
    traces : sequence of dict
        The style of each scatter trace, as from `trace`.
    steps : dict
        For the label of each step, an (x, y) pair for each trace.
    name : str
        The id of the HTML element.
    prefix : str
        The text before the current label.
    alt : str
        A description for screen readers.
    xaxis : dict
        plotly's settings for the horizontal axis.
    yaxis : dict
        plotly's settings for the vertical axis.
    start : int, default 0
        The step that is shown first.
    """
    if not steps or any(len(pairs) != len(traces) for pairs in steps.values()):
        raise ValueError(f"steps must give a pair for each of the {len(traces)} traces")
    frames = [[{"x": _packed(x), "y": _packed(y)} for x, y in pairs] for pairs in steps.values()]
    control = {
        "active": start,
        "currentvalue": {"prefix": prefix, "font": {"color": "black"}},
        # Only the current label is shown: the others would collide on a narrow screen.
        "font": {"color": "white"},
        "pad": {"t": 60},
        "steps": [
            {"label": label, "method": "restyle", "args": change}
            for label, change in zip(steps, _changes(frames), strict=True)
        ],
    }
    axis = {"automargin": True, "zeroline": False, "exponentformat": "power", "fixedrange": True}
    figure = graph_objects.Figure(
        [
            {"type": "scatter", **style, **points}
            for style, points in zip(traces, frames[start], strict=True)
        ],
        {
            "template": {},
            "height": 460,
            "margin": {"l": 60, "r": 15, "t": 15, "b": 10},
            "legend": {"orientation": "h", "y": 1.02, "yanchor": "bottom"},
            "xaxis": axis | dict(xaxis),
            "yaxis": axis | dict(yaxis),
            "sliders": [control],
        },
    )
    described = figure.to_json()  # in which "<" is escaped, so that no text can end the script
    page = _HTML.format(
        alt=html.escape(alt),
        name=html.escape(name),
        key=json.dumps(name).replace("<", r"\u003c"),
        figure=described,
        version=get_plotlyjs_version(),
    )
    return Display(
        {
            "text/html": page,
            "application/vnd.plotly.v1+json": json.loads(described),
            "text/plain": alt,
        }
    )


def _changes(frames: list[_Frame]) -> list[list[Any]]:
    """Return the arguments of Plotly.restyle for each frame, without what no step changes."""
    moves = {
        (i, axis)
        for frame in frames
        for i, points in enumerate(frame)
        for axis in points
        if points[axis] != frames[0][i][axis]
    }
    moving, axes = sorted({i for i, _ in moves}), sorted({axis for _, axis in moves})
    return [[{axis: [frame[i][axis] for i in moving] for axis in axes}, moving] for frame in frames]


def _packed(values: Any) -> dict[str, str]:
    """Return a typed array of plotly.js, which a notebook stores in one line.

    It keeps four digits, on which all processors agree. NaN leaves a gap in a line.
    """
    floats = np.ravel(values).astype(float)
    # Adding 0 removes the sign of a zero.
    rounded = np.array([float(f"{v:.4g}") + 0 if np.isfinite(v) else np.nan for v in floats])
    sizes = abs(rounded[rounded != 0])
    dtype = "f8" if np.any((sizes > 1e38) | (sizes < 1e-37)) else "f4"
    packed = base64.b64encode(rounded.astype(f"<{dtype}").tobytes())
    return {"dtype": dtype, "bdata": packed.decode()}
