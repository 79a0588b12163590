"""A discovery in words and tables of text, for the terminal and the page."""

from typing import TYPE_CHECKING

import pandas as pd

from marcedes_experiments._text import align

if TYPE_CHECKING:
    from marcedes_experiments._discover.result import Discovery

MEANINGS = {
    "supported": "the data favours this direction, if the model holds",
    "unsettled": "the data cannot settle the direction, and the weight presumes the one shown",
    "doubtful": "the model's assumptions fail here (see the warnings), so the edge may be wrong",
    "given": "your knowledge fixes the direction",
}
SCORES = ["shd", "mcc", "tpr", "fdr", "skeleton_mcc", "weight_error"]
_MOST_EFFECTS = 30


def headline(result: "Discovery") -> str:
    count = len(result.edges)
    return (
        f"{count} edge{'s' * (count != 1)} among {len(result.weights)} variables, "
        f"from {result.rows} rows, by {result.method}."
    )


def verdict(result: "Discovery") -> str:
    if result.warnings:
        return "Caution: there are warnings. Treat this graph as a guess, not as a finding."
    return "The checks found nothing. The graph still presumes linear effects and no hidden causes."


def legend(result: "Discovery") -> list[str]:
    used = set(result.edges["direction"])
    return [f"{word}: {meaning}" for word, meaning in MEANINGS.items() if word in used]


def cells(frame: pd.DataFrame) -> list[list[str]]:
    """The header and the rows as text, without the columns that hold nothing."""

    def text(column: str, value: object) -> str:
        if not isinstance(value, float):
            return str(value)
        if value != value:
            return ""
        if column == "probability" and value > 0.99:
            return ">0.99"
        return f"{value:.2f}" if column in ("probability", "frequency") else f"{value:.4g}"

    frame = frame.dropna(axis=1, how="all") if len(frame) else frame
    rows = frame.to_dict("records")
    return [list(frame.columns), *([text(*cell) for cell in row.items()] for row in rows)]


def as_text(result: "Discovery") -> str:
    parts = [f"{headline(result)}\n{verdict(result)}"]
    if len(result.edges):
        parts += [align(cells(result.edges), 2), "\n".join(legend(result))]
    if result.frequencies is not None and len(result.effects):
        stablest = result.effects.nlargest(_MOST_EFFECTS, "frequency").sort_index()
        cut = len(stablest) < len(result.effects)
        title = f" (the {len(stablest)} most frequent; --out writes all)" if cut else ""
        parts.append(f"Total effects{title}. low and high bound 95% intervals.")
        parts.append(align(cells(stablest), 2))
    if result.scores is not None:
        parts.append("Against the truth:\n" + align(cells(result.scores[SCORES].reset_index())))
    return "\n\n".join(parts)
