"""Finished runs on disk: one small JSON file each, named by the run's key."""

import json
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from marcedes._errors import InputError
from marcedes_experiments._files import write_atomically
from marcedes_experiments._study.design import Run
from marcedes_experiments._study.records import Record

FORMAT = 1


class Store:
    def __init__(self, out: Path) -> None:
        self.folder = out / "store"
        self.damaged: list[Path] = []
        """Files that were cut off or altered. Their runs count as missing."""

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Hold the folder for one study. The system frees the lock if the process dies."""
        self.folder.mkdir(parents=True, exist_ok=True)
        lock = FileLock(self.folder / "lock")
        try:
            lock.acquire(timeout=0)
        except Timeout:
            raise InputError(
                f"Another study is running in {self.folder.parent}. "
                "Wait for it to end, or give this one its own out=DIR."
            ) from None
        try:
            yield
        finally:
            lock.release()

    def path(self, run: Run) -> Path:
        return self.folder / run.key[:2] / f"{run.key}.json"

    def load(self, run: Run) -> Record | None:
        path = self.path(run)
        try:
            stored = json.loads(path.read_bytes())
            is_newer = stored["format"] > FORMAT
            if not is_newer and stored["checksum"] == _checksum(run.key, stored["record"]):
                return Record(**stored["record"])
        except FileNotFoundError:
            return None
        except (ValueError, KeyError, TypeError):
            is_newer = False
        if is_newer:
            raise InputError(
                f"{path} has store format {stored['format']}, and this release reads up to "
                f"{FORMAT}. Upgrade marcedes, or use another out=DIR."
            )
        self.damaged.append(path)
        return None

    def save(self, run: Run, record: Record) -> None:
        stored = {
            "format": FORMAT,
            "run": {
                "method": run.method.plugin.identity(),
                "scenario": json.loads(run.scenario.recipe),
                "scenario_version": run.scenario.version,
                "seed": run.seed,
                "replicate": run.replicate,
            },
            "record": record,
            "checksum": _checksum(run.key, record),
        }
        path = self.path(run)
        path.parent.mkdir(exist_ok=True)
        write_atomically(path, json.dumps(stored))


def _checksum(key: str, record: Record) -> int:
    return zlib.crc32(json.dumps([key, record], sort_keys=True).encode())
