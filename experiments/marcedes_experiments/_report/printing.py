"""A study's main results, for the terminal."""

from marcedes_experiments._report.analysis.labels import written
from marcedes_experiments._report.analysis.metrics import HEADLINE
from marcedes_experiments._report.analysis.scores import Scores, notes_on
from marcedes_experiments._report.contents import Contents
from marcedes_experiments._report.tables.by_cell import mean_text, means_table
from marcedes_experiments._text import align

_MOST_LINES = 100  # past these, the main score alone


def printed(contents: Contents) -> list[str]:
    """Paragraphs of text."""
    selection, rest = contents.selection, [*contents.against, *contents.overall]
    if contents.main.cells and selection.tried.any(axis=1).sum() > _MOST_LINES:
        return [str(table) for table in (means_table(contents.main), *rest)]
    keys = dict.fromkeys([*contents.main.keys, *HEADLINE[:4], *contents.users, "seconds"])
    shown = [contents.scores.get(key) or Scores(selection, key) for key in keys]
    blocks = [_cell(contents, cell, shown) for cell in selection.cells]
    notes = "\n".join(notes_on([scores for scores in shown if scores.cells]))
    return [*blocks, *filter(None, [notes]), *map(str, rest)]


def _cell(contents: Contents, c: int, shown: list[Scores]) -> str:
    selection = contents.selection
    own = contents.main.keys[c]
    # On two variables, the scores of whole graphs say little.
    usual = () if own == "direction" else HEADLINE
    keys = [own, *usual, *contents.users, "seconds"]
    shown = [scores for scores in shown if c in scores.cells and scores.key in keys]
    shown.sort(key=lambda scores: keys.index(scores.key))
    scenario, n, p = (selection.design.value(c, axis) for axis in ("scenario", "n", "p"))
    lines = [[f"{scenario}, n={n}, p={p}", "ok", *(written(scores.title) for scores in shown)]]
    for m, method in enumerate(selection.methods):
        if attempts := selection.tried[c, :, m].sum():
            flags = "".join(dict.fromkeys("".join(scores.flags(m) for scores in shown)))
            line = [method.label + flags, f"{selection.ok[c, :, m].sum()}/{attempts}"]
            lines.append(line + [_entry(scores, c, m) for scores in shown])
    return align(lines)


def _entry(scores: Scores, c: int, m: int) -> str:
    value, error = mean_text(scores.mean[c, m], scores.se[c, m], scores.metrics[c].decimals)
    text = value if scores.key == "seconds" else f"{value} {error}".strip()
    return "†" * bool(scores.is_partial[c, m]) + text if scores.count[c, m] else "–"
