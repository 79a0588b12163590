"""Studies, reports, and `discover`: from a user's own table to a graph that they can judge."""

from typing import TYPE_CHECKING

from marcedes._lazy import lazy_exports

if TYPE_CHECKING:
    from marcedes_experiments._datasets.catalogue import load_dataset
    from marcedes_experiments._discover.discovery import discover
    from marcedes_experiments._discover.result import Discovery
    from marcedes_experiments._study.simulation import simulate

__all__ = ["Discovery", "discover", "load_dataset", "simulate"]

__getattr__, __dir__ = lazy_exports(
    __name__,
    Discovery="_discover.result",
    discover="_discover.discovery",
    load_dataset="_datasets.catalogue",
    simulate="_study.simulation",
)
