"""Studies and reports; `discover`, which learns a table's graph; and `check`, for your own."""

from typing import TYPE_CHECKING

from marcedes._lazy import lazy_exports

if TYPE_CHECKING:
    from marcedes_experiments._check.checking import check
    from marcedes_experiments._check.result import GraphCheck
    from marcedes_experiments._datasets.catalogue import load_dataset
    from marcedes_experiments._discover.discovery import discover
    from marcedes_experiments._discover.result import Discovery
    from marcedes_experiments._results import Results, load_study
    from marcedes_experiments._running import run_study
    from marcedes_experiments._study.simulation import simulate

__all__ = [
    "Discovery",
    "GraphCheck",
    "Results",
    "check",
    "discover",
    "load_dataset",
    "load_study",
    "run_study",
    "simulate",
]

__getattr__, __dir__ = lazy_exports(
    __name__,
    Discovery="_discover.result",
    GraphCheck="_check.result",
    Results="_results",
    check="_check.checking",
    discover="_discover.discovery",
    load_dataset="_datasets.catalogue",
    load_study="_results",
    run_study="_running",
    simulate="_study.simulation",
)
