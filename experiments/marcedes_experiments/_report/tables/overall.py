"""The tables that sum a study up: mean ranks, and default against tuned."""

import math
from typing import Any

import pandas as pd

from marcedes_experiments._report.analysis.design import CELL
from marcedes_experiments._report.analysis.ranks import RANKS, mean_ranks
from marcedes_experiments._report.analysis.scores import Estimate, Scores, notes_on
from marcedes_experiments._report.analysis.tuning import HELD_OUT, setting_text, tune
from marcedes_experiments._report.tables.by_cell import (
    BLANK,
    count_text,
    difference,
    full_note,
    mean_text,
)
from marcedes_experiments._report.tables.markup import Block, Entry, Table


def ranks_table(scores: Scores) -> Table:
    ranks, rows = mean_ranks(scores), []
    for m, row in zip(ranks.index, ranks.to_dict("records"), strict=True):
        interval = f"[{row['low']:.1f}, {row['high']:.1f}]"
        entries = [
            BLANK if math.isnan(row["rank"]) else Entry(*mean_text(row["rank"], row["se"], 2)),
            BLANK if math.isnan(row["low"]) else Entry(interval),
            Entry(f"{row['best_or_tied']}"),
            Entry(f"{row['cells']}/{len(scores.cells)}"),
        ]
        rows.append((scores.name(m), entries))
    header = ["Mean rank", "95% interval", "Best or tied in", "Cells entered"]
    errors = (
        "± is the Monte Carlo standard error for these cells. The interval also takes the cells as "
        "a sample of scenarios (jackknife)."
    )
    ranks.insert(0, "method", [scores.selection.methods[m].label for m in ranks.index])
    note = " ".join([RANKS, errors, *notes_on([scores], None)])
    title = f"{scores.title}: mean ranks across the study"
    return Table("ranks", title, note, ranks.reset_index(drop=True), [Block("", header, rows)])


def tuned_table(scores: Scores) -> Table:
    selection, data = scores.selection, []
    rows: dict[int, list[tuple[str, list[Entry]]]] = {}
    for each in tune(scores):
        method, decimals = selection.methods[each.first], scores.metrics[each.cell].decimals
        sides = {"default": Estimate.of(each.default), "tuned": Estimate.of(each.tuned)}
        gain, entries = Estimate.of(each.tuned - each.default), []
        record: dict[str, Any] = {key: selection.design.value(each.cell, key) for key in CELL}
        chosen = "" if each.chosen is None else selection.methods[each.chosen].label
        record |= {"method": method.family, "chosen": chosen}
        for name, (mean, se, runs) in sides.items():
            value, detail = mean_text(float(mean), float(se), decimals)
            detail += count_text(int(runs), each.attempts, each.attempts)
            entries.append(Entry(value, detail) if runs else BLANK)
            record |= {name: mean, f"{name}_se": se}
        entries.append(difference(gain, decimals, each.attempts, each.attempts))
        setting = BLANK if each.chosen is None else Entry(setting_text(selection, each.chosen))
        name = method.family_name + scores.flags(each.first)
        rows.setdefault(each.cell, []).append((name, [*entries, setting]))
        low, high = gain.interval()
        data.append(record | {"gain": gain.mean, "low": low, "high": high, "pairs": gain.runs})
    header, titles = (
        ["Default", "Tuned", "Difference", "Setting"],
        selection.design.titles(list(rows)),
    )
    blocks = [
        Block(scores.heading(cell, title), header, rows[cell])
        for cell, title in zip(rows, titles, strict=True)
    ]
    notes = [HELD_OUT, "Mean ± standard error, and the paired difference with a 95% t interval."]
    notes.append("A default is blank if the sweep left it out.")
    title = f"{scores.title}: default against tuned"
    return Table("tuned", title, full_note(scores, notes), pd.DataFrame(data), blocks)
