"""What the order of the turns shows of how a study is run."""

from collections import deque
from itertools import islice

from swarmplug_optuna._records import Fixed

# Turns in a row that must fix a parameter before the swarm stops searching it.
FIXED_TURNS = 10
# A trial that outlasts this many others is not counted as running beside them.
LONGEST_TRIAL = 4096


class Concurrency:
    """Counts the trials that run at once. A trial counts when it has ended, so an abandoned one never does.

    Attributes:
        count: The most that ran at once of late.
    """

    def __init__(self) -> None:
        self.count = 1
        self._turns = 0
        self._starts: dict[int, int] = {}
        # For each of the latest starts, newest first: how many trials are known to have been running.
        self._running: deque[int] = deque(maxlen=LONGEST_TRIAL)

    def start(self, number: int) -> None:
        self._starts[number] = self._turns
        self._turns += 1
        self._running.appendleft(0)

    def end(self, numbers: list[int]) -> None:
        running = self._running
        for number in numbers:
            lifetime = self._turns - self._starts.pop(number, self._turns)
            for age in range(min(lifetime, len(running))):
                running[age] += 1
        # The counts of the latest starts are still too low, so the window spans several lifetimes.
        self.count = max(1, max(islice(running, 4 * self.count + 4), default=0))


class FixedParameters:
    """Tells a parameter that is held at one value from one that a few trials happen to fix.

    Attributes:
        held: The parameters that the swarm should leave alone, with their values.
    """

    def __init__(self) -> None:
        self.held: Fixed = {}
        self._last: Fixed = {}
        self._streaks: dict[str, int] = {}
        self._turns = 0
        self._needed = FIXED_TURNS

    def note(self, fixed: Fixed) -> bool:
        """Take in what a turn's trial fixes, and return whether ``held`` has changed."""
        self._turns += 1
        if not fixed and not self._last:
            return False
        kept = {name for name, _ in fixed.items() & self._last.items()}
        self._streaks = {name: self._streaks[name] + 1 if name in kept else 1 for name in fixed}
        if self.held.keys() - kept:
            # Each change begins a new swarm, so workers that fix different things must not cause many.
            self._needed *= 2
        needed = min(self._needed, self._turns)
        before, self._last = self.held, fixed
        self.held = {
            name: value
            for name, value in fixed.items()
            if self._streaks[name] >= needed or (name in before and name in kept)
        }
        return self.held != before
