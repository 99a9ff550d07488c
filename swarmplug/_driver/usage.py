"""How much of its workers a synchronous run uses, and what to do if that is little."""

import math
from dataclasses import dataclass

# With faster points than this, the clock would measure our own work and the machine's moods.
SLOW_POINT_SECONDS = 0.03


@dataclass
class Usage:
    """Sums over generations. A round is one point on each worker, so a generation takes whole rounds."""

    workers: int
    generations: int = 0
    points: int = 0
    rounds: int = 0
    working: float = 0.0
    elapsed: float = 0.0

    def add(self, points: int, working: float, elapsed: float) -> None:
        """Count a generation, the seconds that all its evaluations took, and the seconds that it lasted."""
        if self.generations:  # the first waits for the workers to start
            self.working += working
            self.elapsed += elapsed
        self.generations += 1
        self.points += points
        self.rounds += math.ceil(points / self.workers)

    def advice(self, batch_size: int) -> str | None:
        """Words for the result's message, if the workers were mostly idle."""
        if self.workers == 1 or not self.generations:
            return None
        used = filled = self.points / (self.rounds * self.workers)
        if self.working > SLOW_POINT_SECONDS * self.points:
            used = min(filled, self.working / (self.elapsed * self.workers))
        if used >= 0.5:
            return None
        finding = f"The {self.workers} workers were idle {min(1 - used, 0.99):.0%} of the time"
        if filled > used / filled:
            return f"{finding}, waiting for each generation's slowest point: asynchronous=True does not wait."
        finding += f", since the average generation had {self.points / self.generations:.1f} points"
        larger = f"a swarm_size that is a multiple of {self.workers}"
        if batch_size < self.workers:
            return f'{finding}: give batch_size="workers" for auto, or {larger} for a classical swarm.'
        return f"{finding}: this variant keeps to its own generations, so give it {larger}."
