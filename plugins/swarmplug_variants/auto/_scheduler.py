"""Which strategy gets the next evaluations."""

import math
from typing import Any

from swarmplug import Context, State
from swarmplug.parts import Search
from swarmplug_variants.auto._searches.stream import Stream
from swarmplug_variants.auto._strategies.base import URGENT, Strategy
from swarmplug_variants.auto._strategies.findings import Findings

# By how much a record multiplies a strategy's weight.
REWARD = 30.0
# Choosing takes time. So with one worker a search goes on for this share of the run so far, up to a limit.
TURN, LONGEST_TURN = 0.02, 100
# The strategy that takes what no other can use: it never has to wait.
FALLBACK = "populations"


def share(strategy: Strategy[Any], findings: Findings) -> float:
    """The one rule: a strategy's weight, times a reward for its last record that fades as it is spent."""
    weight = strategy.weight(findings)
    if strategy.idle == math.inf or not (patience := strategy.patience(findings)):
        return weight
    return weight * (1 + REWARD / (1 + (strategy.idle / patience) ** 2) ** 2)


class Scheduler(State):
    """Gives each strategy its share by deficit round robin: the one that is first out of debt goes next."""

    def __init__(self, strategies: dict[str, Strategy[Any]], findings: Findings) -> None:
        self.strategies, self._findings = strategies, findings
        # The strategy and the key of the search whose turn it is, and the evaluations that are left of it.
        self._turn, self._left = (FALLBACK, 0), 0.0
        self._pays = False

    def choose(self, context: Context, room: int | None) -> tuple[str, int]:
        """The strategy and the key of a search that can propose now, within any ``room`` that is given."""
        name, key = self._turn
        if self._left > 0 and (entry := self.strategies[name].searches.get(key)) and entry[0].ready(context):
            return self._turn
        alone = context.batch_size == 1 and not context.pending
        self._left = min(TURN * context.spent, LONGEST_TURN) if alone else 0.0
        self._turn = self._next(context, room)
        return self._turn

    def charge(self, count: int) -> None:
        """Note how many points the chosen search has proposed."""
        strategy = self.strategies[self._turn[0]]
        strategy.spent += count
        strategy.idle += count
        strategy.debt += count * self._pays
        self._left -= count

    def _next(self, context: Context, room: int | None) -> tuple[str, int]:
        shared, self._pays = [], False
        for name, strategy in self.strategies.items():
            if (rate := share(strategy, self._findings)) < URGENT:
                shared.append((strategy.debt / rate, name, strategy, rate))
            elif (key := self._ready(strategy, context, room)) is not None:
                return name, key
        for wait, name, strategy, _ in sorted(shared, key=lambda entry: entry[0]):
            if (key := self._ready(strategy, context, room)) is not None:
                for _, _, other, rate in shared:
                    other.debt = max(other.debt - wait * rate, 0.0)
                self._pays = True
                return name, key
        return FALLBACK, next(iter(self.strategies[FALLBACK].searches))

    def _ready(self, strategy: Strategy[Any], context: Context, room: int | None) -> int | None:
        """The key of one of a strategy's searches, or of a new one, that can propose now."""
        for key, (search, context.box) in list(strategy.searches.items()):
            if search.ready(context) and _fits(search, room, context):
                return key
            if search.done:
                strategy.end(key, self._findings, context)
        if len(strategy.searches) >= strategy.capacity(context):
            return None
        context.box = region = strategy.region(self._findings)
        if (search := strategy.start(self._findings, context)) is None:
            return None
        strategy.searches[context.generation] = search, region
        return context.generation if not search.done and _fits(search, room, context) else None


def _fits(search: Search, room: int | None, context: Context) -> bool:
    """A search that waits for its results needs room for about a gradient."""
    return room is None or isinstance(search, Stream) or room >= context.box.dimension + 2
