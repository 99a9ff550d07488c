"""What a pickled algorithm holds: its swarm's checkpoint, and no class from a private module."""

from typing import Any

import swarmplug
from swarmplug_pymoo._search import PymooSwarm
from swarmplug_pymoo._variables import read_variables

FORMAT = 1


def pack(attributes: dict[str, Any]) -> dict[str, Any]:
    """An algorithm's attributes as they are pickled."""
    variant, search = attributes["variant"], attributes.get("_search")
    # A swarm pickles its variant without naming the modules of its parts.
    holder = swarmplug.Swarm([(0, 1)], variant, objectives=1 if variant.single_objective else 2)
    return attributes | {"_format": FORMAT, "variant": holder, "_search": search and search.state()}


def unpack(state: dict[str, Any]) -> dict[str, Any]:
    """The inverse of ``pack``."""
    version = state.pop("_format", None)
    if version is None:  # the first release pickled the attributes as they were
        return {"batch_size": None, "noisy": False} | state
    if version > FORMAT:
        raise swarmplug.CheckpointError(
            f"this pickled SwarmAlgorithm has format {version}, and this swarmplug reads formats up to "
            f"{FORMAT}: upgrade swarmplug"
        )
    if (search := state.pop("_search")) is not None:
        state["_search"] = PymooSwarm.restore(search, read_variables(state["problem"]))
    return state | {"variant": state["variant"].variant}
