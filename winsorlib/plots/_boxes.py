"""Box plots of a study."""

from typing import Any

import numpy as np

from winsorlib.plots._style import look
from winsorlib.simulation import StudyResult


def error_boxes(ax: Any, study: StudyResult, *, names: list[str], labelled: bool = True) -> None:
    """Draw one horizontal box for each of `names`.

    A box spans the quartiles, its whiskers the 1% and 99% quantiles, and its dots mark the
    0.1% and 99.9% quantiles.

    Parameters
    ----------
    ax : matplotlib Axes
        Where to draw.
    study : StudyResult
        The errors.
    names : list of str
        The estimators to show, from the top.
    labelled : bool, default True
        Whether to write their names on the axis.
    """
    for row, name in enumerate(names):
        if name in study.refusals:
            ax.annotate("N/A", (0, row), (4, 0), textcoords="offset points", va="center")
            continue
        color = look(name)["color"]
        q = np.quantile(study.errors[name], [0.001, 0.01, 0.25, 0.5, 0.75, 0.99, 0.999])
        ax.plot(q[[1, 5]], [row, row], color=color, linewidth=1.2)
        ax.plot(q[[0, 6]], [row, row], "o", color=color, markersize=2.5)
        ax.barh(row, q[4] - q[2], left=q[2], height=0.6, color=color, zorder=3)
        ax.vlines(q[3], row - 0.3, row + 0.3, color="white", linewidth=1, zorder=4)
    ax.axvline(0, color="black", linestyle="--", linewidth=0.8, zorder=5)
    ax.set_yticks(range(len(names)), [look(name)["label"] if labelled else "" for name in names])
    ax.set_ylim(len(names) - 0.4, -0.6)
