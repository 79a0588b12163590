"""Learn causal graphs from non-Gaussian data.

One orientation holds everywhere: `W[i, j]` is the effect of variable i on variable j.
"""

from typing import TYPE_CHECKING

from marcedes._lazy import lazy_exports

if TYPE_CHECKING:
    from marcedes._errors import InputError
    from marcedes._flexible_search.estimator import FlexibleSearch
    from marcedes._graph import Graph
    from marcedes._hidden_causes.estimator import HiddenCauseSearch
    from marcedes._knowledge import Knowledge
    from marcedes._metrics import score_graph
    from marcedes._order_search.estimator import OrderSearch
    from marcedes._paper.estimator import Marcedes

__all__ = [
    "FlexibleSearch",
    "Graph",
    "HiddenCauseSearch",
    "InputError",
    "Knowledge",
    "Marcedes",
    "OrderSearch",
    "score_graph",
]

__getattr__, __dir__ = lazy_exports(
    __name__,
    FlexibleSearch="_flexible_search.estimator",
    Graph="_graph",
    HiddenCauseSearch="_hidden_causes.estimator",
    InputError="_errors",
    Knowledge="_knowledge",
    Marcedes="_paper.estimator",
    OrderSearch="_order_search.estimator",
    score_graph="_metrics",
)
