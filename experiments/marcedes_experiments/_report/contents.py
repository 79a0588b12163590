"""Which tables and figures a study's report holds."""

import re
from collections.abc import Iterator
from dataclasses import replace

from marcedes_experiments._report.analysis.metrics import BUILT_IN, HEADLINE
from marcedes_experiments._report.analysis.ranks import can_rank
from marcedes_experiments._report.analysis.scores import Scores
from marcedes_experiments._report.analysis.selection import Selection
from marcedes_experiments._report.analysis.tuning import can_tune
from marcedes_experiments._report.tables.by_cell import (
    means_table,
    paired_table,
    sortability_table,
    successes_table,
)
from marcedes_experiments._report.tables.markup import Table
from marcedes_experiments._report.tables.overall import ranks_table, tuned_table
from marcedes_experiments._study.runs_table import metric_columns

_TABLED = (
    *HEADLINE,
    *("shd", "f1", "precision", "fpr", "cpdag_shd", "cpdag_f1", "skeleton_mcc", "parent_aid"),
    *("hidden_f1", "hidden_precision", "hidden_recall", "auroc", "average_precision"),
    *("allowed_share", "tier_edges", "edges", "seconds"),
)
_DRAWN = (*HEADLINE, "hidden_f1", "seconds")
_NATURAL = ("shd", "direction", "allowed_share", "edges", "score")  # of some studies
_MOST_PANELS, _MOST_METHODS, _MOST_NEWCOMERS = 12, 30, 3
# Every name that does not hang on the user's own.
TABLE_NAMES = (
    *(*_TABLED, *_NATURAL, "ranks", "tuned", "successes", "sortability"),
    *(f"paired_{key}" for key in (*HEADLINE, *_NATURAL)),
)
FIGURE_NAMES = (
    *(*_DRAWN, *_NATURAL, "cpdag_f1", "ranks", "tuned"),
    *("precision_recall", "roc", "accuracy_vs_time"),
)


class Contents:
    def __init__(self, selection: Selection, reference: int) -> None:
        self.selection, self.reference, self.main = selection, reference, Scores(selection)
        columns = metric_columns(selection.runs)
        self.users = [k for k in columns if k not in BUILT_IN and not k.startswith("diagnostics.")]
        scores = (Scores(selection, key) for key in (*_TABLED, *self.users) if key in columns)
        self.scores = {each.key: each for each in (self.main, *scores) if each.cells}
        self._taken = {*TABLE_NAMES, *FIGURE_NAMES, "all"}
        self._names = {key: self._free_name(key) for key in self.users}
        self.against = self._against_base()
        self.overall = [ranks_table(self.main)] if self.main.cells and can_rank(self.main) else []
        self.overall += [tuned_table(self.main)] if can_tune(self.main) else []
        self.leading = [self.main.key, *(table.name for table in self.against + self.overall)]

    def tables(self) -> list[Table]:
        means = [
            replace(means_table(scores), name=self._names.get(key, key))
            for key, scores in self.scores.items()
        ]
        tables = [*means[:1], *self.against, *self.overall, *means[1:]]
        tables.append(successes_table(self.selection))
        for key in dict.fromkeys([self.main.key, *HEADLINE, *self.users]):
            if key in self.scores and self._has_pairs(self.scores[key], self.reference):
                table = paired_table(self.scores[key], self.reference)
                tables.append(replace(table, name=f"paired_{self._names.get(key, key)}"))
        if self.selection.runs["var_sortability"].notna().any():
            tables.append(sortability_table(self.selection))
        return tables

    def figures(self) -> Iterator[tuple[str, str, str | None, str | None]]:
        """The name, caption, metric and kind of each."""
        main, is_small = self.main, len(self.selection.cells) <= _MOST_PANELS
        if not main.cells:
            return
        yield main.key, main.title, None, None
        has_room = len(self.selection.methods) <= _MOST_METHODS
        if has_room and can_rank(main) and len(main.cells) > 1:
            yield "ranks", "Mean ranks", None, "ranks"
        if is_small and self.selection.swept_settings():
            if "precision" in self.scores and "tpr" in self.scores:
                yield "precision_recall", "Precision against recall", None, "pr"
            if "fpr" in self.scores and "tpr" in self.scores:
                yield "roc", "ROC", None, "roc"
            if can_tune(main):
                yield "tuned", "Default against tuned", None, "tuned"
        has_classes = any(method.returns_class for method in self.selection.methods)
        for key in (*self.users, *_DRAWN, *["cpdag_f1"] * has_classes):
            if key in self.scores and key != main.key:
                yield self._names.get(key, key), self.scores[key].title, key, None
        if is_small and has_room and "seconds" in self.scores:
            yield "accuracy_vs_time", "Accuracy against time", None, "time"

    def _against_base(self) -> list[Table]:
        """Each method that has joined an earlier study, set against every other."""
        methods, tables = self.selection.methods, []
        new = [m for m, each in enumerate(methods) if not each.from_base]
        new = [m for m in new if methods[m].is_default or not methods[m].swept] or new
        for m in new[:_MOST_NEWCOMERS] if any(each.from_base for each in methods) else []:
            if self._has_pairs(self.main, m):
                table = paired_table(self.main, m, sign=-1)
                tables.append(replace(table, name=self._free_name(f"{methods[m].label}_vs_rest")))
        return tables

    def _has_pairs(self, scores: Scores, reference: int) -> bool:
        return bool((scores.less(reference).runs > 0).sum(axis=1).max() > 1)

    def _free_name(self, text: str) -> str:
        name = file_name(text)
        while {name.lower(), f"paired_{name.lower()}"} & self._taken:
            name += "_"
        self._taken |= {name.lower(), f"paired_{name.lower()}"}
        return name


def file_name(text: str) -> str:
    """Safe in any folder, and in LaTeX's \\input."""
    return re.sub(r"[^A-Za-z0-9]+", "_", text).strip("_")[:80] or "unnamed"
