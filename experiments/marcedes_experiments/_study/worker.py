"""The worker process: reads runs from its parent, and writes records back."""

import faulthandler
import os
import pickle
import shutil
import signal
import sys
from pathlib import Path
from typing import Any


def main() -> None:
    requests_fd, replies_fd, lifeline_fd = map(int, sys.argv[1:4])
    scratch = Path(sys.argv[4])
    _start_guardian(lifeline_fd, (requests_fd, replies_fd), scratch)
    faulthandler.enable()
    sys.path.insert(0, str(scratch / "modules"))
    from marcedes_experiments._study.perform import perform

    requests, replies = os.fdopen(requests_fd, "rb"), os.fdopen(replies_fd, "wb")
    for descriptor in (requests_fd, replies_fd):
        os.set_inheritable(descriptor, False)
    # A child that a method forks must not keep the pipe open: its closing signals a crash.
    nowhere = os.open(os.devnull, os.O_WRONLY)
    os.register_at_fork(after_in_child=lambda: os.dup2(nowhere, replies_fd))

    def reply(message: Any) -> None:
        pickle.dump(message, replies)
        replies.flush()

    while True:
        try:
            run = pickle.load(requests)
        except EOFError:
            return
        reply(perform(run, set_clock=reply))


def _start_guardian(lifeline: int, pipes: tuple[int, int], scratch: Path) -> None:
    """Fork a process that kills this whole group once the parent is gone.

    A thread could not: native code may hold the GIL for ever.
    """
    if os.fork():
        os.close(lifeline)
        return
    for pipe in pipes:
        os.close(pipe)
    os.read(lifeline, 1)  # returns only when the parent's end closes
    shutil.rmtree(scratch, ignore_errors=True)
    os.killpg(0, signal.SIGKILL)


if __name__ == "__main__":
    main()
