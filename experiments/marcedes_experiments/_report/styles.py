"""Each method's colour and marker, the same in every figure."""

from collections.abc import Iterable
from itertools import cycle
from typing import Any, NamedTuple


class Style(NamedTuple):
    colour: str
    marker: str
    line: Any = "-"


# Okabe and Ito's colours, and three of Paul Tol's. The marker alone also tells methods apart.
_BLUE, _SKY, _RED, _ORANGE, _GREEN = "#0072B2", "#56B4E9", "#D55E00", "#E69F00", "#009E73"
_PINK, _BLACK, _GREY, _INDIGO, _WINE = "#CC79A7", "#000000", "#888888", "#332288", "#882255"
_BUILT_IN = {
    "order_search": Style(_BLUE, "o"),
    "order_search_ev": Style(_SKY, "h", "--"),
    "marcedes": Style(_RED, "s"),
    "golem": Style(_ORANGE, "^"),
    "golem_ev": Style(_ORANGE, "v", "--"),
    "direct_lingam": Style(_GREEN, "D"),
    "ica_lingam": Style(_INDIGO, "d"),
    "tl": Style(_PINK, "P"),
    "pc": Style(_BLACK, "X"),
    "flop": Style(_WINE, "*"),
    "ges": Style(_WINE, "p", "--"),
    "boss": Style(_BLACK, "<", "--"),
    "var_sortnregress": Style(_GREY, ">", ":"),
    "r2_sortnregress": Style(_GREY, "x", "-."),
    "empty": Style(_GREY, "|"),
}


def styles_for(methods: Iterable[str]) -> dict[str, Style]:
    """Other methods and variants take unused pairs, in order of name."""
    colours = (_BLUE, _ORANGE, _GREEN, _PINK, _BLACK, _SKY, _INDIGO, _GREY, _WINE)
    pairs = [(colours[i % 9], "^oD<svP>Xp"[i % 10]) for i in range(90)]
    taken = {style[:2] for style in _BUILT_IN.values()}
    spare = cycle(Style(*pair, "-.") for pair in pairs if pair not in taken)
    return {method: _BUILT_IN.get(method) or next(spare) for method in sorted(set(methods))}
