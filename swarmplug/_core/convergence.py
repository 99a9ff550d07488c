"""The kernel's rule for ``tolerance``."""

from dataclasses import dataclass, field

import numpy as np

from swarmplug._core.front import dominated
from swarmplug._core.record import RunRecord
from swarmplug._support.types import Array

# Fewer values than this may agree by chance.
LEAST_VALUES = 10
# How many generations a front must stand still.
FRONT_PERIOD = 20


@dataclass
class Convergence:
    """Whether a run has converged. Once it has, it stays so.

    Attributes:
        latest: The latest values; with several objectives, the front as of ``checked`` evaluations.
    """

    tolerance: float
    reached: bool = False
    latest: Array = field(default_factory=lambda: np.empty(0))
    checked: int = 0

    def update(self, values: Array, record: RunRecord, swarm_size: int, verdict: bool | None) -> None:
        """Take in results that the record already has. ``verdict`` is the variant's own, if it has one."""
        if verdict is None:
            count = max(swarm_size, LEAST_VALUES)
            verdict = (
                self._collapsed(values, record, count) if record.front is None else self._still(record, count)
            )
        self.reached |= record.has_solution and bool(verdict)

    def _collapsed(self, values: Array, record: RunRecord, count: int) -> bool:
        # Infeasible points count by their value: at an active constraint there are always some.
        self.latest = np.concatenate([self.latest, values])[-max(count, len(values)) :]
        low, high = float(self.latest.min()), float(self.latest.max())
        return (
            len(self.latest) >= count and max(high, record.value) - min(low, record.value) <= self.tolerance
        )

    def _still(self, record: RunRecord, count: int) -> bool:
        if record.front is None or record.evaluations < self.checked + FRONT_PERIOD * count:
            return False
        before, self.latest, self.checked = self.latest, record.front.current().values, record.evaluations
        worsened = np.nextafter(self.latest + self.tolerance, np.inf)
        return len(before) > 0 and bool(dominated(worsened, before.T).all())
