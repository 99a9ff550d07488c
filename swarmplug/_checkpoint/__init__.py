"""Checkpoints: docs/formats.md describes the file."""

from swarmplug._checkpoint.files import locate, write
from swarmplug._checkpoint.reading import Checkpoint
from swarmplug._checkpoint.writing import serialize

__all__ = ["Checkpoint", "locate", "serialize", "write"]
