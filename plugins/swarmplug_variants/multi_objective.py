"""Swarms for several objectives."""

from typing import Any

import swarmplug


@swarmplug.hookimpl
def swarmplug_variants() -> list[type[swarmplug.Variant[Any]]]:
    return []
