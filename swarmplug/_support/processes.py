"""Worker processes that take lambdas, leave Ctrl-C to their parent and neither outlive nor delay it.

Each leads a process group of its own, so that whatever it starts can be ended with it.
"""

import atexit
import faulthandler
import gc
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from swarmplug._support.errors import whole_number

# How long a worker may take to exit by itself, and a process to heed the request to terminate.
EXIT_SECONDS = 1.5
TERMINATE_SECONDS = 0.3


def process_count(workers: object) -> int:
    """Read the argument ``workers``. -1 is every core that we may use: in a container, fewer than exist."""
    if workers != -1:
        return whole_number("workers", workers, 1)
    from loky import cpu_count

    return int(cpu_count())


def new_process() -> Any:
    """Return a loky executor of one process, so that a crash takes no other task with it."""
    from loky import ProcessPoolExecutor

    return ProcessPoolExecutor(1, initializer=_settle_in_executor, initargs=(os.getpid(),))


class PipedProcess:
    """A process that runs ``serve(pipe)``, and that should return from it on an empty message."""

    def __init__(self, serve: Callable[[Any], None]) -> None:
        import psutil
        from loky.backend import get_context

        context = get_context("loky")
        self.pipe, theirs = context.Pipe()
        self._process = context.Process(target=_live, args=(serve, theirs, os.getpid()))
        with theirs:
            self._process.start()
        self._handle = psutil.Process(self._process.pid)

    def is_alive(self) -> bool:
        return bool(self._process.is_alive())

    def end(self, patience: float = 0.0) -> str:
        """End it and all that it started, giving it ``patience`` seconds to exit. Say how it ended."""
        _wait_until(lambda: not self.is_alive(), patience)
        # The tree has those that left the group, and the group those whose parents are gone.
        if self.is_alive():
            family = [self._handle, *_descendants(self._handle.pid)]
            _stop(family)
            _stop(family, by_force=True)
        _kill_group(self._handle.pid)
        self._process.join()
        self.pipe.close()
        code = self._process.exitcode or 0
        return f"exit code {code}" if code >= 0 else f"signal {-code} ({signal.strsignal(-code)})"


def close_all(idle: Sequence[PipedProcess], busy: Sequence[PipedProcess]) -> None:
    """Let the idle exit in good order, and end the busy. Both go side by side."""
    for process in idle:
        with suppress(OSError):
            process.pipe.send_bytes(b"")
    patience = [2 * EXIT_SECONDS] * len(idle) + [0.0] * len(busy)
    endings = [
        threading.Thread(target=process.end, args=(seconds,))
        for process, seconds in zip([*idle, *busy], patience, strict=True)
    ]
    for ending in endings:
        ending.start()
    for ending in endings:
        ending.join()


def _live(serve: Callable[[Any], None], pipe: Any, parent: int) -> None:
    _settle(parent)
    if sys.platform != "win32":
        os.set_inheritable(pipe.fileno(), False)
    if "PYTHONFAULTHANDLER" not in os.environ:
        with suppress(Exception):  # there may be no standard error
            faulthandler.enable()
    gc.freeze()  # so that no collection, and no exit, has to go through all that was imported
    try:
        serve(pipe)
    finally:
        _limit_exit()
        # As in a normal exit, and unlike multiprocessing's, threads and pools end before all else.
        vars(threading)["_shutdown"]()


def _settle_in_executor(parent: int) -> None:
    from multiprocessing.util import Finalize

    _settle(parent)
    Finalize(None, _limit_exit, exitpriority=100)


def _settle(parent: int) -> None:
    # Not SIG_IGN, which a simulator's own processes would inherit.
    signal.signal(signal.SIGINT, lambda *_: None)
    # On Windows a launcher may stand between the two, and a dead parent's number does not change.
    if sys.platform != "win32":
        os.setsid()
        threading.Thread(target=_exit_with, args=(parent,), daemon=True).start()


def _exit_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.5)
    _stop(_descendants(os.getpid()))
    _kill_group(os.getpid())


def _limit_exit() -> None:
    """Python waits at exit for threads and child processes, such as joblib's idle workers. Not for long."""

    def force() -> None:
        time.sleep(EXIT_SECONDS)
        _stop(_descendants(os.getpid()))
        time.sleep(TERMINATE_SECONDS)  # which is enough to finish, unless a thread lingers
        atexit._run_exitfuncs()
        for stream in (sys.stdout, sys.stderr):
            with suppress(Exception):
                stream.flush()
        os._exit(0)

    threading.Thread(target=force, daemon=True).start()


def _descendants(pid: int) -> list[Any]:
    import psutil

    with suppress(psutil.Error):
        return psutil.Process(pid).children(recursive=True)
    return []


def _stop(processes: list[Any], *, by_force: bool = False) -> None:
    """Ask processes to terminate, so that they can release what they hold, or kill them. Wait a moment."""
    import psutil

    def is_running(process: Any) -> bool:
        with suppress(psutil.Error):
            return bool(process.is_running() and process.status() != psutil.STATUS_ZOMBIE)
        return False

    for process in processes:
        with suppress(psutil.Error):
            (process.kill if by_force else process.terminate)()
    _wait_until(lambda: not any(map(is_running, processes)), TERMINATE_SECONDS)


def _kill_group(leader: int) -> None:
    if sys.platform != "win32":
        with suppress(OSError):
            os.killpg(leader, signal.SIGKILL)


def _wait_until(condition: Callable[[], bool], seconds: float) -> None:
    until = time.monotonic() + seconds
    while not condition() and time.monotonic() < until:
        time.sleep(0.003)
