"""Run fits on this checkout and on release 0.2, and keep them until the command has finished."""

import hashlib
import os
import pickle
import subprocess
import sys
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from benchmarks.common import ROOT, STORE

RELEASE = "6cc569c"


class Fit(NamedTuple):
    seconds: float
    peak: float  # of the process so far, in bytes
    edges: set[tuple[int, int]]


@dataclass(frozen=True)
class Method:
    target: str
    settings: dict[str, Any]

    def fits(self, tables: list[Any], source: Path = ROOT, is_first_fit: bool = False) -> list[Fit]:
        job = pickle.dumps((self.target, self.settings, tables, is_first_fit))
        path = STORE / f"{hashlib.sha256(job + _digest(source)).hexdigest()[:32]}.pickle"
        if not path.exists():
            STORE.mkdir(parents=True, exist_ok=True)
            path.with_suffix(".part").write_bytes(_run(job, source, is_first_fit))
            path.with_suffix(".part").replace(path)
        return [Fit(**fit) for fit in pickle.loads(path.read_bytes())]

    def now_and_then(self, tables: list[Any], is_first_fit: bool = False) -> list[list[Fit]]:
        return [self.fits(tables, source, is_first_fit) for source in (ROOT, _release())]


def _run(job: bytes, source: Path, empty_cache: bool) -> bytes:
    script = ROOT / "benchmarks/timed_fits.py"
    # A child's peak memory starts from its parent's, so a small shell stands between them.
    command = ["sh", "-c", '"$@"; exit', "sh", sys.executable, "-P", str(script)]
    with TemporaryDirectory() as empty:
        changes = {"PYTHONPATH": f"{source}{os.pathsep}{source / 'baselines'}"}
        changes |= {"NUMBA_CACHE_DIR": empty} if empty_cache else {}
        return subprocess.check_output(command, input=job, env=os.environ | changes)


@cache
def _digest(source: Path) -> bytes:
    files = sorted(
        path for part in ("marcedes", "baselines") for path in (source / part).rglob("*.py")
    )
    return hashlib.sha256(b"".join(path.read_bytes() for path in files)).digest()


def _release() -> Path:
    """It stays unpacked, so that it compiles only once."""
    folder = Path(os.environ.get("MARCEDES_RELEASE", STORE.with_name(RELEASE))).resolve()
    if not (folder / "marcedes").is_dir():
        command = ["git", "archive", RELEASE, "marcedes", "baselines"]
        archive = subprocess.run(command, cwd=ROOT, capture_output=True, check=False)
        if archive.returncode:
            sys.exit(f"Git has no commit {RELEASE} here. Set MARCEDES_RELEASE to a copy of it.")
        folder.mkdir(parents=True, exist_ok=True)
        subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
    return folder
