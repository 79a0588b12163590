"""Studies, reports, and `discover`: from a user's own table to a graph that they can judge."""

from typing import TYPE_CHECKING

from marcedes._lazy import lazy_exports

if TYPE_CHECKING:
    from marcedes_experiments._datasets.catalogue import load_dataset
    from marcedes_experiments._discover.discovery import discover
    from marcedes_experiments._discover.result import Discovery
    from marcedes_experiments._results import Results, load_study
    from marcedes_experiments._running import run_study
    from marcedes_experiments._study.simulation import simulate

__all__ = [
    "Discovery",
    "Results",
    "discover",
    "load_dataset",
    "load_study",
    "run_study",
    "simulate",
]

__getattr__, __dir__ = lazy_exports(
    __name__,
    Discovery="_discover.result",
    Results="_results",
    discover="_discover.discovery",
    load_dataset="_datasets.catalogue",
    load_study="_results",
    run_study="_running",
    simulate="_study.simulation",
)
