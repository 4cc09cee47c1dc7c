"""One palette and one look for every figure."""

from typing import Any

import matplotlib as mpl
import matplotlib.pyplot as plt

#: The colour of each estimator and of each kind of bound, from the colour-blind-safe palettes of
#: Okabe and Ito, and of Paul Tol.
COLORS = {
    "sample_mean": "#666666",
    "winsorized": "#0072B2",
    "certified": "#0072B2",  # a winsorized mean too
    "adaptive": "#CC79A7",
    "lugosi_mendelson": "#E69F00",
    "trimmed": "#009E73",
    "median_of_means": "#D55E00",
    "catoni": "#56B4E9",
    "lee_valiant": "#664400",
    "betting": "#AA3377",
    "truth": "#000000",
    "data": "#BBBBBB",
    "theorem": "#882255",
    "dagger": "#999933",
    "lemmas": "#332288",
    "sharp": "#44AA99",
    "improved": "#CC6677",
}

_NAMES = {
    "sample_mean": "average",
    "lugosi_mendelson": "Lugosi–Mendelson",
    "median_of_means": "median of means",
    "catoni": "Catoni",
    "lee_valiant": "Lee–Valiant",
}

_STYLE: dict[Any, Any] = {
    # An opaque background keeps a figure legible on a dark page.
    "figure.facecolor": "white",
    "figure.dpi": 120,
    "figure.constrained_layout.use": True,
    "font.size": 10,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.prop_cycle": mpl.rcsetup.cycler(
        color=[COLORS[name] for name in ("theorem", "dagger", "lemmas", "sharp", "improved")]
    ),
    "legend.frameon": False,
    "legend.fontsize": 9,
    "lines.linewidth": 1.8,
    "lines.markersize": 4,
}


def look(estimator: str) -> dict[str, Any]:
    """Return the `color` and `label` of an estimator, named as in `paper_estimators`.

    Parameters
    ----------
    estimator : str
        A key of `COLORS`, or a name such as "winsorized_0.2".

    Examples
    --------
    >>> from winsorlib.plots import look
    >>> look("winsorized_0.2")
    {'color': '#0072B2', 'label': 'winsorized, λ₂ = 0.2'}
    """
    if estimator.startswith("winsorized_"):
        lambda2 = estimator.removeprefix("winsorized_")
        return {"color": COLORS["winsorized"], "label": f"winsorized, λ₂ = {lambda2}"}
    return {"color": COLORS[estimator], "label": _NAMES.get(estimator, estimator)}


def panels(
    xlabel: str,
    ylabel: str,
    *,
    titles: tuple[str, ...] = ("",),
    height: float = 3.3,
    rows: int = 1,
    **settings: Any,
) -> Any:
    """Switch Matplotlib to the book's style, and return labelled axes, one for each title.

    Parameters
    ----------
    xlabel : str
        The label under each panel.
    ylabel : str
        The label beside each row.
    titles : tuple of str, default ("",)
        The title of each panel.
    height : float, default 3.3
        The figure's height, in inches.
    rows : int, default 1
        How many rows the panels fill.
    **settings : object
        Properties of every panel, such as ``yscale="log"``.
    """
    mpl.rcParams.update(_STYLE)
    _, axes = plt.subplots(rows, len(titles) // rows, figsize=(7.2, height), squeeze=False)
    for ax, title in zip(axes.flat, titles, strict=True):
        ax.set(xlabel=xlabel, title=title, **settings)
    for ax in axes[:, 0]:
        ax.set_ylabel(ylabel)
    return axes.ravel() if len(titles) > 1 else axes[0, 0]
