"""Draw a slider of `winsorlib.plots` as a few of its frames, side by side."""

import base64
import html
import io
import re
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from booktools import BuildError

Json = dict[str, Any]

_DASHES = {"solid": "-", "dash": "--", "dot": ":"}
_MARKERS = {"circle": "o", "circle-open": "o", "diamond": "D", "x": "X"}
_TRACE_KEYS = {"type", "x", "y", "name", "showlegend", "mode", "line", "marker", "opacity"}
_TRACE_KEYS |= {"fill", "fillcolor", "hoverinfo"}
_AXIS_KEYS = {"title", "type", "range", "tickvals", "ticktext", "visible", "showticklabels"}
_AXIS_KEYS |= {"automargin", "zeroline", "exponentformat", "fixedrange", "showgrid", "dtick"}
_STYLE: dict[Any, Any] = {
    "font.size": 9.5,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
}


def frames(slider: Json) -> Figure:
    """Return the first step, the last, and between them the one that the page shows at first."""
    layout = slider["layout"]
    (control,) = layout["sliders"]
    last, active = len(control["steps"]) - 1, control.get("active", 0)
    shown = sorted({0, active if 0 < active < last else last // 2, last})
    is_wordy = any(len(step["label"]) > 16 for step in control["steps"])
    with mpl.rc_context(_STYLE):
        figure = Figure(figsize=(7.2, 3.2), layout="constrained")
        axes = figure.subplots(1, len(shown), sharey=True, squeeze=False)[0]
        for ax, step in zip(axes, (control["steps"][i] for i in shown), strict=True):
            changes, moving = step["args"]
            for i, trace in enumerate(slider["data"]):
                moved = {a: data[moving.index(i)] for a, data in changes.items() if i in moving}
                _draw(ax, trace | moved)
            title = _plain(control["currentvalue"]["prefix"] + step["label"])
            ax.set_title(title.replace(", ", "\n", 1) if is_wordy else title)
            for name in "xy":
                _scale(ax, name, layout[f"{name}axis"])
        figure.supxlabel(_title(layout["xaxis"]), fontsize="medium")
        axes[0].set_ylabel(_title(layout["yaxis"]))
        entries = axes[0].get_legend_handles_labels()
        figure.legend(*entries, loc="outside upper center", ncols=5, frameon=False)
    return figure


def as_svg(figure: Figure) -> str:
    """Return the text of a figure as SVG."""
    text = io.StringIO()
    figure.savefig(text, format="svg")
    return text.getvalue()


def _require_known(settings: Json, known: set[str]) -> None:
    if unknown := settings.keys() - known:
        raise BuildError(f"booktools/pdf/frames.py cannot draw a slider's {', '.join(unknown)}.")


def _draw(ax: Axes, trace: Json) -> None:
    _require_known(trace, _TRACE_KEYS)
    x, y = (
        np.frombuffer(base64.b64decode(trace[axis]["bdata"]), f"<{trace[axis]['dtype']}")
        for axis in "xy"
    )
    line, marker, opacity = trace.get("line", {}), trace.get("marker", {}), trace.get("opacity", 1)
    _require_known(line, {"color", "dash", "width"})
    _require_known(marker, {"color", "symbol", "size"})
    label = _plain(trace["name"]) if trace.get("showlegend") else None
    match trace["mode"], trace.get("fill"):
        case "none", "toself":
            ax.fill(x, y, color=trace["fillcolor"], alpha=opacity, linewidth=0, label=label)
        case "lines", None | "tozeroy" as fill:
            style = {"linestyle": _DASHES[line["dash"]], "linewidth": 0.7 * line.get("width", 2)}
            ax.plot(x, y, color=line["color"], alpha=opacity, label=label, **style)
            if fill:
                ax.fill_between(x, y, color=line["color"], alpha=opacity / 2, linewidth=0)
        case "markers", None:
            style = {"marker": _MARKERS[marker["symbol"]], "markersize": 0.55 * marker["size"]}
            style["fillstyle"] = "none" if marker["symbol"].endswith("open") else "full"
            ax.plot(x, y, color=marker["color"], alpha=opacity, label=label, ls="", **style)
        case kind:
            raise BuildError(f"booktools/pdf/frames.py cannot draw a trace of the kind {kind}.")


def _scale(ax: Axes, name: str, settings: Json) -> None:
    _require_known(settings, _AXIS_KEYS)
    axis, is_log = getattr(ax, f"{name}axis"), settings.get("type") == "log"
    ax.set(**{f"{name}scale": "log" if is_log else "linear"})
    if "tickvals" in settings:
        labels = settings.get("ticktext", [f"{value:g}" for value in settings["tickvals"]])
        axis.set_ticks(settings["tickvals"], [_plain(str(label)) for label in labels])
    if not (settings.get("visible", True) and settings.get("showticklabels", True)):
        axis.set_ticks([])
    if "range" in settings:
        ax.set(**{f"{name}lim": [10.0**end if is_log else end for end in settings["range"]]})


def _title(settings: Json) -> str:
    return _plain(settings.get("title", {}).get("text", ""))


def _plain(text: str) -> str:
    """Return plotly's HTML as Matplotlib's text."""
    text = re.sub(r"<sub>(.+?)</sub>", r"$_{\\mathregular{\1}}$", text.replace("$", r"\$"))
    text = re.sub(r"<sup>(.+?)</sup>", r"$^{\\mathregular{\1}}$", text).replace("<br>", "\n")
    if tag := re.search(r"</?\w+>", text):
        raise BuildError(f"booktools/pdf/frames.py cannot draw {tag[0]} in a slider's text.")
    return html.unescape(text)
