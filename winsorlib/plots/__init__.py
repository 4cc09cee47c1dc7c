"""The book's figures and tables. These need the ``notebooks`` extra."""

from winsorlib.plots._boxes import error_boxes
from winsorlib.plots._display import Display, table
from winsorlib.plots._proof_map import proof_map
from winsorlib.plots._slider import slider, trace
from winsorlib.plots._style import COLORS, look, panels

__all__ = [
    "COLORS",
    "Display",
    "error_boxes",
    "look",
    "panels",
    "proof_map",
    "slider",
    "table",
    "trace",
]
