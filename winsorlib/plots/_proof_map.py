"""The map of the results, drawn from the ledger of claims."""

import html
import itertools
import math
import statistics
import textwrap
from collections.abc import Sequence

from winsorlib.claims import Claim
from winsorlib.plots._display import Display
from winsorlib.plots._style import COLORS

_ROW, _BOX_WIDTH, _BOX_HEIGHT, _GAP = 128, 140, 84, 12
_MOST_IN_A_ROW, _LETTERS_IN_A_LINE = 4, 21

_Point = tuple[float, float]


def proof_map(claims: Sequence[Claim], *, name: str = "map") -> Display:
    """Return a picture in which each claim says what it is and points to those that use it.

    Each box says how many steps of the proof are proved by machine, and how many are only tried
    on examples. On the site, each links to its statement.

    Parameters
    ----------
    claims : sequence of Claim
        The claims, each after those on which it rests.
    name : str, default "map"
        What tells maps on one page apart.
    """
    names = {claim.name for claim in claims}
    parents = {claim.name: [p for p in claim.rests_on if p in names] for claim in claims}
    place, routes = _layout(parents)
    width, height = (max(values) for values in zip(*place.values(), strict=True))
    parts = [
        f'<svg viewBox="0 0 {width + _BOX_WIDTH / 2 + _GAP:.0f} {height + _BOX_HEIGHT:.0f}" '
        'role="group" font-family="sans-serif" style="width:100%;min-width:560px;background:white" '
        'aria-label="Map of the results: an arrow leads from each to those that use it">'
        f'<defs><marker id="{name}-tip" viewBox="0 0 8 8" refX="8" refY="4" markerWidth="7" '
        'markerHeight="7" orient="auto"><path d="M0 0L8 4L0 8z" fill="#777"/></marker></defs>'
    ]
    for child in parents:
        arriving = sorted((r for r in routes if r[-1] == child), key=lambda r: place[r[-2]])
        for i, route in enumerate(arriving):
            points = [place[stop] for stop in route]
            points[-1] = (points[-1][0] + 14 * (i - (len(arriving) - 1) / 2), points[-1][1])
            style = f'fill="none" stroke="#777" marker-end="url(#{name}-tip)"'
            parts.append(f'<path d="{_curve(points)}" {style}/>')
    parts += [_node(claim, *place[claim.name]) for claim in claims]
    text = "\n".join(f"{route[0]} -> {route[-1]}" for route in routes)
    # A line for each box and arrow keeps the diff of a stored notebook short.
    return Display({"text/html": "\n".join([*parts, "</svg>"]), "text/plain": text})


def _layout(parents: dict[str, list[str]]) -> tuple[dict[str, _Point], list[list[str]]]:
    """Return the place of each box and waypoint, and the stops along each arrow."""
    depth: dict[str, int] = {}
    for child, sources in parents.items():
        depth[child] = 1 + max((depth[parent] for parent in sources), default=-1)
    for name in reversed(parents):
        uses = [depth[child] - 1 for child in parents if name in parents[child]]
        depth[name] = min(uses, default=depth[name])

    depth = _narrowed(depth)

    # An arrow that skips a row gets a waypoint there, so that it runs between the boxes.
    routes = []
    for child, sources in parents.items():
        for parent in sources:
            waypoints = {f"{parent}>{child}@{d}": d for d in range(depth[parent] + 1, depth[child])}
            depth |= waypoints
            routes.append([parent, *waypoints, child])
    steps = [step for route in routes for step in itertools.pairwise(route)]
    size = {stop: _GAP + _BOX_WIDTH * (stop in parents) for stop in depth}
    rows = [[stop for stop in depth if depth[stop] == d] for d in range(max(depth.values()) + 1)]
    width = max(sum(size[stop] for stop in row) for row in rows)

    # Sorting each row by the average place of its neighbours untangles the arrows.
    x = dict.fromkeys(depth, 0.0)
    for row in (rows + rows[::-1]) * 4:
        pull = {
            stop: statistics.fmean(
                [x[b if a == stop else a] for a, b in steps if stop in (a, b)] or [0]
            )
            for stop in row
        }
        row.sort(key=pull.__getitem__)
        spare, left = (width - sum(size[stop] for stop in row)) / (len(row) + 1), _GAP / 2
        for stop in row:
            x[stop] = left + spare + size[stop] / 2
            left += spare + size[stop]
    return {stop: (x[stop], _BOX_HEIGHT + _ROW * depth[stop]) for stop in depth}, routes


def _narrowed(depth: dict[str, int]) -> dict[str, int]:
    """Spread each crowded row over several, so that the text in the boxes stays legible."""
    rows: list[list[str]] = []
    for level in sorted(set(depth.values())):
        row = [name for name in depth if depth[name] == level]
        length = math.ceil(len(row) / math.ceil(len(row) / _MOST_IN_A_ROW))
        rows += [row[start : start + length] for start in range(0, len(row), length)]
    return {name: level for level, row in enumerate(rows) for name in row}


def _curve(points: list[_Point]) -> str:
    """Return an SVG path that is vertical beside the boxes and bends between the rows."""
    half, path = _BOX_HEIGHT / 2, "M{:.0f} {:.0f}".format(*points[0])
    for (x0, y0), (x1, y1) in itertools.pairwise(points):
        middle = (y0 + y1) / 2
        path += f"V{y0 + half:.0f}C{x0:.0f} {middle:.0f} "
        path += f"{x1:.0f} {middle - 8:.0f} {x1:.0f} {y1 - half:.0f}"
    return path


def _node(claim: Claim, x: float, y: float) -> str:
    anchor = claim.name.lower().replace(" ", "-").replace(".", "-")
    color = COLORS["lemmas" if claim.in_paper else "sharp"]
    major = claim.name.startswith("Theorem") and claim.in_paper and claim.rests_on
    lines = textwrap.wrap(claim.title, _LETTERS_IN_A_LINE)
    top = y - 7 - 7 * len(lines)
    about = "".join(
        f'<tspan x="{x:.0f}" dy="14" font-size="12"> {html.escape(line)}</tspan>' for line in lines
    )
    return (
        f'<a href="{claim.chapter}.html#{anchor}">'
        f'<rect x="{x - _BOX_WIDTH / 2:.0f}" y="{y - _BOX_HEIGHT / 2:.0f}" width="{_BOX_WIDTH}" '
        f'height="{_BOX_HEIGHT}" rx="{4 if claim.in_paper else 18}" '
        f'fill="{color if major else "white"}" stroke="{color}" stroke-width="2"/>'
        f'<text x="{x:.0f}" y="{top:.0f}" text-anchor="middle" '
        f'fill="{"white" if major else "black"}">'
        f'<tspan font-size="13" font-weight="bold">{claim.name}</tspan>{about}</text>'
        f"{_steps(claim, x, y + _BOX_HEIGHT / 2 - 22)}</a>"
    )


def _steps(claim: Claim, x: float, top: float) -> str:
    """Return a bar that is green for the proved steps, with the counts on it."""
    proved, examples = claim.steps.proved, claim.steps.examples
    counts = [f"{n} {word}" for n, word in [(proved, "proved"), (examples, "tried")] if n]
    width = _BOX_WIDTH - 24
    bars = (
        f'<rect x="{x - width / 2:.0f}" y="{top:.0f}" width="{share * width:.0f}" height="16" '
        f'rx="3" fill="{color}"/>'
        for share, color in [(1, "#e4e4e4"), (proved / max(proved + examples, 1), "#a5dccf")]
    )
    return (
        f'{"".join(bars)}<text x="{x:.0f}" y="{top + 12:.0f}" text-anchor="middle" '
        f'font-size="11">{", ".join(counts) or "no step checked"}</text>'
    )
