"""`auto` with several objectives."""

from swarmplug_variants.auto._pareto.scheduler import FrontSearch

__all__ = ["FrontSearch"]
