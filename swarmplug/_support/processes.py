"""Worker processes that take lambdas, leave Ctrl-C to their parent and do not outlive it."""

import os
import signal
import threading
import time
from collections.abc import Callable
from typing import Any

from swarmplug._support.errors import whole_number


def process_count(workers: object) -> int:
    """Read the argument ``workers``. -1 is every core that we may use: in a container, fewer than exist."""
    if workers != -1:
        return whole_number("workers", workers, 1)
    from loky import cpu_count

    return int(cpu_count())


def new_process(setup: Callable[[], None] | None = None) -> Any:
    """Return a loky executor of one process, so that a crash takes no other task with it."""
    from loky import ProcessPoolExecutor

    return ProcessPoolExecutor(1, initializer=_settle, initargs=(setup, os.getpid()))


def _settle(setup: Callable[[], None] | None, parent: int) -> None:
    # Not SIG_IGN, which a simulator's own processes would inherit.
    signal.signal(signal.SIGINT, lambda *_: None)
    # On Windows a launcher may stand between the two, and a dead parent's number does not change.
    if os.name != "nt":
        threading.Thread(target=_exit_with, args=(parent,), daemon=True).start()
    if setup is not None:
        setup()


def _exit_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.5)
    os._exit(1)
