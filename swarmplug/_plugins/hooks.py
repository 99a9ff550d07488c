"""The hooks through which a plugin offers variants, problems and baselines."""

from collections.abc import Iterable
from typing import Any

import pluggy

from swarmplug._interfaces.baseline import Baseline
from swarmplug._interfaces.problem import Problem
from swarmplug._interfaces.variant import Variant

GROUP = "swarmplug"

# A plugin's module states the version that it was written for as `swarmplug_interface = 1`.
INTERFACE_VERSION = 1

hookimpl = pluggy.HookimplMarker(GROUP)
_hookspec = pluggy.HookspecMarker(GROUP)


class HookSpecs:
    """A plugin implements any of these as a function marked with ``swarmplug.hookimpl``."""

    @_hookspec
    def swarmplug_variants(self) -> Iterable[Variant[Any] | type[Variant[Any]]] | None:
        """Return variants, as classes or as instances."""

    @_hookspec
    def swarmplug_problems(self) -> Iterable[Problem] | None:
        """Return problems."""

    @_hookspec
    def swarmplug_baselines(self) -> Iterable[Baseline] | None:
        """Return other libraries' optimizers, as contestants for studies."""
