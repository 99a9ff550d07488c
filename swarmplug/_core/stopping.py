"""When a run needs no more points, and why."""

from dataclasses import dataclass

from swarmplug._core.record import RunRecord
from swarmplug._core.result import Reason
from swarmplug._core.run import SwarmRun


@dataclass(slots=True)
class Stopping:
    """The limits of a run, as ``Swarm`` describes them."""

    budget: int | None
    target: float | None
    patience: int | None

    def limit(self, run: SwarmRun, record: RunRecord) -> Reason:
        """The limit that has been reached, or "running". Some points may still be under way."""
        if self.target is not None and record.has_reached(self.target):
            return "target"
        if run.last_untried is not None and run.ledger.first_ticket + run.ledger.issued >= run.last_untried:
            return "exhausted"
        if self.budget is not None and run.spent >= self.budget:
            return "budget"
        if run.convergence is not None and run.convergence.reached:
            return "converged"
        if self.patience is not None and record.has_stalled(self.patience * run.size):
            return "patience"
        return "running"

    def is_done(self, run: SwarmRun) -> bool:
        limit = self.limit(run, run.record)
        return not run.ledger.pending_count if limit in ("budget", "exhausted") else limit != "running"

    def reason(self, run: SwarmRun) -> Reason:
        """What the result says."""
        if not self.is_done(run):
            return "running"
        # A last generation that the budget cut short is still waiting, and may have reached the target.
        limit = self.limit(run, run.current_record())
        return self.limit(run, run.record) if limit == "running" else limit
