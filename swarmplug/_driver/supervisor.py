"""All that happens between evaluations: saving, the progress bar, the callback, the clock and Ctrl-C."""

import inspect
import math
import signal
import threading
import warnings
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from time import monotonic
from typing import Self

import numpy as np

from swarmplug._core.batch import Batch
from swarmplug._core.result import Reason, Result
from swarmplug._driver.readings import Note, Readings
from swarmplug._support.errors import SwarmplugWarning, flag, real_number
from swarmplug._support.progress import Update, draw_bar
from swarmplug._swarm import DrivenSwarm

# The wait between saves, as a multiple of the time that the last one took.
SAVE_SPACING = 20
REDRAW_SECONDS = 0.1
# After the timeout, evaluations are awaited for this multiple of the longest so far, and at least so long.
GRACE_FACTOR, GRACE_SECONDS = 3, 5.0


class Supervisor:
    """Stands between a loop and its swarm.

    Attributes:
        outside: Whether control is in the user's code or waiting for it. Only then is the swarm sure
            to be whole, so only then may Ctrl-C break in, and only after an error there do we save.
        alarm: The time by which a loop should come back to ``attend``, even in mid-generation.
        longest: The seconds of the longest evaluation so far, which the loops keep up.
        remarks: Words for the message that are about this call, and so stay out of the checkpoint.
    """

    def __init__(
        self,
        swarm: DrivenSwarm,
        *,
        timeout: float | None,
        callback: Callable[[Result], object] | None,
        checkpoint: Path | None,
        progress: bool,
    ) -> None:
        self.swarm = swarm
        self.timeout = math.inf if timeout is None else real_number("timeout", timeout, 0)
        self.longest = 0.0
        self.remarks: list[str] = []
        self.outside = False
        self.alarm = 0.0
        self.stop: Reason | None = None
        self._callback = None if callback is None else _checked(callback)
        self._checkpoint, self._progress = checkpoint, flag("progress", progress)
        self._is_calling_back = False
        self._noted: set[str] = set()
        self._started, self._inherited = monotonic(), swarm.nfev
        self._paced_by_time = timeout is not None and swarm.stopping.budget is None
        self._next_save = math.inf if checkpoint is None else 0.0
        self._saved_nfev: int | None = None
        self._interrupts = 0
        self._bar: Update | None = None
        self._exits = ExitStack()

    def __enter__(self) -> Self:
        is_main = threading.current_thread() is threading.main_thread()
        if is_main and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
            signal.signal(signal.SIGINT, self._on_interrupt)
            self._exits.callback(signal.signal, signal.SIGINT, signal.default_int_handler)
        if self._progress:
            swarm = self.swarm
            bar = draw_bar(swarm.variant.name, swarm.horizon, done=swarm.nfev, keep=True)
            self._bar = self._exits.enter_context(bar)
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        with self._exits:
            if kind is None or self.outside:
                self.outside = False
                if self._saved_nfev is not None:  # or else nothing was evaluated
                    self._save()
                self._redraw()

    def _on_interrupt(self, *_: object) -> None:
        self._interrupts += 1
        # Noted even if it is raised, since some objectives swallow it, as scikit-learn's networks do.
        self.stop, self.alarm = "interrupted", 0.0
        # A second one always gets through, in case a variant hangs.
        if self.outside or self._interrupts > 1:
            raise KeyboardInterrupt

    def attend(self) -> None:
        """Do what is due. Call it once ``alarm`` has passed."""
        now = monotonic()
        if now >= self._next_save and self.swarm.nfev != self._saved_nfev:
            self._save()
            self._next_save = monotonic() + SAVE_SPACING * (monotonic() - now)
        self._redraw()
        deadline = self._started + self.timeout
        if now >= deadline and self.stop is None:
            self.stop = "timeout"
        self.alarm = min(self._next_save, deadline, now + REDRAW_SECONDS if self._bar else math.inf)

    def is_overdue(self) -> bool:
        """Whether the timeout is so long past that the evaluations under way are taken to hang."""
        grace = max(GRACE_SECONDS, GRACE_FACTOR * (self.longest or self.timeout))
        return monotonic() > self._started + self.timeout + grace and not self._is_calling_back

    def give_up(self) -> None:
        """Stop without the evaluations that are overdue. A resumed run makes them again."""
        self.stop = self.stop or "timeout"
        self.remarks.append(
            "What was still being evaluated long after the timeout was given up, and is not counted; "
            "evaluation_timeout lets a run go on past a point that hangs."
        )

    def tell(self, batch: Batch, readings: Readings) -> None:
        self.swarm.run.credit(batch.tickets, readings.values, readings.constraints, readings.equalities)
        for note in readings.notes:
            if note.headline not in self._noted:
                self._take_note(note)

    def _take_note(self, note: Note) -> None:
        self._noted.add(note.headline)
        notes, words = self.swarm.run.notes, f"{note.headline} {note.detail}"
        if not any(stored.startswith(note.headline) for stored in notes):
            notes.append(words)
        if note.warns:
            _warn(words)

    def end_generation(self) -> None:
        if self._paced_by_time and (elapsed := monotonic() - self._started) > 0:
            rate = (self.swarm.nfev - self._inherited) / elapsed
            self.swarm.horizon = self._inherited + max(1, int(min(rate * self.timeout, 1e18)))
        if self._callback is not None:
            result = self.swarm.result()
            self._is_calling_back = self.outside = True
            try:
                wish = self._callback(result)
            except StopIteration:  # how SciPy's callbacks ask
                wish = True
            self.outside = self._is_calling_back = False
            # Not just any true value: `lambda result: log.write(...)` returns a count.
            if self.stop is None and isinstance(wish, bool | np.bool_) and wish:
                self.stop = "callback"

    def result(self) -> Result:
        stop = self.stop
        if stop is None or (stop != "interrupted" and self.swarm.done):
            result = self.swarm.result()
        else:
            result = self.swarm.result_after(stop)
        return replace(result, message=" ".join([result.message, *self.remarks]))

    def _redraw(self) -> None:
        if self._bar is not None:
            result = self.swarm.result()
            best = f"best {result.fun:.6g}" if result.front is None else f"front of {len(result.front)}"
            best += " (infeasible)" if result.violation > 0 else ""
            self._bar(result.nfev, best if result.nfev else "", self.swarm.horizon)

    def _save(self) -> None:
        """Only the first save, before any evaluation, may fail the run: later, that would lose its work."""
        if self._checkpoint is None:
            return
        try:
            self.swarm.save(self._checkpoint)
        except OSError as error:
            if self._saved_nfev is None:
                raise
            _warn(f"cannot save {self._checkpoint} ({error}): it stays at {self._saved_nfev} evaluations")
        else:
            self._saved_nfev = self.swarm.nfev


def _checked(callback: Callable[[Result], object]) -> Callable[[Result], object]:
    """Refuse a callback that would fail only after a generation has been paid for."""
    wanted = "callback must be a function of the result so far"
    if not callable(callback):
        raise TypeError(f"{wanted}, got {callback!r}")
    try:
        signature = inspect.signature(callback, follow_wrapped=False)
    except (TypeError, ValueError):  # some built-in functions have none
        return callback
    try:
        signature.bind(None)
    except TypeError:
        raise TypeError(f"{wanted}, whose x is the best point; this one takes {signature}") from None
    return callback


def _warn(message: str) -> None:
    """Warn in the name of the line that called ``minimize``."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith("swarmplug._"):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, SwarmplugWarning, stacklevel=level)
