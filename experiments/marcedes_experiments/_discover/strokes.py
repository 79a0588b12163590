"""How an edge is drawn. Each fact has a channel of its own, so that any of them can combine."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, Polygon

INK = "#444444"
_COLOURS = {"positive": "#0072B2", "negative": "#D55E00", "hidden": "#8E44AD", "none": INK}
# By whether the edge is unsettled, and whether it is doubtful.
_DASHES = {
    (False, False): "-",
    (True, False): (0, (4.5, 2)),
    (False, True): (0, (1, 1.5)),
    (True, True): (0, (4.5, 1.5, 1, 1.5, 1, 1.5)),
}
_MEANINGS: dict[str, dict[str, Any]] = {
    "positive": {"sign": "positive"},
    "negative": {"sign": "negative"},
    "no one sign": {"sign": "none"},
    "curved (≈ average slope)": {"curved": True},
    "lagged": {"lagged": True},
    "hidden common cause": {"sign": "hidden", "kind": "bidirected"},
    "undirected": {"kind": "undirected"},
    "unsettled": {"unsettled": True, "doubtful": False},
    "doubtful": {"unsettled": False, "doubtful": True},
    "unsettled and doubtful": {"unsettled": True, "doubtful": True},
}
_MARK_LENGTHS = {"head": 0.095, "ring": 0.06, "": 0.0}
_STEP, _WAVELENGTH, _AMPLITUDE, _RAIL = 0.012, 0.15, 0.02, 0.015  # inches
_MOST_WAVES = 4


class Stroke(NamedTuple):
    sign: str = "none"  # the colour
    kind: str = "directed"  # the marks at the ends
    unsettled: bool = False  # dashes
    doubtful: bool = False  # dots
    curved: bool = False  # a wave
    lagged: bool = False  # a double line

    @property
    def colour(self) -> str:
        return _COLOURS[self.sign]

    @property
    def marks(self) -> tuple[str, str]:
        if self.kind != "directed":
            return ("head", "head") if self.kind == "bidirected" else ("", "")
        return ("ring", "ring") if self.unsettled else ("", "head")


def stroke_of(edge: Any) -> Stroke:
    """From a row of the table of edges."""
    kind = getattr(edge, "kind", "directed")
    sign = "positive" if edge.weight > 0 else "negative" if edge.weight < 0 else "none"
    return Stroke(
        sign="hidden" if kind == "bidirected" else sign,
        kind=kind,
        unsettled=edge.direction == "unsettled" and kind != "undirected",
        doubtful=bool(getattr(edge, "doubtful", edge.direction == "doubtful")),
        curved=getattr(edge, "form", "") in ("curved", "joint"),
        lagged=getattr(edge, "lag", 0) > 0,
    )


def legend_keys(strokes: list[Stroke]) -> dict[str, Stroke]:
    """A sample, with its meaning, of each look that occurs."""
    facts = [stroke._asdict().items() for stroke in strokes]
    return {
        meaning: Stroke(**look)
        for meaning, look in _MEANINGS.items()
        if any(look.items() <= each for each in facts)
    }


def draw_stroke(axes: Axes, points: np.ndarray, stroke: Stroke) -> None:
    """Along points that run from left to right, and are level at both ends.

    A wave takes only the stretch before the head, or long edges would be hard to follow.
    """
    along = np.append(0, np.hypot(*np.diff(points, axis=0).T).cumsum())
    start, end = _MARK_LENGTHS[stroke.marks[0]], along[-1] - _MARK_LENGTHS[stroke.marks[1]]
    at = np.array([start, *along[(along > start) & (along < end)], end])
    if stroke.curved:
        at = np.linspace(start, end, int((end - start) / _STEP))
    at = np.unique(at)
    x, y = (np.interp(at, along, coordinate) for coordinate in points.T)
    angle = np.arctan2(np.gradient(y, at), np.gradient(x, at))
    waves = min(_MOST_WAVES, (end - start) // _WAVELENGTH)
    swing = (
        stroke.curved * _AMPLITUDE * np.sin(2 * np.pi * ((end - at) / _WAVELENGTH).clip(0, waves))
    )
    for rail in (-_RAIL, _RAIL) if stroke.lagged else (0,):
        line = x - (swing + rail) * np.sin(angle), y + (swing + rail) * np.cos(angle)
        dashes: Any = _DASHES[stroke.unsettled, stroke.doubtful]
        width = 0.9 if stroke.lagged else 1.2
        pale = to_rgba(stroke.colour, 0.2) if stroke.doubtful else None  # leads the eye along dots
        style: dict[str, Any] = {"color": stroke.colour, "gapcolor": pale, "zorder": 1}
        axes.add_artist(Line2D(*line, lw=width, ls=dashes, **style))
    for mark, (x0, y0), inward in zip(stroke.marks, points[[0, -1]], (1, -1), strict=True):
        length = inward * _MARK_LENGTHS[mark]
        if mark == "head":
            corners = [(x0, y0), (x0 + length, y0 + 0.035), (x0 + length, y0 - 0.035)]
            axes.add_artist(Polygon(corners, color=stroke.colour, lw=0.5, zorder=2))
        elif mark == "ring":
            centre = x0 + length / 2, y0
            axes.add_artist(Circle(centre, abs(length) / 2, fc="white", ec=stroke.colour, zorder=2))
