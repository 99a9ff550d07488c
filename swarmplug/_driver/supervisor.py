"""All that happens between evaluations: saving, the progress bar, the callback, the clock and Ctrl-C."""

import math
import signal
import threading
import warnings
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from time import monotonic
from typing import Self

import numpy as np

from swarmplug._core.batch import Batch
from swarmplug._core.result import Reason, Result
from swarmplug._driver.evaluator import Readings
from swarmplug._support.errors import SwarmplugWarning
from swarmplug._support.progress import Update, draw_bar
from swarmplug._swarm import DrivenSwarm

# The wait between saves, as a multiple of the time that the last one took.
SAVE_SPACING = 20
REDRAW_SECONDS = 0.1


class Supervisor:
    """Stands between a loop and its swarm.

    Attributes:
        outside: Whether control is in the user's code or waiting for it. Only then is the swarm sure
            to be whole, so only then may Ctrl-C break in, and only after an error there do we save.
        alarm: The time by which a loop should come back to ``attend``, even in mid-generation.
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
        self.outside = False
        self.alarm = 0.0
        self.stop: Reason | None = None
        self._callback, self._checkpoint, self._progress = callback, checkpoint, progress
        self._started, self._inherited = monotonic(), swarm.nfev
        self._timeout = math.inf if timeout is None else timeout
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
        deadline = self._started + self._timeout
        if now >= deadline and self.stop is None:
            self.stop = "timeout"
        self.alarm = min(self._next_save, deadline, now + REDRAW_SECONDS if self._bar else math.inf)

    def tell(self, batch: Batch, readings: Readings) -> None:
        run, error = self.swarm.run, readings.error
        run.credit(batch.tickets, readings.values, readings.constraints, readings.equalities)
        if error is not None and not any(note.startswith("The objective raised") for note in run.notes):
            run.notes.append(f"The objective raised errors, which count as failures. The first: {error}.")

    def end_generation(self) -> None:
        if self._paced_by_time and (elapsed := monotonic() - self._started) > 0:
            rate = (self.swarm.nfev - self._inherited) / elapsed
            self.swarm.horizon = self._inherited + max(1, int(min(rate * self._timeout, 1e18)))
        if self._callback is not None:
            result = self.swarm.result()
            self.outside = True
            try:
                wish = self._callback(result)
            except StopIteration:  # how SciPy's callbacks ask
                wish = True
            self.outside = False
            # Not just any true value: `lambda result: log.write(...)` returns a count.
            if self.stop is None and isinstance(wish, bool | np.bool_) and wish:
                self.stop = "callback"

    def result(self) -> Result:
        stop = self.stop
        if stop is None or (stop != "interrupted" and self.swarm.done):
            return self.swarm.result()
        return self.swarm.result_after(stop)

    def _redraw(self) -> None:
        if self._bar is not None:
            result = self.swarm.result()
            best = f"best {result.fun:.6g}{' (infeasible)' if result.violation > 0 else ''}"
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
            message = f"cannot save {self._checkpoint} ({error}): it stays at {self._saved_nfev} evaluations"
            warnings.warn(message, SwarmplugWarning, stacklevel=2)
        else:
            self._saved_nfev = self.swarm.nfev
