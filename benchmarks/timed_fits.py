"""Time one method on some tables, with whichever release is first on the path.

It reads and writes pickles on its standard streams, and uses only names that every release has.
"""

import pickle
import resource
import sys
import time
import warnings
from contextlib import redirect_stdout
from pydoc import locate
from typing import Any

import numpy as np
from numba.core import event


def timed_fit(model: Any, table: Any, counts_compiling: bool) -> dict[str, Any]:
    with event.install_recorder("numba:compile") as compiling:
        started = time.process_time()
        model.fit(table)
        seconds = time.process_time() - started
    if compiling.buffer and not counts_compiling:
        return timed_fit(model, table, counts_compiling=True)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    edges = set(map(tuple, np.argwhere(model.graph_.directed).tolist()))
    return {
        "seconds": seconds,
        "peak": peak * (1 if sys.platform == "darwin" else 1024),
        "edges": edges,
    }


def main() -> None:
    target, settings, tables, is_first_fit = pickle.load(sys.stdin.buffer)
    method: Any = locate(target)
    warnings.simplefilter("ignore")
    with redirect_stdout(sys.stderr):
        if not is_first_fit:  # loads the libraries and the machine code
            method(**settings).fit(np.random.default_rng(0).laplace(size=(100, 20)).cumsum(axis=1))
        fits = [timed_fit(method(**settings), table, is_first_fit) for table in tables]
    pickle.dump(fits, sys.stdout.buffer)


if __name__ == "__main__":
    main()
