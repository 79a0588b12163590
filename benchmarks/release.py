"""OrderSearch's first and later fits, against those of an earlier release."""

import json
import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.common import RATIO_HEADER, Rows, ratio_row, simulate
from marcedes_experiments._examples import locate

_ROOT = Path(__file__).parent.parent
_FIRST_RELEASE = "ee32cfd"
_FITS = """
import json, sys, time, numpy, pandas
from marcedes import OrderSearch

def clocked(X):
    started = time.process_time()
    OrderSearch(random_state=0).fit(X)
    return time.process_time() - started

first, tables = clocked(pandas.read_csv(sys.argv[1])), numpy.load(sys.argv[2])
clocked(tables[0])
print(json.dumps([first, numpy.mean([clocked(X) for X in tables])]))
"""


def measure_first_fit() -> Rows:
    """MARCEDES_RELEASE names the release, as a folder or a git ref. Times are CPU times."""
    release = os.environ.get("MARCEDES_RELEASE", _FIRST_RELEASE)
    with TemporaryDirectory() as scratch:
        tables = Path(scratch, "tables.npy")
        np.save(tables, [simulate(200, 100, replicate)[0] for replicate in range(20)])
        earlier = _source_of(release, scratch)
        ours, theirs = (_time_fits(source, tables) for source in (_ROOT, earlier))
    yield RATIO_HEADER
    cases = "The first fit on `sachs_obs`, with an empty cache", "A later fit at n=200, p=100"
    for case, now, then in zip(cases, ours, theirs, strict=True):
        yield ratio_row(f"{case}, now / `{release}`", now, then)


def _source_of(release: str, scratch: str) -> Path:
    if Path(release, "marcedes").is_dir():
        return Path(release)
    command = ["git", "archive", release, "marcedes"]
    archive = subprocess.run(command, cwd=_ROOT, capture_output=True, check=False)
    if archive.returncode:
        sys.exit(f"No release {release!r} here. Set MARCEDES_RELEASE to a git ref or a checkout.")
    subprocess.run(["tar", "-x", "-C", scratch], input=archive.stdout, check=True)
    return Path(scratch)


def _time_fits(source: Path, tables: Path) -> list[float]:
    with TemporaryDirectory() as cache:
        environment = os.environ | {"NUMBA_CACHE_DIR": cache, "PYTHONPATH": str(source.resolve())}
        command = [sys.executable, "-P", "-c", _FITS, str(locate("sachs_obs")), str(tables)]
        return list(json.loads(subprocess.check_output(command, env=environment)))
