"""Each method's colour, marker and dashes, the same in every figure of a study."""

from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

from marcedes_experiments._report.analysis.methods import Method

# Okabe and Ito's colours, and Paul Tol's. In grey print the markers tell methods apart.
_COLOURS = (
    *("#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#000000"),
    *("#56B4E9", "#882255", "#999933", "#332288", "#888888", "#8C510A"),
)
_MARKERS = "os^DvP<Xp>h"  # one fewer, so that a colour comes round again with another marker
_LINES = ("-", "--", ":", "-.", (0, (5, 1, 1, 1, 1, 1)))


class Style(NamedTuple):
    colour: str
    marker: str
    line: Any

    @property
    def hatch(self) -> str:
        return ("", "/////", ".....", "xxxxx", "-----")[_LINES.index(self.line)]

    def variant(self, number: int) -> "Style":
        marker = _MARKERS[(_MARKERS.index(self.marker) + number) % len(_MARKERS)]
        return Style(self.colour, marker, _LINES[(_LINES.index(self.line) + number) % len(_LINES)])


def styles_for(shown: Sequence[Method], everyone: Sequence[Method]) -> list[Style]:
    """A family keeps its place in the whole study, unless its colour is taken and one is free."""
    # Those that join a base study take the first and clearest colours.
    in_order = dict.fromkeys(m.family for m in sorted(everyone, key=lambda m: m.from_base))
    places = {family: i for i, family in enumerate(in_order)}
    families: dict[str, Style] = {}
    for family in sorted({method.family for method in shown}, key=places.__getitem__):
        place = places[family]
        taken = {style.colour for style in families.values()}
        colours = [_COLOURS[place % len(_COLOURS)], *_COLOURS]
        colour = min(colours, key=taken.__contains__)
        families[family] = Style(colour, _MARKERS[place % len(_MARKERS)], _LINES[colour in taken])
    styles, seen = [], Counter[str]()
    for method in shown:
        styles.append(families[method.family].variant(seen[method.family]))
        seen[method.family] += 1
    return styles
