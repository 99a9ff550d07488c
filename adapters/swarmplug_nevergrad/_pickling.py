"""What a pickled optimizer holds: its swarm's checkpoint, and no class from a private module."""

from typing import Any

import swarmplug
from swarmplug_nevergrad._front import BestCandidates

FORMAT = 1


def hold(variant: swarmplug.Variant[Any]) -> swarmplug.Swarm:
    """A swarm pickles its variant without naming the modules of its parts."""
    return swarmplug.Swarm([(0, 1)], variant, objectives=1 if variant.single_objective else 2)


def pack(attributes: dict[str, Any]) -> dict[str, Any]:
    """An optimizer's attributes as they are pickled. Their names are a stored format."""
    state = {key: value for key, value in attributes.items() if key != "_layout"}
    best = state["_best"]
    return state | {
        "_format": FORMAT,
        "variant": hold(state["variant"]),
        "_best": (best.violation, best.entries),
    }


def unpack(state: dict[str, Any]) -> dict[str, Any]:
    """The inverse of ``pack``."""
    version = state.pop("_format", None)
    if (
        version is None
    ):  # from the first release, whose pickles open only if they are from before the first ask
        unused = {"noisy": None, "_best": BestCandidates(), "_worst_losses": None, "_reference": None}
        return state | unused | {"_no_hypervolume": True}
    if version > FORMAT:
        raise swarmplug.CheckpointError(
            f"this pickled SwarmOptimizer has format {version}, and this swarmplug reads formats up to "
            f"{FORMAT}: upgrade swarmplug"
        )
    return state | {"variant": state["variant"].variant, "_best": BestCandidates(*state["_best"])}
