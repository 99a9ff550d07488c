"""A swarm's checkpoint as text, for workers whose replays differ."""

import base64
import tempfile
import zlib
from pathlib import Path
from typing import Any

from swarmplug import CheckpointError, Swarm, Variant


def swarm_to_text(swarm: Swarm) -> str | None:
    """None if the variant keeps something in its state that no checkpoint can hold."""
    with tempfile.TemporaryDirectory() as folder:
        try:
            swarm.save(path := Path(folder, "swarm"))
        except TypeError:
            return None
        return base64.b64encode(zlib.compress(path.read_bytes())).decode()


def swarm_from_text(text: str, variant: Variant[Any], trial: int) -> Swarm:
    with tempfile.TemporaryDirectory() as folder:
        try:
            (path := Path(folder, "swarm")).write_bytes(zlib.decompress(base64.b64decode(text)))
            return Swarm.load(path, variant=variant)
        except (ValueError, zlib.error, CheckpointError) as error:
            raise CheckpointError(f"the swarm stored with trial {trial} cannot be read: {error}") from None
