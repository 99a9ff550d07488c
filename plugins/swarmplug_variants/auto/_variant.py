"""The variant that the kernel sees."""

import math

from swarmplug import Array, Box, Context, Feedback, Scores, Variant
from swarmplug_variants.auto._pareto import FrontSearch
from swarmplug_variants.auto._portfolio import Portfolio


class Auto(Variant[Portfolio | FrontSearch]):
    """A hybrid of covariance-learning swarms, quasi-Newton descents, coordinate scans and a surrogate.

    It sizes itself from the dimension, the budget and the kinds of variable, and shares the evaluations
    between its searches by what they find. It may improve from release to release, so a seed repeats a
    run only within one release. ``swarm_size`` scales its swarms; a generation may have any size.
    """

    citation = "swarmplug's own hybrid; its page in the docs credits the methods that it draws on"
    multi_objective = True

    def size(self, box: Box) -> int:
        return self.swarm_size or 2 * (4 + int(3 * math.log(box.dimension)))

    def begin(self, context: Context) -> Portfolio | FrontSearch:
        search = Portfolio if context.objectives == 1 else FrontSearch
        return search(self.size(context.box), context)

    def propose(self, state: Portfolio | FrontSearch, context: Context) -> Array:
        return state.propose(context)

    def observe(self, state: Portfolio | FrontSearch, feedback: Feedback, context: Context) -> None:
        state.observe(feedback, context)

    def elite(self, state: Portfolio | FrontSearch) -> tuple[Array, Scores]:
        if isinstance(state, FrontSearch):
            return state.elite()
        best = state.findings.best.as_feedback()
        return best.position, best.scores
