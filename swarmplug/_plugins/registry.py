"""Finding variants, problems and baselines by name, among the installed plugins."""

from __future__ import annotations

import re
import threading
import warnings
from collections.abc import Mapping
from importlib.metadata import EntryPoint, entry_points
from typing import Any, TypeAlias

import pluggy

from swarmplug._interfaces.baseline import Baseline
from swarmplug._interfaces.problem import Problem
from swarmplug._interfaces.variant import Variant
from swarmplug._plugins.hooks import GROUP, INTERFACE_VERSION, HookSpecs
from swarmplug._support.errors import SwarmplugWarning, unknown_name

DEFAULT_VARIANT = "auto"

VariantLike: TypeAlias = str | Variant[Any] | type[Variant[Any]] | None

_KINDS: dict[str, type] = {"variant": Variant, "problem": Problem, "baseline": Baseline}
_BY_CALL = "register_variant"


class _Registry:
    """What the entry points offer, loaded on first use."""

    def __init__(self) -> None:
        self._offers: dict[str, dict[str, tuple[Any, str]]] = {}
        # Reentrant, since a plugin may build on a variant that was loaded before it.
        self._lock = threading.RLock()

    def offers(self, kind: str) -> dict[str, tuple[Any, str]]:
        """Each name of one kind, with its object and where that came from."""
        with self._lock:
            if not self._offers:
                self._offers = {key: {} for key in _KINDS}
                # Ours first, so that installing a plugin never changes what a built-in name means.
                points = sorted(entry_points(group=GROUP), key=lambda p: (_owner(p) != GROUP, _source(p)))
                try:
                    complaints = [complaint for point in points for complaint in self._load(point)]
                except BaseException:  # an interrupt must not leave half of the names for good
                    self._offers = {}
                    raise
                for complaint in complaints:
                    warnings.warn(complaint, SwarmplugWarning, stacklevel=3)
            return self._offers[kind]

    def _load(self, point: EntryPoint) -> list[str]:
        source = _source(point)
        try:
            items = _collect(point)
        except (Exception, SystemExit) as error:
            return [f"skipped the {source}: {type(error).__name__}: {error}"]
        clashes = []
        for kind, item in items:
            first, first_source = self._offers[kind].setdefault(item.name, (item, source))
            if first is not item:
                clashes.append(
                    f"the {kind} {item.name!r} is offered by the {first_source} and by the {source}; "
                    "the first is used"
                )
        return clashes


def _owner(point: EntryPoint) -> str:
    return point.dist.name if point.dist else "unknown"


def _source(point: EntryPoint) -> str:
    return f"plugin {point.name!r} of the distribution {_owner(point)!r}"


def _collect(point: EntryPoint) -> list[tuple[str, Any]]:
    plugin = point.load()
    version = getattr(plugin, "swarmplug_interface", 1)
    if version > INTERFACE_VERSION:
        raise ImportError(
            f"it is written for version {version} of the plugin interface, and this swarmplug has "
            f"version {INTERFACE_VERSION}: upgrade swarmplug"
        )
    # A manager each: within one, a failing implementation would abort the others' too.
    manager = pluggy.PluginManager(GROUP)
    manager.add_hookspecs(HookSpecs)
    manager.register(plugin, name=point.name)
    manager.check_pending()
    if not manager.get_hookcallers(plugin):
        raise ImportError("it has no function marked with @swarmplug.hookimpl")
    items = []
    for kind, expected in _KINDS.items():
        for offered in getattr(manager.hook, f"swarmplug_{kind}s")():
            for entry in offered:
                item: Any = entry() if isinstance(entry, type) and issubclass(entry, expected) else entry
                if not issubclass(type(item), expected):
                    raise TypeError(f"swarmplug_{kind}s() must return {expected.__name__}s, got {item!r}")
                check_name(kind, item.name)
                items.append((kind, item))
    return items


def check_name(kind: str, name: object) -> None:
    # In a study "@" picks a host, ":" a library and "*" stands for a family, so these are the baselines'.
    marks = "-_.:@*" if kind == "baseline" else "-_."
    if not isinstance(name, str) or not re.fullmatch(rf"(?!-)[\w{re.escape(marks)}]+", name):
        raise ValueError(f"the name of a {kind} must be letters, digits and any of {marks!r}, got {name!r}")


_registry = _Registry()


def _find(kind: str, name: str) -> Any:
    offers = _registry.offers(kind)
    if not isinstance(name, str) or name not in offers:
        raise ValueError(unknown_name(kind, name, offers))
    return offers[name][0]


def list_variants() -> list[str]:
    """The names of all variants, sorted."""
    return sorted(_registry.offers("variant"))


def get_variant(variant: VariantLike = None, /, **options: Any) -> Variant[Any]:
    """Return a variant with some options changed. It is frozen, picklable and accepted wherever a name is.

    Args:
        variant: A name, a variant or its class; None for the default.
    """
    if variant is None or isinstance(variant, str):
        variant = _find("variant", DEFAULT_VARIANT if variant is None else variant)
    if isinstance(variant, type) and issubclass(variant, Variant):
        return variant(**options)
    if not isinstance(variant, Variant):
        raise TypeError(f"variant must be a name from list_variants() or a Variant, got {variant!r}")
    return variant.replace(**options) if options else variant


def suitable_variant(variant: VariantLike, objectives: int) -> Variant[Any]:
    """Return a variant, or refuse it with the names of those that take so many objectives."""
    chosen, ability = get_variant(variant), "multi_objective" if objectives > 1 else "single_objective"
    if not getattr(chosen, ability):
        able = ", ".join(name for name in list_variants() if getattr(get_variant(name), ability))
        what = f"one objective, not {objectives}" if objectives > 1 else "several objectives, not one"
        raise ValueError(f"the variant {chosen.name!r} takes {what}. These can: {able or 'none'}")
    return chosen


def register_variant(variant: Variant[Any] | type[Variant[Any]]) -> None:
    """Make a variant known by its name in this process, with no packaging.

    A second call with that name replaces the first, as when a notebook's cell is run again.
    """
    chosen = get_variant(variant)
    check_name("variant", chosen.name)
    offers = _registry.offers("variant")
    _, source = offers.get(chosen.name, (None, _BY_CALL))
    if source != _BY_CALL:
        raise ValueError(f"the name {chosen.name!r} is taken by the {source}: give the class another `name`")
    offers[chosen.name] = (chosen, _BY_CALL)


def list_problems() -> list[str]:
    """The names of all problems, sorted."""
    return sorted(_registry.offers("problem"))


def get_problem(name: str) -> Problem:
    """Return the problem of that name."""
    problem: Problem = _find("problem", name)
    return problem


def baselines() -> Mapping[str, Baseline]:
    """All baselines by name."""
    return {name: item for name, (item, _) in _registry.offers("baseline").items()}
