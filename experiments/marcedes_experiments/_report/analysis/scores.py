"""One score of a selection: its means and Monte Carlo errors, paired differences and marks."""

import warnings
from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from marcedes._errors import InputError
from marcedes_experiments._report.analysis.selection import Selection

_CLASS_NOTE = (
    "* Returns an equivalence class. Undirected edges earn half credit, so even a perfect class "
    "scores below 1 on MCC; CPDAG SHD and CPDAG F1 have no such handicap."
)
_CYCLE_NOTE = "‡ Some estimates have a directed cycle, and are scored as they are."
_MACHINE_NOTE = "§ Timed on another machine, so not comparable with the other times."
_SURVIVOR_NOTE = "over the survivors alone: the other runs failed or have no value."
# With fewer data sets than its rivals, and than this, any method is "within noise" of any other.
_PAIRS_FOR_A_TIE = 5


class Estimate(NamedTuple):
    mean: np.ndarray
    se: np.ndarray
    runs: np.ndarray

    @classmethod
    def of(cls, values: np.ndarray, axis: int = 0) -> "Estimate":
        """NaN marks a run with no value."""
        runs = (~np.isnan(values)).sum(axis)
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
            spread = np.nanstd(values, axis, ddof=1)
            return cls(np.nanmean(values, axis), spread / np.sqrt(runs), runs)

    def interval(self) -> tuple[np.ndarray, np.ndarray]:
        """Student's, at 95%."""
        half_width = stdtrit(np.maximum(self.runs - 1, 1), 0.975) * self.se
        return self.mean - half_width, self.mean + half_width


class Scores:
    """With no metric named, each cell is scored by its natural one."""

    def __init__(self, selection: Selection, metric: str | None = None) -> None:
        self.selection, natural = selection, selection.design.natural
        self.keys = natural if metric is None else [selection.metric_key(metric)] * len(natural)
        self.values = np.full(selection.ok.shape, np.nan)
        for key in set(self.keys):
            own = np.array(self.keys) == key
            self.values[own] = _values(selection, key)[own]
        if metric is None and np.isnan(self.values).all():  # no table has a truth
            self.keys, self.values = ["edges"] * len(natural), _values(selection, "edges")
        self.mean, self.se, self.count = Estimate.of(self.values, axis=1)
        self.attempts = selection.tried.sum(axis=1)
        self.is_partial = (self.count > 0) & (self.count < self.attempts)
        self.cells: list[int] = np.flatnonzero(self.count.any(axis=1)).tolist()
        self.methods: list[int] = np.flatnonzero(self.count.any(axis=0)).tolist()
        described = {key: selection.metric(key) for key in set(self.keys)}
        self.metrics = [described[key] for key in self.keys]
        used = Counter(self.keys[cell] for cell in self.cells or [0])
        usual, count = used.most_common(1)[0]
        self.is_mixed = len(used) > 1
        self.key, self.title = "score" if self.is_mixed else usual, described[usual].title
        # A real table or two among many simulations need not put a metric in every heading.
        self._implied = usual if used.total() - count <= min(2, count / 4) else None
        if self.is_mixed and self._implied:
            odd = [cell for cell in self.cells if self.keys[cell] != usual]
            places = {(self.metrics[c].title, selection.design.title(c, ["scenario"])) for c in odd}
            self.title += f" ({', '.join(map(' on '.join, sorted(places)))})"
        elif self.is_mixed:
            self.title = "Each scenario's score"

    def required(self) -> "Scores":
        if not self.selection.ok.any():
            raise InputError("No chosen run ended well. The messages in runs.csv say why.")
        if not self.cells:
            raise InputError(f"No chosen run has a value of {self.key}. Choose another metric.")
        return self

    def less(self, reference: int) -> Estimate:
        """Each method less the reference, on the data sets that both have."""
        return Estimate.of(self.values - self.values[:, :, [reference]], axis=1)

    @cached_property
    def marks(self) -> np.ndarray:
        """`best`, `tied` (within noise of it) or neither, for each cell and method.

        A mean over survivors covers easier data sets than the others, so it gets no mark.
        A data set on which no method has a value counts against none.
        """
        marks = np.full(self.mean.shape, "", object)
        for cell in self.cells:
            gains = self.metrics[cell].better * self.values[cell]
            is_blank = np.isnan(gains)
            missed = is_blank & self.selection.tried[cell] & ~is_blank.all(axis=1, keepdims=True)
            entered = np.flatnonzero((self.count[cell] > 0) & ~missed.any(axis=0))
            if self.metrics[cell].better and len(entered) and not self.timed_elsewhere[cell].any():
                best = entered[_leader(gains[:, entered])]
                gaps = Estimate.of(gains[:, entered] - gains[:, [best]])
                is_best = np.isclose(gaps.mean, 0, atol=1e-12)
                is_best &= gaps.runs == self.count[cell, best]
                is_tied = gaps.interval()[1] >= 0
                is_tied &= gaps.runs >= min(_PAIRS_FOR_A_TIE, self.count[cell, best])
                marks[cell, entered] = np.select([is_best, is_tied], ["best", "tied"], "")
        return marks

    @cached_property
    def timed_elsewhere(self) -> np.ndarray:
        runs = self.selection.runs
        timed = runs[runs["status"] == "ok"]
        if self.key != "seconds" or timed["machine"].nunique() < 2:
            return np.zeros(self.mean.shape, bool)
        own = timed if timed["from_base"].all() else timed[~timed["from_base"]]
        return self._any_run(runs["machine"] != own["machine"].mode()[0])

    @cached_property
    def is_cyclic(self) -> np.ndarray:
        return self._any_run(self.selection.runs["cyclic"]) & (self.key != "seconds")

    def flags(self, method: int) -> str:
        """The signs after a method's name."""
        is_short = any(self.metrics[cell].counts_arrows for cell in self.cells)
        return (
            "*" * (is_short and self.selection.methods[method].returns_class)
            + "‡" * bool(self.is_cyclic[:, method].any())
            + "§" * bool(self.timed_elsewhere[:, method].any())
        )

    def name(self, method: int) -> str:
        return self.selection.methods[method].name + self.flags(method)

    def heading(self, cell: int, title: str) -> str:
        """A cell's title, with its metric where the cells' metrics differ."""
        is_implied = self.keys[cell] == self._implied
        return title if is_implied else f"{title} ({self.metrics[cell].title_with_arrow})"

    def _any_run(self, column: pd.Series) -> np.ndarray:
        return (self.selection.arranged(column, False) & ~np.isnan(self.values)).any(axis=1)


def notes_on(all_scores: Sequence[Scores], survivors: str | None = "† Mean") -> list[str]:
    """What each sign in use means."""
    flags = "".join(scores.flags(m) for scores in all_scores for m in scores.methods)
    notes = [note for note in (_CLASS_NOTE, _CYCLE_NOTE, _MACHINE_NOTE) if note[0] in flags]
    is_partial = survivors and any(scores.is_partial.any() for scores in all_scores)
    return [f"{survivors} {_SURVIVOR_NOTE}", *notes] if is_partial else notes


def _values(selection: Selection, key: str) -> np.ndarray:
    values = np.where(selection.ok, selection.arranged(selection.runs[key], np.nan), np.nan)
    if key in ("hidden_f1", "hidden_precision"):
        # With no hidden pair to find these are 0 or blank, and their mean would say nothing.
        values[np.isnan(_values(selection, "hidden_recall")).all(axis=(1, 2))] = np.nan
    return np.where(np.isfinite(values), values, np.nan)


def _leader(gains: np.ndarray) -> int:
    """The best column. One with fewer data sets must also lead on those that it has."""
    mean, _, runs = Estimate.of(gains)
    leader = int(np.argmax(np.where(runs == runs.max(), mean, -np.inf)))
    is_ahead = Estimate.of(gains - gains[:, [leader]]).mean > 0
    is_ahead[leader] = True
    return int(np.argmax(np.where(is_ahead, mean, -np.inf)))
