"""Pictures of single runs. They need matplotlib, from the ``bench`` extra, and never touch pyplot."""

from swarmplug.plots._animation import animate
from swarmplug.plots._curves import convergence, diversity
from swarmplug.plots._front import front

__all__ = ["animate", "convergence", "diversity", "front"]
