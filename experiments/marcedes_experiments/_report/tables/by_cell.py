"""Lay results out as tables, with a row for each method and a column for each cell."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from marcedes_experiments._report.analysis.design import CELL
from marcedes_experiments._report.analysis.metrics import COUNTS
from marcedes_experiments._report.analysis.scores import Estimate, Scores, notes_on
from marcedes_experiments._report.analysis.selection import Selection
from marcedes_experiments._report.tables.markup import Block, Entry, Table

_Entries = Callable[[int, int], Entry]  # from a cell and a row
BLANK = Entry("–")
_MARKS = "Bold is the best; italic is within noise of it (paired 95% interval)."
_DIFFERENCES = (
    "Mean difference on the same data sets, with a 95% t interval, not adjusted for multiple "
    "comparisons. Bold intervals exclude zero."
)


def means_table(scores: Scores, x: str | None = None) -> Table:
    selection, most = scores.selection, scores.attempts.max(axis=1, keepdims=True)
    successes = selection.ok.sum(axis=1)

    def entry(c: int, m: int) -> Entry:
        count, attempts = scores.count[c, m], scores.attempts[c, m]
        if not count:
            return Entry("–", f"(0/{attempts})" if attempts and not successes[c, m] else "")
        value, detail = mean_text(scores.mean[c, m], scores.se[c, m], scores.metrics[c].decimals)
        detail += count_text(count, attempts, most[c, 0]) + " ‡" * bool(scores.is_cyclic[c, m])
        return Entry(value, detail.strip(), scores.marks[c, m])

    parts = {"mean": scores.mean, "se": scores.se, "count": scores.count, "successes": successes}
    parts |= {"attempts": scores.attempts, "survivors_only": scores.is_partial}
    data = _scored(scores, range(len(selection.methods)), parts | {"mark": scores.marks})
    notes = [f"Mean ± Monte Carlo standard error, over {_data_sets(scores)}."]
    notes += [_MARKS] * bool((scores.marks != "").any())
    if ((scores.count > 0) & (scores.attempts < most)).any():
        notes.append("A number in brackets counts the runs of a method that has fewer.")
    shown = [
        m for m in range(len(selection.methods)) if m in scores.methods or _never_ran(scores, m)
    ]
    blocks = _blocks(scores, shown, entry, x)
    return Table(scores.key, scores.title, full_note(scores, notes), data, blocks)


def paired_table(scores: Scores, reference: int, x: str | None = None, sign: int = 1) -> Table:
    """Each method less the reference, or with `sign` −1 the reverse."""
    selection, gaps = scores.selection, scores.less(reference)
    gaps = gaps._replace(mean=sign * gaps.mean + 0.0)
    low, high = gaps.interval()
    shared = (selection.tried & selection.tried[..., [reference]]).sum(axis=1)

    def entry(c: int, m: int) -> Entry:
        own = Estimate(*(part[c, m] for part in gaps))
        return difference(own, scores.metrics[c].decimals, shared[c, m], scores.attempts[c].max())

    others = [m for m in scores.methods if m != reference]
    parts: dict[str, Any] = {"reference": selection.methods[reference].label}
    parts |= {"difference": gaps.mean, "low": low, "high": high}
    data = _scored(scores, others, parts | {"pairs": gaps.runs, "data_sets": shared})
    sides = ["each method", scores.name(reference)][::sign]
    title = f"{scores.title}: {sides[0]} minus {sides[1]}"
    blocks = _blocks(scores, others, entry, x)
    return Table(f"paired_{scores.key}", title, full_note(scores, [_DIFFERENCES]), data, blocks)


def successes_table(selection: Selection) -> Table:
    runs, attempts = selection.runs, selection.tried.sum(axis=1)
    kinds = {name: runs["status"] == status for name, status in COUNTS.items()}
    kinds["cyclic"] = runs["cyclic"]
    counts = {name: selection.arranged(kind, False).sum(axis=1) for name, kind in kinds.items()}
    words = {"errors": "error", "timeouts": "timeout", "not_applicable": "n/a", "cyclic": "cyclic"}

    def entry(c: int, m: int) -> Entry:
        rest = ", ".join(
            f"{counts[k][c, m]} {word}" for k, word in words.items() if counts[k][c, m]
        )
        text = f"{counts['successes'][c, m]}/{attempts[c, m]}"
        return Entry(text, rest and f"({rest})") if attempts[c, m] else BLANK

    names = {m: method.name for m, method in enumerate(selection.methods)}
    parts = {"successes": counts["successes"], "attempts": attempts} | counts
    data = _long(selection, selection.cells, list(names), parts)
    note = "Runs that ended well, out of the attempts. A cyclic estimate counts as one."
    return Table("successes", "Successes", note, data, _plain_blocks(selection, names, entry))


def sortability_table(selection: Selection) -> Table:
    keys = ["var_sortability", "r2_sortability"]
    # Each method's run carries the value of its data set.
    values = [np.fmax.reduce(selection.arranged(selection.runs[key], np.nan), 2) for key in keys]
    mean, se, _ = Estimate.of(np.stack(values, axis=2), axis=1)

    def entry(c: int, k: int) -> Entry:
        return BLANK if math.isnan(mean[c, k]) else Entry(*mean_text(mean[c, k], se[c, k], 3))

    cells = selection.design.cells[CELL]
    parts = [cells.assign(measure=key, mean=mean[:, k], se=se[:, k]) for k, key in enumerate(keys)]
    note = (
        "How often the variance, or R², rises from cause to effect in the data. At 0.5 it gives "
        "nothing away; near 1, sorting the columns finds the causal order."
    )
    blocks = _plain_blocks(
        selection, {k: selection.metric(key).title for k, key in enumerate(keys)}, entry
    )
    return Table("sortability", "Sortability", note, pd.concat(parts, ignore_index=True), blocks)


def mean_text(mean: float, se: float, decimals: int) -> tuple[str, str]:
    return f"{mean:z.{decimals}f}", "" if math.isnan(se) else f"± {se:.{decimals}f}"


def difference(gap: Estimate, decimals: int, attempts: int, most: int) -> Entry:
    if not gap.runs:
        return BLANK
    (low, high), form = gap.interval(), f"+.{decimals}f"
    detail = f"[{low:{form}}, {high:{form}}]" if gap.runs > 1 else ""
    detail += count_text(int(gap.runs), attempts, most)
    return Entry(f"{gap.mean:{form}}", detail.strip(), "best" if low > 0 or high < 0 else "")


def count_text(count: int, attempts: int, most: int) -> str:
    if count < attempts:
        return f" † ({count}/{attempts})"
    return f" ({count})" if attempts < most else ""


def _never_ran(scores: Scores, method: int) -> bool:
    return not scores.selection.ok[..., method].any()


def _data_sets(scores: Scores) -> str:
    counts = scores.attempts[scores.cells].max(axis=1)
    span = f"{counts.min()} to " * bool(counts.min() < counts.max()) + str(counts.max())
    return "1 data set" if span == "1" else f"{span} data sets"


def full_note(scores: Scores, notes: list[str]) -> str:
    common = scores.selection.design.common(scores.cells)
    return " ".join(common + notes + notes_on([scores]))


def _long(
    selection: Selection, cells: Sequence[int], methods: Sequence[int], parts: Mapping[str, Any]
) -> pd.DataFrame:
    design, was_tried = selection.design, selection.tried.sum(axis=1) > 0
    places = [(c, m) for m in methods for c in cells if was_tried[c, m]]
    rows, columns = np.array(places, int).reshape(-1, 2).T
    data = design.cells[[*CELL, *design.settings]].iloc[rows].reset_index(drop=True)
    data["method"] = [selection.methods[m].label for m in columns]
    whole = {name: np.broadcast_to(part, was_tried.shape) for name, part in parts.items()}
    return data.assign(**{name: part[rows, columns] for name, part in whole.items()})


def _scored(scores: Scores, methods: Sequence[int], parts: dict[str, Any]) -> pd.DataFrame:
    metrics = {"metric": np.array(scores.keys)[:, None]} if scores.is_mixed else {}
    return _long(scores.selection, scores.cells, methods, metrics | parts)


def _blocks(scores: Scores, methods: list[int], entry: _Entries, x: str | None) -> list[Block]:
    rows = [(m, scores.name(m)) for m in methods]
    return [
        Block(
            title,
            [scores.heading(cell, heading) or scores.title for cell, heading in columns.items()],
            [(name, [entry(cell, m) for cell in columns]) for m, name in rows],
        )
        for title, columns in scores.selection.design.columns(scores.cells, x)
    ]


def _plain_blocks(selection: Selection, names: dict[int, str], entry: _Entries) -> list[Block]:
    return [
        Block(
            title, list(own.values()), [(n, [entry(c, k) for c in own]) for k, n in names.items()]
        )
        for title, own in selection.design.columns(selection.cells, None)
    ]
