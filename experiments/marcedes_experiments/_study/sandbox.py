"""A worker process seen from outside: it can be timed, killed and replaced."""

import os
import pickle
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path

from marcedes_experiments._study.design import Run
from marcedes_experiments._study.plugins import Plugin
from marcedes_experiments._study.records import Record

_THREAD_LIMITS = ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMBA", "NUMEXPR", "RAYON")
_ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in _THREAD_LIMITS}
_ONE_THREAD["VECLIB_MAXIMUM_THREADS"] = "1"
_LOG_TAIL = 4000


class _Worker:
    def __init__(self) -> None:
        self.scratch = Path(tempfile.mkdtemp(prefix="marcedes-"))
        (self.scratch / "modules").mkdir()
        self.files: dict[str, bytes] = {}
        self.log = open(self.scratch / "log", "a+b")  # noqa: SIM115
        (their_requests, requests), (replies, their_replies) = os.pipe(), os.pipe()
        their_lifeline, self.lifeline = os.pipe()
        theirs = (their_requests, their_replies, their_lifeline)
        module = "marcedes_experiments._study.worker"
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", module, *map(str, theirs), str(self.scratch)],
            stdin=subprocess.DEVNULL,
            stdout=self.log,
            stderr=self.log,
            pass_fds=theirs,
            start_new_session=True,
            env={**os.environ, **_ONE_THREAD, "MPLBACKEND": "agg", "PYTHONHASHSEED": "0"},
        )
        for descriptor in theirs:
            os.close(descriptor)
        self.requests, self.replies = os.fdopen(requests, "wb"), os.fdopen(replies, "rb")

    def provide(self, files: dict[str, bytes]) -> None:
        """Give the worker the very source that the run's key was made from."""
        self.files = files
        for name, source in files.items():
            path = self.scratch / "modules" / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(source)

    def kill(self) -> None:
        if self.process.returncode is None:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self.process.pid, signal.SIGKILL)

    def close(self) -> None:
        self.kill()
        self.process.wait()
        for stream in (self.requests, self.replies, self.log):
            with suppress(OSError):
                stream.close()
        os.close(self.lifeline)
        shutil.rmtree(self.scratch, ignore_errors=True)


class Sandbox:
    """Performs runs one at a time in a child process, which lives until one breaks it."""

    def __init__(self, files: dict[str, bytes]) -> None:
        self.files = files
        self._worker: _Worker | None = None
        self._stopped = False

    def perform(self, run: Run, timeout: float | None) -> Record:
        if self._worker is not None and self._worker.process.poll() is not None:
            self.close()
        if self._worker is None:
            self._worker = _Worker()
            self._worker.provide(self.files)
        worker = self._worker
        if self._stopped:
            worker.kill()
        expired, timer, started = threading.Event(), None, time.perf_counter()

        def expire() -> None:
            expired.set()
            worker.kill()

        try:
            worker.log.truncate(0)
            pickle.dump(run, worker.requests)
            worker.requests.flush()
            while isinstance(reply := pickle.load(worker.replies), bool):
                if timer is not None:
                    timer.cancel()
                if reply:
                    started = time.perf_counter()
                if reply and timeout is not None:
                    timer = threading.Timer(timeout, expire)
                    timer.daemon = True
                    timer.start()
            if expired.is_set():
                self.close()
            return Record(**reply)
        except (EOFError, BrokenPipeError, pickle.UnpicklingError):
            seconds = time.perf_counter() - started
            record = _crash_record(worker)
            if expired.is_set() and timeout is not None:
                message = f"Stopped at the timeout of {timeout:g} s."
                record = Record(status="timeout", timeout=timeout, message=message)
            record["seconds"] = seconds
            self.close()
            return record
        finally:
            if timer is not None:
                timer.cancel()

    def stop(self) -> None:
        """End the present run and refuse later ones. Safe to call from another thread."""
        self._stopped = True
        if (worker := self._worker) is not None:
            worker.kill()

    def close(self) -> None:
        worker, self._worker = self._worker, None
        if worker is not None:
            worker.close()


def files_to_ship(runs: list[Run]) -> dict[str, bytes]:
    """The users' own modules that these runs need."""
    files: dict[str, bytes] = {}
    for run in runs:
        files |= run.method.plugin.files
        if isinstance(run.scenario.source, Plugin):
            files |= run.scenario.source.files
    return files


def _crash_record(worker: _Worker) -> Record:
    with suppress(subprocess.TimeoutExpired):
        worker.process.wait(timeout=5)
    code = worker.process.returncode or 0
    cause = f"signal {-code} ({signal.strsignal(-code)})" if code < 0 else f"exit status {code}"
    worker.log.seek(max(0, worker.log.seek(0, os.SEEK_END) - _LOG_TAIL))
    return Record(
        status="error",
        message=f"The method's process died with {cause}.",
        traceback=worker.log.read().decode(errors="replace"),
    )
