"""A study from end to end: configs, runs, store, report."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from marcedes._errors import InputError, suggestion
from marcedes_experiments._files import write_atomically
from marcedes_experiments._progress import progress
from marcedes_experiments._study.design import Run, plan_runs
from marcedes_experiments._study.provenance import write_provenance
from marcedes_experiments._study.records import Record
from marcedes_experiments._study.runner import (
    Execution,
    complete,
    load_finished,
    missing_runs,
    tabulate,
)
from marcedes_experiments._study.store import Store
from marcedes_experiments._text import align, say, to_csv

_FAILED = ("error", "timeout")


def run_study(configs: Sequence[Mapping[str, Any]], *, dry_run: bool, retry_failed: bool) -> int:
    """Return the exit status: 1 if any run ended in error."""
    execution, runs = Execution.from_configs(configs), plan_runs(configs)
    reference, known = configs[0]["reference"], configs[0]["method"]
    if reference is not None and str(reference).partition("[")[0] not in known:
        raise InputError(f"reference={reference} is not a method. {suggestion(reference, known)}")
    store = Store(execution.out)
    if dry_run:
        print(_plan_table(runs, load_finished(runs, store, execution.timeout, retry_failed)))
        return 0
    with store.locked():
        _refuse_to_overwrite(store)
        finished = load_finished(runs, store, execution.timeout, retry_failed)
        for path in store.damaged:
            say(f"warning: {path} is cut off or damaged, so that run is made again.")
        missing = missing_runs(runs, finished)
        say(f"{len(finished)} runs stored, {len(missing)} to run.")
        try:
            with progress("runs", len(missing)) as advance:

                def on_done(run: Run, record: Record) -> None:
                    if record["status"] in _FAILED:
                        say(f"{record['status']}: {run}: {record['message']} [{store.path(run)}]")
                    advance()

                finished |= complete(missing, store, execution, on_done)
        except KeyboardInterrupt:
            say("The finished runs are stored. Repeat the command to go on.")
            raise
        from marcedes_experiments._report.report import write_report

        table = tabulate(runs, finished)
        write_atomically(execution.out / "runs.csv", to_csv(table))
        write_provenance(configs, execution.out)
        print(write_report(execution.out))
    if failures := int(table["status"].isin(_FAILED).sum()):
        say(f"{failures} runs failed; runs.csv says why. --retry-failed repeats them.")
    return int((table["status"] == "error").any())


def _refuse_to_overwrite(store: Store) -> None:
    """A folder of the user's own may hold a config.yaml that is not ours."""
    path = store.folder.parent / "config.yaml"
    if path.exists() and not path.read_bytes().startswith(b"# format:"):
        raise InputError(f"A study would overwrite {path}, which is yours. Choose another out=DIR.")


def _plan_table(runs: list[Run], finished: Mapping[str, Record]) -> str:
    counts: dict[str, Counter[str]] = {}
    for run in runs:
        count = counts.setdefault(run.method.label, Counter())
        record = finished.get(run.key)
        count["left to run" if record is None else "stored"] += 1
        count["of which failed"] += record is not None and record["status"] in _FAILED
    columns = ["stored", "of which failed", "left to run"]
    rows = [[label, *(str(count[c]) for c in columns)] for label, count in counts.items()]
    total = f"{len(finished)} runs stored, {len(missing_runs(runs, finished))} to run."
    return align([["method", *columns], *rows]) + "\n" + total
